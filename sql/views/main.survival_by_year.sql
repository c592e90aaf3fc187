-- How many smolts survived from their route's first dam to its midway dam and to its last, in percent. Where wild and hatchery fish have no joint figure, it has the wild: results.smolt_rear_type_survival has both.
-- year: The year of the migration.
-- fish: The population.
-- rear_type: wild or hatchery, where the tags are of those fish alone and not the whole population.
-- reach: Such as Lower Granite to McNary, or Lower Granite to Bonneville.
-- percent_surviving: Of the tagged smolts that stayed in the river. Null where too few were seen.
-- percent_low: The lower end of its 95% interval.
-- percent_high: The upper end of its 95% interval.
-- tags: The tagged smolts followed.
WITH dams AS (
    SELECT unnest(list_append(aliases, code)) AS label, regexp_replace(name, ' Dam$', '') AS name FROM core.dams
)
SELECT
    year, prey AS fish,
    coalesce(upper_dam.name, reach_start) || ' to ' || coalesce(lower_dam.name, reach_end) AS reach,
    100 * estimate AS percent_surviving, 100 * lower AS percent_low, 100 * upper AS percent_high,
    sample_size AS tags, is_minimum, basis, status, is_stale, rear_type, denominator, reach_start, reach_end,
    river_route, is_side_route, is_lopsided, is_poor_fit, is_mostly_prior
FROM results.estimates
LEFT JOIN dams AS upper_dam ON upper_dam.label = reach_start
LEFT JOIN dams AS lower_dam ON lower_dam.label = reach_end
WHERE quantity = 'survival_probability' AND is_main_reach AND fish_group IS NULL
QUALIFY dense_rank() OVER (
    PARTITION BY prey, year, river_route ORDER BY rear_type IS NOT NULL, fit_id IS NULL, rear_type = 'hatchery'
) = 1
ORDER BY fish, reach DESC, year
