"""Our survival beside NOAA's, and our rates in the estuary beside those of ``smolt_predation``."""

from collections.abc import Iterator, Sequence

import numpy as np

from predation_dagster import published
from predation_dagster.store.fits import Fitter
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_predation import study as smolt_predation
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.studies.smolt_survival.rows import OF_ARRIVALS, SURVIVAL
from predation_dagster.study_kit.estimates import Comparison, Estimate, Row
from predation_models import intervals

_NOAA = "Widener et al. (2022), Tables 25 and 29"
_OURS = "Not published: this warehouse's smolt_predation"


def survival(estimates: Sequence[Estimate]) -> Iterator[Comparison]:
    theirs = published.read("widener_2022/survival")
    for row in (row for row in estimates if row.quantity == SURVIVAL):
        same = theirs.filter(population=row.prey, year=row.year)
        reaches: dict[str, Row] = {
            each["reach"]: each for each in same.to_dicts() if each["rear_type"] in (None, row.rear_type)
        }
        if len(reaches) == 2:
            reaches["LGR_to_BON"] = _product(*reaches.values())
        if noaa := reaches.get(row.location):
            error = np.hypot(noaa["standard_error"], 0 if row.draws is None else row.draws.std())
            note = (
                "Agreement is within two combined standard errors. NOAA has a larger selection of fish, "
                "which overlaps ours."
            )
            yield Comparison(
                _NOAA,
                f"Survival of {row.prey}, {row.location}, {row.year}",
                noaa["survival"],
                row.estimate,
                tolerance=2 * float(error),
                note=row.note
                if row.estimate is None
                else note + " Its figure is the product of its two reaches." * ("reach" not in noaa),
                year=row.year,
            )


def _product(upper: Row, lower: Row) -> Row:
    errors = upper["standard_error"] * lower["survival"], lower["standard_error"] * upper["survival"]
    return {"survival": upper["survival"] * lower["survival"], "standard_error": np.hypot(*errors)}


def estuary(estimates: Sequence[Estimate], inputs: Inputs, fitter: Fitter) -> Iterator[Comparison]:
    def name(row: Estimate) -> tuple[object, ...]:
        return row.prey, row.rear_type, row.route, row.year, row.location, row.predator

    ours = {name(row): row for row in estimates if row.quantity == OF_ARRIVALS and row.estimate is not None}
    for analysis in smolt_predation.analyses(inputs):
        label = analysis.label
        if not (analysis.season and label.annual and not label.none_found and name(label) in ours):
            continue
        if (fit := fitter(analysis.request(inputs.settings(SmoltPredation)))).ok:
            yield Comparison(
                _OURS,
                f"Share of {label.prey} passing Bonneville eaten by {label.predator} at "
                f"{label.location}, {label.year}",
                float(np.median(fit["predation"])),
                ours[name(label)].estimate,
                published_interval=intervals.equal_tailed(fit["predation"]),
                note=(
                    "The two studies share their priors and many tags, so this checks the models and not "
                    "the data."
                ),
                year=label.year,
            )
