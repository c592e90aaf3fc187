-- In which years did Steller sea lions eat more salmonids at Bonneville Dam than California sea lions did?
SELECT
    year,
    sum(fish_consumed) FILTER (predator = 'steller_sea_lion') AS by_steller,
    sum(fish_consumed) FILTER (predator = 'california_sea_lion') AS by_california,
    round(100 * sum(predation_probability), 1) AS percent_of_run_by_both
FROM results.annual_summary
WHERE location = 'BON' AND prey = 'salmonids' AND predator IN ('steller_sea_lion', 'california_sea_lion')
GROUP BY year
HAVING by_steller > by_california
ORDER BY year
