"""Which fish each of the study's shares is of."""

from predation_dagster.cohorts.smolt_tables import TRANSPORTED
from predation_dagster.study_kit import denominators
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import Estimate

_OF_THE_SMOLTS = {
    "predation_probability",
    "weekly_predation_probability",
    "group_predation_probability",
    "mean_annual_predation_probability",
    "reported_mean_predation_probability",
    "change_in_predation_probability",
    "goal_predation_probability",
    "predation_probability_at_target",
    "per_pair_predation_probability",
    "mean_per_pair_predation_probability",
    "share_found",
    "colony_size_slope",
    "colony_size_intercept",
}
_OF_OTHER_THINGS = {
    "deposition_probability": denominators.TAGS_EATEN,
    "colony_detection_probability": Denominator("tags left on the colony"),
    "tag_model_detection_probability": Denominator("tags sown on the colony"),
    "goal_met_probability": denominators.MODEL_DRAWS,
}


def described(row: Estimate) -> Estimate:
    """Give a finished row its denominator and its stage of the journey."""
    if row.life_stage == "smolt":
        row = row.but(journey_stage="estuary")
    if row.quantity not in _OF_THE_SMOLTS:
        return row.but(denominator=_OF_OTHER_THINGS.get(row.quantity))
    if row.route == TRANSPORTED:
        return row.but(denominator=denominators.BARGED_SMOLTS_IN_THE_ESTUARY)
    return row.but(denominator=denominators.SMOLTS_IN_THE_ESTUARY)
