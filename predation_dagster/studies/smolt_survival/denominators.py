"""Which fish each of the study's shares is of."""

from collections.abc import Sequence

from predation_dagster.study_kit.denominators import Denominator, deaths, smolts_passing
from predation_dagster.study_kit.estimates import Estimate


def described(row: Estimate, dams: Sequence[str]) -> Estimate:
    """Give a finished row its denominator. ``dams`` are those of its route, going downstream."""
    return row.but(denominator=_denominator(row, dams[0], dams[-1]))


def _denominator(row: Estimate, first_dam: str, last_dam: str) -> Denominator | None:
    match row.quantity:
        case (
            "colony_predation_probability"
            | "weekly_colony_predation_probability"
            | "cumulative_predation_probability"
            | "weekly_cumulative_predation_probability"
            | "smolts_per_1000"
        ):
            return smolts_passing(first_dam)
        case "survival_probability" | "weekly_survival_probability" if row.reach_start:
            return smolts_passing(row.reach_start)
        case "detection_probability" | "weekly_detection_probability":
            return smolts_passing(row.location)
        case "conditional_predation_probability" | "weekly_conditional_predation_probability":
            return smolts_passing(last_dam)
        case "share_of_mortality" | "weekly_share_of_mortality":
            return deaths("smolt", first_dam, last_dam)
        case "share_found":
            return Denominator(f"smolts seen at {first_dam} and never barged", first_dam)
        case "share_lost":
            return Denominator(f"smolts that would have passed {last_dam}")
    return None
