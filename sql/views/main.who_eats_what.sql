-- Start here: the latest finished year of eaten_by_year that has a number, for each fish, predator and place. Rows do not add.
-- fish: The species or population eaten.
-- stage: adult, smolt, or barged smolt.
-- place: The colony or dam, by its PTAGIS code. A whole study area is all.
-- year: The year of the migration. Many are old.
-- percent_eaten: Of the fish that came: to Lower Granite for an inland colony, to Bonneville for the estuary's, and during the watch for sea lions.
-- percent_low: The lower end of its 95% interval.
-- percent_high: The upper end of its 95% interval.
-- fish_eaten: The number eaten, where it is known.
-- how_known: fitted here, quoted from a paper, fitted with detection assumed, or simulated.
SELECT
    fish, stage, predator, place, year, percent_eaten, percent_low, percent_high, fish_eaten,
    is_minimum, how_known, is_lopsided, is_incomparable, is_stale
FROM main.eaten_by_year
WHERE status != 'provisional' AND coalesce(percent_eaten, fish_eaten) IS NOT NULL
QUALIFY year = max(year) OVER (PARTITION BY fish, stage, predator, place)
ORDER BY fish, stage DESC, percent_eaten DESC
