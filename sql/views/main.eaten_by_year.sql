-- Who ate which fish in each year, in percent. Rows do not add, and results.annual_summary has the same in full.
-- year: The year of the migration.
-- fish: The species or population eaten.
-- rear_type: wild or hatchery, where the figure is of those fish alone and does not stand for the population.
-- stage: adult, smolt, or barged smolt.
-- place: The colony or dam, by its PTAGIS code. A whole study area is all.
-- percent_eaten: Of the fish that denominator names.
-- percent_low: The lower end of its 95% interval.
-- percent_high: The upper end of its 95% interval. Where no tag was found, this limit is all that is known.
-- denominator: Which fish percent_eaten is a share of. Null where only a number of fish is known.
-- fish_eaten: The number eaten, where it is known.
-- how_known: fitted here, quoted from a paper, assumed (fitted with detection assumed) or simulated. With no number it is upper limit or not estimated, and status says why.
SELECT
    year, prey AS fish, rear_type,
    CASE WHEN route = 'transported' THEN 'barged smolt' ELSE life_stage END AS stage,
    predator, location AS place,
    100 * predation_probability AS percent_eaten,
    100 * predation_probability_lower AS percent_low, 100 * predation_probability_upper AS percent_high,
    denominator, fish_consumed AS fish_eaten, is_minimum,
    CASE
        WHEN status = 'none_found' THEN 'upper limit'
        WHEN coalesce(predation_probability, fish_consumed) IS NULL THEN 'not estimated'
        WHEN basis = 'simulated' THEN 'simulated'
        WHEN basis = 'published_estimate' THEN 'quoted'
        WHEN status = 'assumed_detection' THEN 'assumed'
        ELSE 'fitted'
    END AS how_known,
    status, is_lopsided, is_incomparable, is_stale, note, journey_stage, predator_group,
    is_poor_fit, is_mostly_prior, is_unverified
FROM results.annual_summary
ORDER BY fish, stage DESC, place, predator, year
