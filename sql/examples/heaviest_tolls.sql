-- Which runs lost the most adults in each 1,000 in 2015, with smolts and adults on one scale?
SELECT prey, life_stage, route, location, predators, adults_lost_per_1000, adults_lost_per_1000_lower,
    adults_lost_per_1000_upper, left_out
FROM results.account
WHERE year = 2015 AND is_total
ORDER BY adults_lost_per_1000 DESC
