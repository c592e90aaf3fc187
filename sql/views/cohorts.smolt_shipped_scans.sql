-- The rows of cohorts.shipped_scans that smolt_predation uses.
-- colony: PTAGIS's code for the colony.
-- year: The breeding season.
-- predator: The bird that left the tag, or unassigned. Null if the scan found nothing.
-- tags_found: How many. Unit: tags.
-- inferred: Some are this bird's only by a scan date that is inferred.
SELECT colony, year, predator, tags_found, inferred FROM cohorts.shipped_scans WHERE for_estuary
