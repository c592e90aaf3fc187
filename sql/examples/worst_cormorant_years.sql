-- In which year did cormorants take the greatest share of each population's in-river smolts?
SELECT
    population, year, colony, predation_probability, predation_probability_lower, predation_probability_upper,
    tags_available, basis
FROM results.smolt_predation
WHERE predator = 'double_crested_cormorant' AND route = 'in_river' AND predation_probability IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY population ORDER BY predation_probability DESC, year) = 1
ORDER BY predation_probability DESC
