-- Who ate which fish in each year, in percent. Rows do not add, and results.annual_summary has the same in full.
-- year: The year of the migration.
-- fish: The species or population eaten.
-- stage: adult, smolt, or barged smolt.
-- place: The colony or dam, by its PTAGIS code. A whole study area is all.
-- percent_eaten: Of the fish that came: to Lower Granite for an inland colony, to Bonneville for the estuary's, and during the watch for sea lions.
-- percent_low: The lower end of its 95% interval.
-- percent_high: The upper end of its 95% interval. Where no tag was found, this limit is all that is known.
-- fish_eaten: The number eaten, where it is known.
-- how_known: fitted here, quoted from a paper, fitted with detection assumed, or simulated.
SELECT
    year, prey || coalesce(' (' || rear_type || ' fish alone)', '') AS fish,
    CASE WHEN route = 'transported' THEN 'barged smolt' ELSE life_stage END AS stage,
    predator, location AS place,
    100 * predation_probability AS percent_eaten,
    100 * predation_probability_lower AS percent_low, 100 * predation_probability_upper AS percent_high,
    fish_consumed AS fish_eaten, is_minimum,
    CASE
        WHEN basis = 'simulated' THEN 'simulated'
        WHEN basis = 'published_estimate' THEN 'quoted'
        WHEN status = 'assumed_detection' THEN 'assumed'
        ELSE 'fitted'
    END AS how_known,
    status, is_lopsided, is_incomparable, is_stale, note
FROM results.annual_summary
ORDER BY fish, stage DESC, place, predator, year
