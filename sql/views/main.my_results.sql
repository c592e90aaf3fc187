-- What your own files gave: each estimate that rests on a file that you imported, release groups first. Weekly figures are in results.estimates.
-- fish_group: The release group, whose figure does not stand for its population. Null for a population.
-- fish: The population, or a group's species.
-- year: The year of the migration.
-- quantity: What is estimated, such as survival_probability. Each study's page in the docs lists its own.
-- place: A reach such as release_to_LGR, or a colony or dam by its PTAGIS code. A whole study area is all.
-- estimate: In the row's unit. A probability or a share is 0 to 1.
-- tags: The tags or animals behind it.
SELECT
    fish_group, compared_with, prey AS fish, rear_type, year, quantity, location AS place, predator,
    estimate, lower, upper, unit, denominator, sample_size AS tags, is_minimum, status, note,
    life_stage, route, river_route, scenario, basis, is_stale, study, estimate_id, is_side_route,
    is_lopsided, is_poor_fit, is_mostly_prior
FROM results.estimates
WHERE week IS NULL AND estimate_id IN (
    SELECT estimate_id FROM meta.estimate_files JOIN raw.files USING (sha256) WHERE NOT pulled
)
ORDER BY
    fish_group IS NULL, compared_with IS NOT NULL, year DESC, fish_group, compared_with, fish, rear_type NULLS FIRST,
    quantity != 'survival_probability', NOT is_main_reach, quantity, place, predator
