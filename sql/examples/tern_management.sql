-- Did tern predation on each population fall once the East Sand Island colony was managed?
SELECT
    prey AS population,
    round(100 * max(estimate) FILTER (scenario = 'before_management'), 1) AS percent_before,
    round(100 * max(estimate) FILTER (scenario = 'during_management'), 1) AS percent_during,
    round(100 * max(estimate) FILTER (scenario IS NULL), 1) AS change_in_points,
    round(100 * max(lower) FILTER (scenario IS NULL), 1) AS change_lower,
    round(100 * max(upper) FILTER (scenario IS NULL), 1) AS change_upper,
    max(note) FILTER (scenario IS NULL) AS note
FROM results.estimates
WHERE study = 'smolt_predation' AND predator = 'caspian_tern' AND location = 'ESANIS'
    AND quantity IN ('mean_annual_predation_probability', 'change_in_predation_probability')
GROUP BY prey
ORDER BY change_in_points
