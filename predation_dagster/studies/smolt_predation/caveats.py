"""The caveats of the estuary's checks of fit."""

from predation_dagster.study_kit.caveat import CaveatCode

REAR_TYPES_DIFFER = CaveatCode(
    "rear_types_differ",
    "A check shows that wild and hatchery fish were not eaten alike, so this figure depends on how many of "
    "each were tagged.",
)
FINDS_DO_NOT_FIT = CaveatCode(
    "finds_do_not_fit",
    "A check shows that the model cannot reproduce the tags found each week. The share of tags that a scan "
    "finds may be set wrongly, and the rate with it.",
)
