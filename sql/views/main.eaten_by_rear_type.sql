-- What birds ate of wild smolts and of hatchery smolts in each year, in percent, as fitted to tags. Rows do not add.
-- year: The year of the migration.
-- fish: The population.
-- rear_type: wild or hatchery.
-- stage: smolt, or barged smolt.
-- predator: Null for all the scanned colonies' birds together.
-- place: The colony, by its PTAGIS code. The whole river is all.
-- percent_eaten: Of the fish that denominator names.
-- percent_low: The lower end of its 95% interval.
-- percent_high: The upper end of its 95% interval. Where no tag was found, this limit is all that is known.
-- tags: The tagged smolts behind it.
SELECT
    year, prey AS fish, rear_type, CASE WHEN route = 'transported' THEN 'barged smolt' ELSE life_stage END AS stage,
    predator, location AS place, 100 * estimate AS percent_eaten, 100 * lower AS percent_low, 100 * upper AS percent_high,
    denominator, sample_size AS tags, status, is_minimum, is_lopsided, is_poor_fit, is_mostly_prior, is_stale, note
FROM results.estimates
WHERE rear_type IS NOT NULL AND fish_group IS NULL AND NOT coalesce(is_side_route, false) AND upper IS NOT NULL
    AND (annual OR (quantity = 'cumulative_predation_probability' AND location = 'all'))
ORDER BY fish, stage DESC, place != 'all', place, predator, year, rear_type DESC
