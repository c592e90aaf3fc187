-- How many smolts survived from Lower Granite to McNary and to Bonneville, in percent. results.smolt_survival has more.
-- year: The year of the migration.
-- fish: The population.
-- reach: Lower Granite to McNary, or to Bonneville.
-- percent_surviving: Of the tagged smolts that stayed in the river. Null where too few were seen.
-- percent_low: The lower end of its 95% interval.
-- percent_high: The upper end of its 95% interval.
-- tags: The tagged smolts followed.
SELECT
    year, prey || coalesce(' (' || rear_type || ' fish alone)', '') AS fish,
    CASE location WHEN 'LGR_to_MCN' THEN 'Lower Granite to McNary' ELSE 'Lower Granite to Bonneville' END AS reach,
    100 * estimate AS percent_surviving, 100 * lower AS percent_low, 100 * upper AS percent_high,
    sample_size AS tags, is_minimum, basis, status, is_stale
FROM results.estimates
WHERE study = 'smolt_survival' AND quantity = 'survival_probability' AND location IN ('LGR_to_MCN', 'LGR_to_BON')
ORDER BY fish, reach DESC, year
