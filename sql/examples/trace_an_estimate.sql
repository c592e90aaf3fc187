-- Which fit, and which files, are behind the number of sockeye that pelicans ate in 2015?
SELECT lineage.basis, fits.fit_id, fits.fitted_at, fits.max_rhat, lineage.file, lineage.origin
FROM meta.lineage
JOIN meta.fits USING (fit_id)
WHERE quantity = 'fish_consumed' AND predator = 'american_white_pelican' AND prey = 'sockeye' AND year = 2015
    AND fish_group IS NULL
ORDER BY ALL
