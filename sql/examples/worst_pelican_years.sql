-- In which years did pelicans take the largest share of the sockeye run, and how many fish was that?
SELECT
    year,
    round(100 * predation_probability, 1) AS percent_eaten,
    round(100 * predation_probability_lower, 1) AS lower,
    round(100 * predation_probability_upper, 1) AS upper,
    round(fish_consumed) AS fish_eaten,
    basis
FROM results.annual_summary
WHERE predator = 'american_white_pelican' AND prey = 'sockeye' AND predation_probability IS NOT NULL
ORDER BY predation_probability DESC
LIMIT 3
