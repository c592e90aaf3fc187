-- The lamprey decision, a row for each basis and form of the life cycle. Values are in Chinook spawners.
-- best_action: The lamprey production, in juveniles a spawner, that gives the most Chinook on average.
-- expected_utility: Long-run Chinook spawners under the best action.
-- restoration_gain: How many more that is than under the lowest action.
-- restoration_gain_lower: The lower end of its 95% interval.
-- restoration_gain_upper: The upper end of its 95% interval.
-- restoration_gain_probability: The chance of a gain of one fish or more.
-- restoration_no_change_probability: The chance of a difference of under one fish.
-- restoration_harm_probability: The chance of a loss of one fish or more.
-- evpi: The expected gain from knowing both the functional response and parasitism before acting.
-- evpi_functional_response: The expected gain from knowing only the functional response.
-- evpi_parasitism: The expected gain from knowing only parasitism.
SELECT
    basis, scenario,
    max(estimate) FILTER (quantity = 'best_action') AS best_action,
    max(estimate) FILTER (quantity = 'expected_utility') AS expected_utility,
    max(estimate) FILTER (quantity = 'restoration_gain') AS restoration_gain,
    max(lower) FILTER (quantity = 'restoration_gain') AS restoration_gain_lower,
    max(upper) FILTER (quantity = 'restoration_gain') AS restoration_gain_upper,
    max(estimate) FILTER (quantity = 'restoration_gain_probability') AS restoration_gain_probability,
    max(estimate) FILTER (quantity = 'evpi') AS evpi,
    max(estimate) FILTER (quantity = 'evpi_functional_response') AS evpi_functional_response,
    max(estimate) FILTER (quantity = 'evpi_parasitism') AS evpi_parasitism,
    max(status) AS status,
    max(note) FILTER (quantity = 'best_action') AS note,
    max(fit_id) AS fit_id,
    max(estimate) FILTER (quantity = 'restoration_no_change_probability') AS restoration_no_change_probability,
    max(estimate) FILTER (quantity = 'restoration_harm_probability') AS restoration_harm_probability
FROM results.estimates
WHERE study = 'lamprey_decision'
GROUP BY basis, scenario
ORDER BY basis DESC, scenario DESC
