-- Where on the river do pelicans account for most of the sockeye that die, in the latest year?
SELECT year, basis, location AS reach, estimate AS share_of_deaths, lower, upper
FROM results.estimates
WHERE study = 'adult_predation' AND quantity = 'share_of_mortality' AND prey = 'sockeye' AND location <> 'all'
QUALIFY year = max(year) OVER ()
ORDER BY estimate DESC
