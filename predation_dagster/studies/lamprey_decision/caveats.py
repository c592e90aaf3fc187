"""The study's caveats. Its rows also carry those of the diet that they rest on."""

from predation_dagster.study_kit.caveat import CaveatCode

STYLIZED = CaveatCode(
    "stylized_life_cycle",
    "From a stylized life cycle, at lamprey abundances far above those to which the response was fitted.",
)
BEST_ACTION_AT_AN_END = CaveatCode("best_action_at_an_end", "The best action is at an end of those tried.")
AGAINST_LOWEST_ACTION = CaveatCode("against_lowest_action", "The best action against the lowest, {lowest:g}.")
UNDER_ONE_FISH = CaveatCode("under_one_fish_is_no_change", "A difference of under one fish is no change.")
