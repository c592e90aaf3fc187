-- How likely is it that terns ate more in-river Snake River steelhead than cormorants did, year by year?
WITH draws AS (
    SELECT year, basis, predator, draw, value
    FROM results.draws
    WHERE study = 'smolt_predation' AND quantity = 'predation_probability' AND location = 'ESANIS'
        AND prey = 'snake_river_steelhead' AND route = 'in_river'
        AND estimate_id NOT IN (SELECT estimate_id FROM results.estimates WHERE is_minimum)
)
SELECT year, basis, avg((tern.value > cormorant.value)::INTEGER) AS probability_terns_ate_more
FROM draws AS tern
JOIN draws AS cormorant USING (year, basis, draw)
WHERE tern.predator = 'caspian_tern' AND cormorant.predator = 'double_crested_cormorant'
GROUP BY ALL
ORDER BY year, basis
