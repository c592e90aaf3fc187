-- How likely is it that pelicans took a larger share of sockeye in 2019 to 2023 than in 2014 to 2018?
-- The years are of one fit, so they are compared draw by draw. It assumes no trend in the finding of tags.
WITH periods AS (
    SELECT draw, avg(value) FILTER (year >= 2019) - avg(value) FILTER (year < 2019) AS rise
    FROM results.draws
    WHERE study = 'adult_predation' AND quantity = 'predation_probability' AND location = 'all'
        AND basis = 'published_table'
    GROUP BY draw
)
SELECT
    avg((rise > 0)::INTEGER) AS probability_of_a_rise,
    median(rise) AS rise,
    quantile_cont(rise, 0.025) AS lower,
    quantile_cont(rise, 0.975) AS upper
FROM periods
