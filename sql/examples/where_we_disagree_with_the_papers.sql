-- How many of each paper's figures do not reproduce, and what is the first of them?
SELECT
    study,
    source,
    count(agrees) AS compared,
    count(*) FILTER (NOT agrees) AS disagreeing,
    min(item) FILTER (NOT agrees) AS example
FROM results.reproduction
GROUP BY ALL
HAVING disagreeing > 0
ORDER BY study, source
