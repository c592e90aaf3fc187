"""The caveats of tags that a later year's scan found."""

from predation_dagster.study_kit.caveat import CaveatCode

LATER_FINDS_COUNT = CaveatCode(
    "later_finds_count", "It counts tags that a later year's scan found: {later:,} of its {finds:,} finds."
)
PARTIAL_SCAN = CaveatCode(
    "partial_scan",
    "That year's scan was partial, or was not made: it found {that_year:,} tags of that year's smolts, "
    "and later scans found {later:,}.",
)
SCAN_SHOWN_BY_FEW_TAGS = CaveatCode(
    "scan_shown_by_few_tags",
    "Very few tags of any fish ({tags:,}) were found there that year. If only part of the colony was "
    "scanned, the rate is too low.",
)
FLOOR_HAS_LATER_FINDS = CaveatCode("floor_has_later_finds", "Tags that a later year's scan found count too.")
