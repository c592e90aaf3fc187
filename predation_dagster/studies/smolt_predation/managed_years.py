"""The report's warnings about the managed years. They go on every figure that rests on such a year."""

from predation_dagster.river.values import UNASSIGNED
from predation_dagster.smolt_kit import caveats, labels, scans
from predation_dagster.studies.smolt_predation import goals
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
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
    """Give a row the caveats of its bird in the years that it rests on."""
    years = set(row.years or filter(None, [row.year]))
    if not years or row.quantity not in _RISE_WITH_THE_RATE | _FROM_THE_RATE:
        return row
    if row.estimate is None and row.upper is None:
        return row
    for name, bird in settings.colonies.get(row.location, {}).items():
        if row.predator not in (name, UNASSIGNED):
            continue
        if row.quantity in _RISE_WITH_THE_RATE and (why := scans.nested_late(name, bird, years)):
            row = row.minimum(why)
        elif late := sorted(years.intersection(bird.late_years)):
            row = row.noting(caveats.RESTS_ON_LATE_NESTING(years=late, bird=name))
        texts = [bird.year_caveats.get(year) for year in sorted(years)]
        if bird.management and max(years) >= bird.management.during[0]:
            texts.append(bird.management.caveat)
        row = row.noting(*map(scans.from_settings, texts))
    return row
