-- The fish of cohorts.smolts that were seen to pass a dam of their route in the river.
-- tag_code: The PIT tag's code.
-- population: The ESU or DPS, by the configured rules.
-- rear_type: From the mark record. One of: wild, hatchery, unknown.
-- year: The year of its migration.
-- week: The ISO week in which it passed the first dam. For a fish first seen lower, it is worked back.
-- history: The dams where it was seen, in order, and perhaps the estuary: LGS MCN BON.
-- barged: It may have been carried from the last of those, so it is followed no further.
-- colony: Where its tag was found in that year's scan.
-- predator: The bird that left the tag, or unassigned.
-- predator_from: What names the bird, or shows that the ground was mixed. Null if nothing does. One of: sheet, comment, scan_date, only_bird.
-- route: The route that its release site leads to: see core.routes.
SELECT
    tag_code, population, rear_type, year, route_week AS week, history, barged, route_colony AS colony,
    route_predator AS predator, route_predator_from AS predator_from, route
FROM cohorts.smolts
WHERE in_journeys
