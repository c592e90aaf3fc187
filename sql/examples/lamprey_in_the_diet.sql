-- Do sea lions eat more than their share of lamprey when lamprey are scarce?
-- Both shares are of adult Chinook and lamprey alone. The intervals are the paper's Poisson's, and too narrow.
SELECT
    basis,
    round(100 * prey_share, 2) AS percent_of_prey,
    round(100 * diet_share, 1) AS percent_of_diet,
    round(100 * diet_share_lower, 1) AS lower,
    round(100 * diet_share_upper, 1) AS upper
FROM results.sea_lion_diet_share
WHERE window_days = 3 AND NOT outside_fit
QUALIFY row_number() OVER (PARTITION BY basis ORDER BY prey_share) % 5 = 1
ORDER BY basis, prey_share
