"""Which fish each of the study's shares is of."""

from predation_dagster.study_kit.denominators import (
    SIMULATED_DATA,
    TAGS_EATEN,
    Denominator,
    adults_passing,
    deaths,
)
from predation_dagster.study_kit.estimates import SHARE_LOST, Estimate

_PAPERS_FIRST_DAM = "BON"


def described(row: Estimate, first_dam: str) -> Estimate:
    """Give a finished row its denominator and its stage of the journey.

    ``first_dam`` is where the user's own tags are followed from. The paper's figures keep its own.
    """
    if row.basis in ("published_table", "published_estimate"):
        first_dam = _PAPERS_FIRST_DAM
    return row.but(denominator=_denominator(row, first_dam), journey_stage="return")


def _denominator(row: Estimate, first_dam: str) -> Denominator | None:
    """Give what a row's quantity is a share of, or None if it is not a share."""
    reach_start = row.reach_start or first_dam
    match row.quantity:
        case (
            "predation_probability"
            | "weekly_predation_probability"
            | "mean_annual_predation_probability"
            | "colony_predation_probability"
            | "total_mortality"
            | "not_seen_again"
        ):
            return adults_passing(first_dam)
        case (
            "conditional_predation_probability" | "conditional_total_mortality" | "conditional_not_seen_again"
        ):
            return adults_passing(reach_start)
        case "detection_probability":
            return adults_passing(row.location)
        case "share_of_mortality":
            return deaths("adult", reach_start, row.reach_end or "the last dams")
        case "tag_recovery_probability":
            return TAGS_EATEN
        case "forecast_coverage":
            return Denominator("years tested")
        case "size_selectivity_ks_statistic":
            return Denominator("adults measured")
        case "size_selectivity_ks_p_value":
            return SIMULATED_DATA
    if row.quantity == SHARE_LOST:
        return Denominator("adults that would have got above the last dams")
    return None
