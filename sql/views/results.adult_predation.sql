-- Bird predation on returning adults, a row for each year and basis.
-- run_size: Fish counted at the first dam.
-- total_mortality: The share of them that died of any cause before the last checkpoint.
-- share_of_mortality: The share of those deaths that this predator ate.
-- share_lost: Of the fish that would have got above the last dams without this predator, those that did not.
-- adults_lost: The same, in fish. It is less than fish_consumed, as some of those would have died anyway.
WITH whole_river AS (
    SELECT * FROM results.estimates
    WHERE study = 'adult_predation' AND location = 'all' AND year IS NOT NULL AND week IS NULL AND scenario IS NULL
)
SELECT
    rate.year, rate.predator, rate.prey, rate.basis, rate.sample_size,
    rate.estimate AS predation_probability,
    rate.lower AS predation_probability_lower,
    rate.upper AS predation_probability_upper,
    max(other.estimate) FILTER (other.quantity = 'run_size') AS run_size,
    max(other.estimate) FILTER (other.quantity = 'fish_consumed') AS fish_consumed,
    max(other.lower) FILTER (other.quantity = 'fish_consumed') AS fish_consumed_lower,
    max(other.upper) FILTER (other.quantity = 'fish_consumed') AS fish_consumed_upper,
    max(other.estimate) FILTER (other.quantity = 'total_mortality') AS total_mortality,
    max(other.estimate) FILTER (other.quantity = 'share_of_mortality') AS share_of_mortality,
    CASE WHEN bool_or(other.status = 'provisional') THEN 'provisional' ELSE any_value(rate.status) END AS status,
    coalesce(
        max(other.note) FILTER (other.quantity = 'fish_consumed' AND other.estimate IS NOT NULL),
        any_value(rate.note)
    ) AS note,
    max(other.estimate) FILTER (other.quantity = 'share_lost') AS share_lost,
    max(other.estimate) FILTER (other.quantity = 'adults_lost') AS adults_lost
FROM whole_river AS rate
JOIN whole_river AS other
    ON (other.year, other.prey, other.basis) = (rate.year, rate.prey, rate.basis)
    AND coalesce(other.predator, rate.predator) = rate.predator
WHERE rate.quantity = 'predation_probability'
GROUP BY ALL
ORDER BY rate.prey, rate.predator, rate.year, rate.basis
