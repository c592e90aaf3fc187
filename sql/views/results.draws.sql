-- Posterior draws of the reported quantities, a row a draw. Join two estimates on draw.
-- draw: The draw's number, from 1.
-- value: The draw, in the estimate's unit.
SELECT
    estimate_id, study, quantity, predator, location, prey, route, rear_type, year, scenario, basis, fit_id,
    unnest(range(1, len(draws) + 1)) AS draw,
    unnest(draws) AS value,
    fish_group, compared_with, river_route, is_side_route
FROM results.estimates
JOIN results.estimate_draws USING (estimate_id)
