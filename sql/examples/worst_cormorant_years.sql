-- In which year did cormorants take the greatest share of each population's in-river smolts?
SELECT
    prey AS population, year, location AS colony,
    predation_probability, predation_probability_lower, predation_probability_upper,
    sample_size AS tags_available, basis
FROM results.annual_summary
WHERE predator = 'double_crested_cormorant' AND route = 'in_river' AND predation_probability IS NOT NULL
    AND rear_type IS NULL
QUALIFY row_number() OVER (PARTITION BY prey ORDER BY predation_probability DESC, year) = 1
ORDER BY predation_probability DESC
