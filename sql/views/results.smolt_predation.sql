-- Bird predation on smolts, a row for each year, colony, bird, population, route and basis. Where wild and hatchery fish have no joint rate, it has the wild if they have one: eaten_by_rear_type has both.
-- colony: PTAGIS's code for the colony.
-- population: The ESU or DPS.
-- rear_type: wild or hatchery, where the tags are of those fish alone and not the whole population.
-- tags_available: Tagged smolts that entered the estuary.
-- tags_recovered: Of those, tags found among this bird's nests. Null unless a fit used them.
-- predation_probability: The share of the smolts that were eaten: the posterior median.
-- predation_probability_lower: The lower end of its 95% interval.
-- predation_probability_upper: The upper end of its 95% interval.
-- nesting_pairs: The colony's size that year, where it is known.
WITH recovered AS (
    SELECT colony, predator, population, rear_type, route, year, sum(tags_recovered)::BIGINT AS tags
    FROM (
        FROM cohorts.smolt_recoveries ANTI JOIN cohorts.smolt_shipped_weekly USING (population, year)
        UNION ALL FROM cohorts.smolt_shipped_recoveries
    )
    GROUP BY ALL
), smolts AS (
    SELECT * FROM results.estimates WHERE study = 'smolt_predation'
)
SELECT
    rate.year, rate.location AS colony, rate.predator, rate.prey AS population, rate.route, rate.basis,
    rate.sample_size AS tags_available,
    CASE WHEN rate.fit_id IS NOT NULL THEN (
        SELECT coalesce(sum(tags), 0)::BIGINT
        FROM recovered
        WHERE (colony, predator, population, route, year)
            = (rate.location, rate.predator, rate.prey, rate.route, rate.year)
            AND rear_type = coalesce(rate.rear_type, rear_type)
    ) END AS tags_recovered,
    rate.estimate AS predation_probability,
    rate.lower AS predation_probability_lower,
    rate.upper AS predation_probability_upper,
    rate.is_minimum,
    size.estimate::INTEGER AS nesting_pairs,
    rate.status, rate.note, rate.rear_type
FROM smolts AS rate
LEFT JOIN smolts AS size
    ON size.quantity = 'nesting_pairs'
    AND (size.location, size.predator, size.year) = (rate.location, rate.predator, rate.year)
WHERE rate.quantity = 'predation_probability'
QUALIFY row_number() OVER (
    PARTITION BY rate.year, rate.location, rate.predator, rate.prey, rate.route, rate.basis
    ORDER BY rate.rear_type IS NOT NULL, rate.upper IS NULL, rate.rear_type = 'hatchery'
) = 1
ORDER BY population, rate.predator, rate.route, rate.year, rate.basis
