"""The caveats of fits that are combined, that suit their tags poorly, or that lean on the prior."""

from predation_dagster.study_kit.caveat import CaveatCode

COMBINED = CaveatCode(
    "strata_combined",
    "Unlike fish were fitted apart, and are weighed by the tags that passed {dam:place}: {shares:listed}.",
)
COMBINED_WITHOUT = CaveatCode(
    "thin_stratum_left_out", "It leaves out {tags:,} tags of other fish, which are too few to fit."
)
POOLED = CaveatCode(
    "rear_types_pooled",
    "Wild and hatchery fish are taken as alike here, since some are too few to fit apart.",
)
SURVIVAL_IS_MOSTLY_PRIOR = CaveatCode(
    "survival_is_mostly_prior",
    "Only {fish:,} fish were seen at {dam:place} and heard of again. So this figure and its interval come "
    "more from the model's assumptions than from the tags.",
)
TOTAL_HAS_THIN_PARTS = CaveatCode(
    "total_has_thin_parts", "{share:.0%} of it rests on only a find or two at {colonies:places}."
)
FLOOR_OF_ALL_FOLLOWED = CaveatCode(
    "floor_of_all_followed", "A floor under the rate: the tags found, of all the fish followed."
)
MEAN_OF_SCANNED_YEARS = CaveatCode(
    "mean_of_scanned_years",
    "The mean of {years:years}, in which this colony has a rate. Other colonies' means are of other years.",
)
LARGEST_COLONY = CaveatCode(
    "largest_colony",
    "The chance that it took more than each of {others:places}, over the years in which both have a rate. "
    "A colony that was seldom scanned is not compared.",
)
ADULTS_BACK = CaveatCode(
    "adults_back",
    "{adults:,} of {smolts:,} smolts were seen going up a ladder in a later year. Jacks count, and fish "
    "caught at sea or below Bonneville do not.",
)
STILL_AT_SEA = CaveatCode(
    "adults_still_at_sea", "The records end on {day}, when some adults may still have been at sea."
)
NO_ADULT_YET = CaveatCode("no_adult_yet", "It is too soon to give a figure.")
TOO_FEW_ADULTS = CaveatCode("too_few_adults_back", "A ratio needs {needed} adults back on each route.")
RATIO_IS_NO_BENEFIT = CaveatCode(
    "return_ratio_is_no_benefit",
    "Both are counted from below Bonneville, so this is not the benefit of barging: it leaves out the deaths "
    "in the river that barged fish were spared. The two also reach the sea in different weeks.",
)
