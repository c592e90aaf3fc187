-- Start here: the latest finished year of eaten_by_year that has a number, for each fish, predator and place.
-- Where the same animals are counted both together (unassigned, sea_lions) and by species, it has the newer. Rows do not add.
-- fish: The species or population eaten.
-- rear_type: wild or hatchery, where the figure is of those fish alone and does not stand for the population.
-- stage: adult, smolt, or barged smolt.
-- place: The colony or dam, by its PTAGIS code. A whole study area is all.
-- year: The year of the migration. Many are old.
-- percent_eaten: Of the fish that denominator names.
-- percent_low: The lower end of its 95% interval.
-- percent_high: The upper end of its 95% interval.
-- denominator: Which fish percent_eaten is a share of. Compare only shares of the same fish. Null where only a number of fish is known.
-- fish_eaten: The number eaten, where it is known.
-- how_known: fitted here, quoted from a paper, assumed (fitted with detection assumed) or simulated.
WITH latest AS (
    SELECT *, (fish, rear_type, stage, predator, place)::VARCHAR AS id
    FROM main.eaten_by_year
    WHERE status != 'provisional' AND coalesce(percent_eaten, fish_eaten) IS NOT NULL
    QUALIFY year = max(year) OVER (PARTITION BY fish, rear_type, stage, predator, place)
),
-- Of each pair of rows that count the same animals, the one that gives way.
superseded AS (
    SELECT CASE
        -- Wild or hatchery fish alone never displace their whole population.
        WHEN pooled.rear_type IS NULL AND named.rear_type IS NOT NULL AND named.year >= pooled.year THEN NULL
        WHEN named.year >= pooled.year THEN pooled.id
        WHEN pooled.rear_type IS NULL OR pooled.rear_type = named.rear_type THEN named.id
    END AS id
    FROM latest AS pooled
    JOIN latest AS named
        ON (named.fish, named.place) = (pooled.fish, pooled.place) AND named.stage IS NOT DISTINCT FROM pooled.stage
    WHERE (pooled.predator = named.predator_group OR (pooled.predator = 'unassigned' AND named.predator != 'unassigned'))
        -- Inland, one year's named and unassigned birds come from one fit, which gives each find to one of them.
        AND NOT (pooled.journey_stage = 'river' AND pooled.year = named.year)
)
SELECT
    fish, rear_type, stage, predator, place, year, percent_eaten, percent_low, percent_high, denominator, fish_eaten,
    is_minimum, how_known, is_lopsided, is_incomparable, is_stale, is_poor_fit, is_mostly_prior, is_unverified
FROM latest ANTI JOIN superseded USING (id)
ORDER BY fish, rear_type NULLS FIRST, stage DESC, denominator, percent_eaten DESC, predator, place
