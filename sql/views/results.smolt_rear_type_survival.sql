-- Smolts from their route's first dam to the sea, a row for each population, year and route: for its wild fish, its hatchery fish, and both.
-- population: The ESU or DPS.
-- rear_type: wild or hatchery, or null for both together.
-- tags: Tagged smolts followed from the first dam that they were seen to pass in the river.
-- survival_to_mcnary: From first_dam: the posterior median. Null where too few fish were seen, or McNary is not the route's midway dam.
-- survival_to_mcnary_lower: The lower end of its 95% interval.
-- survival_to_mcnary_upper: The upper end of its 95% interval.
-- survival_to_bonneville: Likewise. Null for a route that ends at another dam.
-- survival_to_bonneville_lower: The lower end of its 95% interval.
-- survival_to_bonneville_upper: The upper end of its 95% interval.
-- eaten_by_birds: Of the smolts at first_dam, the share that all scanned colonies ate, the estuary's too.
-- eaten_by_birds_lower: The lower end of its 95% interval.
-- eaten_by_birds_upper: The upper end of its 95% interval.
-- share_of_mortality: Of the deaths from first_dam to the route's last, the share that the inland colonies ate.
-- share_of_mortality_lower: The lower end of its 95% interval.
-- share_of_mortality_upper: The upper end of its 95% interval.
-- colonies_not_scanned: How many eaten_by_birds lacks for want of a scan. It differs between years, so they show no trend.
-- is_minimum: eaten_by_birds is known to be too low, as when a colony was not scanned. The note says why.
-- route: The route that these fish follow: see core.routes.
-- first_dam: Where its survival is counted from, such as LGR.
-- survival_to_bonneville_is_mostly_prior: Too few fish were seen there and again for the tags to decide that figure.
WITH figures AS (
    SELECT *, (prey, rear_type, year, river_route)::VARCHAR AS cohort
    FROM results.estimates WHERE study = 'smolt_survival' AND fish_group IS NULL
),
main_reaches AS (
    SELECT figures.*, dams.code AS end_code, dams.river_km AS end_km
    FROM figures
    LEFT JOIN core.dams AS dams ON list_contains(list_append(dams.aliases, dams.code), figures.reach_end)
    WHERE quantity = 'survival_probability' AND is_main_reach
),
whole_way AS (
    SELECT * FROM main_reaches QUALIFY row_number() OVER (PARTITION BY cohort ORDER BY end_km NULLS LAST) = 1
)
SELECT
    whole_way.year, whole_way.prey AS population, whole_way.rear_type, whole_way.sample_size AS tags,
    mcnary.estimate AS survival_to_mcnary,
    mcnary.lower AS survival_to_mcnary_lower, mcnary.upper AS survival_to_mcnary_upper,
    bonneville.estimate AS survival_to_bonneville,
    bonneville.lower AS survival_to_bonneville_lower, bonneville.upper AS survival_to_bonneville_upper,
    birds.estimate AS eaten_by_birds, birds.lower AS eaten_by_birds_lower, birds.upper AS eaten_by_birds_upper,
    deaths.estimate AS share_of_mortality,
    deaths.lower AS share_of_mortality_lower, deaths.upper AS share_of_mortality_upper,
    unscanned.estimate::INTEGER AS colonies_not_scanned,
    coalesce(birds.is_minimum, false) AS is_minimum, whole_way.basis,
    CASE WHEN 'provisional' IN (midway.status, whole_way.status) THEN 'provisional' ELSE coalesce(birds.status, whole_way.status) END AS status,
    coalesce(birds.note, whole_way.note) AS note,
    whole_way.river_route AS route, whole_way.reach_start AS first_dam,
    coalesce(birds.is_poor_fit, whole_way.is_poor_fit) AS is_poor_fit,
    coalesce(bonneville.is_mostly_prior, false) AS survival_to_bonneville_is_mostly_prior
FROM whole_way
LEFT JOIN main_reaches AS midway
    ON midway.cohort = whole_way.cohort AND midway.location != whole_way.location
LEFT JOIN main_reaches AS mcnary ON (mcnary.cohort, mcnary.end_code) = (whole_way.cohort, 'MCN')
LEFT JOIN main_reaches AS bonneville
    ON (bonneville.cohort, bonneville.end_code) = (whole_way.cohort, 'BON')
LEFT JOIN figures AS birds
    ON (birds.cohort, birds.location, birds.quantity)
        = (whole_way.cohort, 'all', 'cumulative_predation_probability')
LEFT JOIN figures AS deaths
    ON (deaths.cohort, deaths.quantity) = (whole_way.cohort, 'share_of_mortality')
LEFT JOIN figures AS unscanned
    ON (unscanned.cohort, unscanned.quantity) = (whole_way.cohort, 'colonies_not_scanned')
ORDER BY population, whole_way.year, route, whole_way.rear_type NULLS FIRST
