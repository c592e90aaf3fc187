-- How likely is it that pelicans took a larger share of sockeye in 2019 to 2023 than in 2014 to 2018?
-- It uses the paper's rates, which allow for each year's recovery of tags. The fit to its Table 1 does not,
-- and would take better recovery for more predation.
WITH periods AS (
    SELECT draw, avg(value) FILTER (year >= 2019) - avg(value) FILTER (year < 2019) AS rise
    FROM results.draws
    WHERE study = 'adult_predation' AND quantity = 'predation_probability' AND location = 'all'
        AND basis = 'published_estimate'
    GROUP BY draw
)
SELECT
    avg((rise > 0)::INTEGER) AS probability_of_a_rise,
    median(rise) AS rise,
    quantile_cont(rise, 0.025) AS lower,
    quantile_cont(rise, 0.975) AS upper
FROM periods
