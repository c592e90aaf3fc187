"""The study's own result tables. Their points are medians and their intervals equal-tailed."""

import numpy as np
import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.cohorts.prey_tables import FULLY_COUNTED, WINDOW_DAYS
from predation_dagster.study_kit.tables import BASIS, FIT_ID, with_interval
from predation_models.diet.response import PREY
from predation_models.intervals import MASS
from predation_models.problem import Array

_FIT = [BASIS, WINDOW_DAYS, FIT_ID]
_FIT_KEY = ("basis", "window_days")
_PREY = Column("prey", pl.String, "Adults of this species.", allowed=PREY)
_INTAKE = "The fish that one sea lion is expected to eat."


def _with_interval(name: str, description: str, unit: str) -> list[Column]:
    """Declare the three columns of a quantity: its median and its interval's two ends."""
    return with_interval(
        name, f"{description} It is the median.", unit, "equal-tailed interval", nullable=False
    )


def summary(name: str, draws: Array, axis: int) -> dict[str, Array]:
    """Give the three columns of a quantity from its draws: the median and its interval's ends."""
    points = np.quantile(draws, [0.5, (1 - MASS) / 2, (1 + MASS) / 2], axis=axis)
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), points, strict=True))


AVAILABLE_PREY = Table(
    "results.sea_lion_available_prey",
    "Fish below the dam in the window around each removal, given both the counts and the guts.",
    [
        *_FIT,
        Column("removal_date", pl.Date, "The day the animals were removed."),
        _PREY,
        Column("animals", pl.Int32, "Sea lions removed that day.", "animals", minimum=1),
        Column("eaten", pl.Int32, "Fish found in all their guts.", "fish", minimum=0),
        Column("counted", pl.Int64, "Fish counted in the window.", "fish", minimum=0),
        FULLY_COUNTED,
        *_with_interval("available", "L^A or S^A.", "fish"),
        *_with_interval("prey_share", "This prey's share of the two available.", "share"),
    ],
    key=(*_FIT_KEY, "removal_date", "prey"),
)
RESPONSE_CURVES = Table(
    "results.sea_lion_response_curves",
    "Daily intake of each prey over the abundances fitted, with the other prey at its median.",
    [
        *_FIT,
        _PREY,
        Column("available", pl.Float64, "Fish of this prey available in the window.", "fish", minimum=0),
        Column("other_available", pl.Float64, "Fish of the other prey.", "fish", minimum=0),
        *_with_interval("intake", _INTAKE, "fish a day"),
    ],
    key=(*_FIT_KEY, "prey", "available"),
)
DIET_SHARE = Table(
    "results.sea_lion_diet_share",
    "Lamprey's share of the fish eaten, against its share of those available. Total abundance has no effect.",
    [
        *_FIT,
        Column("prey_share", pl.Float64, "Of lamprey and Chinook available.", "share", minimum=0, maximum=1),
        *_with_interval("diet_share", "Of lamprey and Chinook eaten, by number.", "share"),
        Column("outside_fit", pl.Boolean, "No removal had a prey share this extreme."),
    ],
    key=(*_FIT_KEY, "prey_share"),
)
GUT_CHECK = Table(
    "results.sea_lion_gut_check",
    "The posterior predictive check: how many guts held each number of fish, and how many the model gives.",
    [
        *_FIT,
        _PREY,
        Column("fish_in_gut", pl.Int32, "From none to the most found.", "fish", minimum=0),
        Column("observed", pl.Int32, "Guts that held exactly that many.", "animals", minimum=0),
        *_with_interval("replicated", "The same, in data simulated from the fit.", "animals"),
    ],
    key=(*_FIT_KEY, "prey", "fish_in_gut"),
)
DAILY_INTAKE = Table(
    "results.sea_lion_daily_intake",
    "What one sea lion at the dam eats on each day of the season, from that day's window of counts.",
    [
        Column("day", pl.Date, "A day is left out until its whole window has been counted."),
        _PREY,
        Column("counted", pl.Int64, "Fish counted in the window.", "fish", minimum=0),
        FULLY_COUNTED,
        *_with_interval("available", "Fish below the dam in the window.", "fish"),
        *_with_interval("intake", _INTAKE, "fish a day"),
        Column("counts_outside_fit", pl.Boolean, "Either prey's corrected count is beyond all those fitted."),
        Column("date_outside_fit", pl.Boolean, "It is earlier or later in the year than any removal fitted."),
        *_FIT,
    ],
    key=("day", "prey"),
)
TABLES = [AVAILABLE_PREY, RESPONSE_CURVES, DIET_SHARE, GUT_CHECK, DAILY_INTAKE]
