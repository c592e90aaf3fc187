"""The caveats that any study may give."""

from predation_dagster.study_kit.caveat import CaveatCode

STALE = CaveatCode("stale", "STALE: the study has failed since this was computed on {computed_on}.")
EARLIER_RELEASE = CaveatCode("from_an_earlier_release", "{text}")
FIT_TROUBLE = CaveatCode("fit_gave_no_estimate", "{trouble}")
FROM_SETTINGS = CaveatCode("from_settings", "{text}")
FROM_A_TABLE = CaveatCode("from_an_input_table", "{text}")
NO_TAG_FOUND = CaveatCode(
    "no_tag_found",
    "None of these tags was found, so there is only an upper limit. "
    "Check that their report is newer than the scan.",
)

_EARLY_REPORT = (
    "{tags:,} of this year's tags are in a report that ends before the scan and shows no find. "
    "Export it again or, if it is newer than the scan, list the scan in colony_scans."
)
REPORT_BEFORE_SCAN = CaveatCode("report_ends_before_scan", _EARLY_REPORT)
SOME_REPORTS_BEFORE_SCAN = CaveatCode("some_reports_end_before_scan", f"Too low: {_EARLY_REPORT}")

UNLIKE_FISH = CaveatCode(
    "unlike_fish",
    "The model takes a week's fish to be alike, and a check shows that these were not: the dams saw some "
    "more readily than others. So the figure may be off by more than its interval shows.",
)
