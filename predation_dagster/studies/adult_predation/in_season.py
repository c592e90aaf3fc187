"""The expected take of a run whose colony has not been scanned yet, and a back-test of it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.studies.adult_predation import caveats
from predation_dagster.studies.adult_predation.run_size import RunSize
from predation_dagster.study_kit import bases
from predation_dagster.study_kit.estimates import Estimate, draws_of, worked_out
from predation_models import forecast, intervals
from predation_models.problem import Array

REPEATS = 20
"""Predictive draws for each posterior draw, which steadies the ends of the interval."""

BACKTEST = Table(
    "results.in_season_backtest",
    "The in-season forecast of each past year's predation, made without that year.",
    [
        Column("predator", pl.String, "The bird."),
        Column("prey", pl.String, "The fish."),
        Column("year", pl.Int32, "The year left out."),
        Column("forecast", pl.Float64, "The median forecast.", "probability"),
        Column("lower", pl.Float64, "The lower end of its 95% interval.", "probability"),
        Column("upper", pl.Float64, "The upper end of its 95% interval.", "probability"),
        Column("fitted", pl.Float64, "The year's own estimate.", "probability"),
        Column("covered", pl.Boolean, "The interval holds the year's own estimate."),
    ],
    key=("predator", "prey", "year"),
)


def past_years(rows: Sequence[Estimate], predator: str, species: str) -> list[Estimate]:
    """List each past year's rate for the whole run, on its best basis, to forecast from.

    The list is empty if there are too few years for a forecast.
    """
    wanted = ("predation_probability", predator, species)
    rates = [row for row in rows if row.annual and (row.quantity, row.predator, row.prey) == wanted]
    rates = [row for row in rates if row.status != "provisional" and not row.is_lopsided]
    best = bases.best_estimates((row for row in rates if row.draws is not None), lambda row: row.year)
    return best if len(best) >= forecast.FEWEST_YEARS else []


def expected_take(past: Sequence[Estimate], runs: Mapping[int, RunSize], seed: int) -> Iterator[Estimate]:
    """Forecast the fish eaten of each run: its count so far times the rate past years suggest."""
    rate = _forecast(past, seed)
    for year, run in runs.items():
        is_forecast = caveats.FORECAST(fish=run.total, past_years=len(past))
        label = _label(past).but(
            quantity="fish_consumed", unit="fish", year=year, status="provisional", annual=True
        )
        label = label.resting_on(run.files).noting(is_forecast, run.caveat)
        yield label.from_draws(rate * run.total, "equal_tailed")


def backtest(past: Sequence[Estimate], seed: int) -> tuple[pl.DataFrame, Estimate]:
    """Forecast each past year from the others, to test the method.

    It gives the table of forecasts, and the share of years whose interval held their own estimate.
    """
    rows = []
    for left_out in past:
        rate = _forecast([row for row in past if row is not left_out], seed)
        lower, upper = intervals.equal_tailed(rate)
        labels = {"predator": left_out.predator, "prey": left_out.prey, "year": left_out.year}
        rows.append(
            labels
            | {"forecast": np.median(rate), "lower": lower, "upper": upper, "fitted": left_out.estimate}
        )
    table = BACKTEST.of(rows).with_columns(covered=pl.col("fitted").is_between("lower", "upper"))
    hits = int(table["covered"].sum())
    coverage = _label(past).but(quantity="forecast_coverage", unit="share", estimate=hits / len(past))
    return table, coverage.noting(caveats.BACKTEST(held=hits, years=len(past)))


def _forecast(past: Sequence[Estimate], seed: int) -> Array:
    """Draw a new year's predation rate from the rates of past years."""
    return forecast.new_year(np.repeat(draws_of(past).T, REPEATS, axis=0), np.random.default_rng(seed))


def _label(past: Sequence[Estimate]) -> Estimate:
    """Give what the forecast's rows share, with the basis and files of the years behind it."""
    last = past[-1]
    return Estimate(
        basis=worked_out(
            min((row.basis for row in past), key=("published_estimate", "published_table", "tags").index)
        ),
        predator=last.predator,
        prey=last.prey,
        life_stage="adult",
        scenario="in_season",
        fit_id=last.fit_id,
        files=frozenset(sha256 for row in past for sha256 in row.files),
    )
