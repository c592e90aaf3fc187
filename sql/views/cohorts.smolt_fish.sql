-- The fish of cohorts.smolts that entered the estuary in the season, in the river or from a barge.
-- tag_code: The PIT tag's code.
-- species: As in core.tags.
-- population: The ESU or DPS, by the configured rules, or unassigned.
-- rear_type: From the mark record. One of: wild, hatchery, unknown.
-- route: How it reached the estuary. One of: in_river, transported.
-- year: The year of its migration.
-- week: The ISO week in which it entered the estuary.
-- entry_date: Its last detection at the dam, or the day that its barge unloaded.
-- site_code: The detection site that it passed, or was loaded at.
-- colony: Where its tag was found in that year's scan.
-- predator: The bird that left the tag, or unassigned.
-- predator_from: What names the bird, or shows that the ground was mixed. Null if nothing does. One of: sheet, comment, scan_date, only_bird.
-- later_colony: Where a later scan found it. No model uses this.
-- later_scan_year: The year of that later scan.
SELECT
    tag_code, species, population, rear_type, estuary_by AS route, year, estuary_week AS week,
    estuary_date AS entry_date, estuary_site AS site_code, estuary_colony AS colony, estuary_predator AS predator,
    estuary_predator_from AS predator_from, later_colony, later_scan_year
FROM cohorts.smolts
WHERE estuary_date IS NOT NULL
