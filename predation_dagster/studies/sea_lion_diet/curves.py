"""A fit's available prey, curves and predictive check, as tables."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from predation_dagster.base.tables import Table
from predation_dagster.studies.sea_lion_diet import tables
from predation_dagster.studies.sea_lion_diet.fitting import Fitted
from predation_dagster.studies.sea_lion_diet.tables import summary
from predation_dagster.study_kit.estimates import KEPT_DRAWS
from predation_models.diet.response import LAMPREY, PREY

_POINTS = 60


def of_fit(fitted: Fitted) -> dict[Table, pl.DataFrame]:
    """Build a fit's tables of available prey, response curves, diet share and check of the guts."""
    parts = {
        tables.AVAILABLE_PREY: _available_prey(fitted),
        tables.RESPONSE_CURVES: _response_curves(fitted),
        tables.DIET_SHARE: [_diet_share(fitted)],
        tables.GUT_CHECK: gut_check(fitted),
    }
    return {table: labelled(table, frames, fitted) for table, frames in parts.items()}


def labelled(table: Table, frames: Iterable[pl.DataFrame], fitted: Fitted) -> pl.DataFrame:
    """Join frames into one result table, adding the fit's basis, window and id."""
    analysis = fitted.analysis
    labels = {"basis": analysis.basis, "window_days": analysis.window_days, "fit_id": fitted.posterior.id}
    return table.conform(pl.concat(frames).with_columns(pl.lit(v).alias(name) for name, v in labels.items()))


def _available_prey(fitted: Fitted) -> Iterable[pl.DataFrame]:
    """Tabulate the fish of each prey counted, available and eaten on each day of removal."""
    removals, available = fitted.analysis.removals(), fitted.predictive["available"]
    for index, prey in enumerate(PREY):
        yield fitted.analysis.windows.select(
            "removal_date",
            "fully_counted",
            prey=pl.lit(prey),
            counted=prey,
            animals=removals.animals,
            eaten=removals.eaten[:, index],
            **summary("available", available[..., index], axis=0),
            **summary("prey_share", available[..., index] / available.sum(axis=2), axis=0),
        )


def _response_curves(fitted: Fitted) -> Iterable[pl.DataFrame]:
    """Tabulate daily intake of each prey against its abundance, with the other at its median."""
    by_date, response = np.median(fitted.predictive["available"], axis=0), fitted.response.thinned(KEPT_DRAWS)
    for index, prey in enumerate(PREY):
        available = np.tile(np.median(by_date, axis=0), (_POINTS, 1))
        available[:, index] = np.geomspace(by_date[:, index].min(), by_date[:, index].max(), _POINTS)
        intake = summary("intake", response.intake(available[:, None])[..., index], axis=1)
        curve = {"prey": prey, "available": available[:, index], "other_available": available[:, 1 - index]}
        yield pl.DataFrame(curve | intake).unique("available", maintain_order=True)


def _diet_share(fitted: Fitted) -> pl.DataFrame:
    """Tabulate lamprey's share of the fish eaten against its share of those available."""
    share = 1 / (1 + np.exp(-np.linspace(-10, 5, _POINTS + 1)))
    eaten = fitted.response.thinned(KEPT_DRAWS).lamprey_in_diet(share)
    available = fitted.predictive["available"]
    seen = np.median(available[..., LAMPREY] / available.sum(axis=2), axis=0)
    curve = {"prey_share": share, "outside_fit": (share < seen.min()) | (share > seen.max())}
    return pl.DataFrame(curve | summary("diet_share", eaten, axis=1))


def gut_check(fitted: Fitted) -> Iterable[pl.DataFrame]:
    """Count the guts that held each number of fish, beside the counts simulated from the fit."""
    for index, prey in enumerate(PREY):
        observed = np.bincount(fitted.analysis.animals[prey].to_numpy())
        fish = np.arange(len(observed))
        replicated = np.array([(fitted.predictive["replicated"][..., index] == n).sum(axis=1) for n in fish])
        counts = {"prey": prey, "fish_in_gut": fish, "observed": observed}
        yield pl.DataFrame(counts | summary("replicated", replicated, axis=1))
