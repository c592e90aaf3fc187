"""Our survival beside NOAA's."""

from collections.abc import Iterator, Sequence

import numpy as np

from predation_dagster import published
from predation_dagster.studies.smolt_survival.rows import SURVIVAL
from predation_dagster.study_kit.estimates import Comparison, Estimate, Row

_NOAA = "Widener et al. (2022), Tables 25 and 29"


def survival(estimates: Sequence[Estimate]) -> Iterator[Comparison]:
    """Compare our survival in each reach and year with NOAA's, within two standard errors."""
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
    """Multiply the survival of two reaches, and give the standard error of the product."""
    errors = upper["standard_error"] * lower["survival"], lower["standard_error"] * upper["survival"]
    return {"survival": upper["survival"] * lower["survival"], "standard_error": np.hypot(*errors)}
