-- The fitted functional response, a row for each basis, window and prey. See also sea_lion_diet_by_day.
-- These are the paper's Poisson model. The negative binomial's wider intervals are in results.estimates.
-- prey_window: The days of counts around each removal.
-- animals: The sea lions whose guts were fitted.
-- log_attack_rate: The log of b, the attacks a day when 10,000 of this prey are available.
-- log_attack_rate_lower: The lower end of its 95% interval.
-- log_attack_rate_upper: The upper end of its 95% interval.
-- handling_time: h, the days spent on each fish.
-- handling_time_lower: The lower end of its 95% interval.
-- handling_time_upper: The upper end of its 95% interval.
-- exponent: q, for both prey. Below zero, a scarce prey is taken more than its share.
-- exponent_lower: The lower end of its 95% interval.
-- exponent_upper: The upper end of its 95% interval.
WITH fitted AS (SELECT * FROM results.estimates WHERE study = 'sea_lion_diet')
SELECT
    basis, scenario AS prey_window, predator, attack.prey, attack.sample_size AS animals,
    attack.estimate AS log_attack_rate, attack.lower AS log_attack_rate_lower, attack.upper AS log_attack_rate_upper,
    handling.estimate AS handling_time, handling.lower AS handling_time_lower, handling.upper AS handling_time_upper,
    shape.estimate AS exponent, shape.lower AS exponent_lower, shape.upper AS exponent_upper,
    attack.status, attack.note
FROM fitted AS attack
JOIN fitted AS handling USING (basis, scenario, predator, prey)
JOIN fitted AS shape USING (basis, scenario, predator)
WHERE attack.quantity = 'log_attack_rate' AND handling.quantity = 'handling_time' AND shape.quantity = 'exponent'
    AND attack.model_variant IS NULL
ORDER BY attack.estimate IS NULL, basis, scenario, attack.prey
