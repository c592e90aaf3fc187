-- Did tern predation on each population fall once the East Sand Island colony was managed?
-- The ratio is the firmest figure, since the chance that an eaten tag reaches the colony cancels in it.
WITH figures AS (
    SELECT *, quantity = 'change_in_predation_probability' AS change, quantity = 'predation_ratio' AS ratio
    FROM results.estimates
    WHERE study = 'smolt_predation' AND predator = 'caspian_tern' AND location = 'ESANIS'
        AND quantity IN ('mean_annual_predation_probability', 'change_in_predation_probability', 'predation_ratio')
)
SELECT
    prey AS population,
    round(100 * max(estimate) FILTER (scenario = 'before_management'), 1) AS percent_before,
    round(100 * max(estimate) FILTER (scenario = 'during_management'), 1) AS percent_during,
    round(100 * max(estimate) FILTER (change), 1) AS change_in_points,
    round(100 * max(lower) FILTER (change), 1) AS change_lower,
    round(100 * max(upper) FILTER (change), 1) AS change_upper,
    round(max(estimate) FILTER (ratio), 2) AS during_over_before,
    round(max(lower) FILTER (ratio), 2) AS ratio_lower,
    round(max(upper) FILTER (ratio), 2) AS ratio_upper,
    max(note) FILTER (change) AS note
FROM figures
GROUP BY prey
ORDER BY change_in_points
