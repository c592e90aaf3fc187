"""The report's warnings about the managed years. They go on every figure that rests on such a year."""

from predation_dagster.cohorts.smolt_settings import UNASSIGNED, Predator
from predation_dagster.smolt_kit import labels
from predation_dagster.studies.smolt_predation import goals
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.estimates import Estimate

_RISE_WITH_THE_RATE = {
    labels.RATE,
    "predation_ratio",
    "predation_probability_at_target",
    *(
        f"{which}_{labels.RATE}"
        for which in (
            "weekly",
            "group",
            "mean_annual",
            "reported_mean",
            "change_in",
            "per_pair",
            "mean_per_pair",
        )
    ),
}
_FROM_THE_RATE = {goals.MET, "colony_size_slope", "colony_size_intercept"}


def attached(row: Estimate, settings: SmoltPredation) -> Estimate:
    years = set(row.years or filter(None, [row.year]))
    if not years or row.quantity not in _RISE_WITH_THE_RATE | _FROM_THE_RATE:
        return row
    if row.estimate is None and row.upper is None:
        return row
    for name, bird in settings.colonies.get(row.location, {}).items():
        if row.predator not in (name, UNASSIGNED):
            continue
        if why := nested_late(name, bird, years):
            row = (
                row.minimum(why) if row.quantity in _RISE_WITH_THE_RATE else row.noting(wording.capital(why))
            )
        row = row.noting(*map(bird.year_caveats.get, sorted(years)))
        if bird.management and max(years) >= bird.management.during[0]:
            row = row.noting(bird.management.caveat)
    return row


def nested_late(name: str, bird: Predator, years: set[int]) -> str | None:
    if not (late := years.intersection(bird.late_years)):
        return None
    return (
        f"in {wording.years(list(late))} {wording.plural(name)} nested late and made little use of "
        "the colony, so rates are too low by an unknown amount, and not for management alone."
    )
