"""Each day's counts, joined to a cached fit: what one sea lion eats. Nothing here is refitted."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from predation_dagster.studies.sea_lion_diet import caveats, curves
from predation_dagster.studies.sea_lion_diet.fitting import Fitted
from predation_dagster.studies.sea_lion_diet.settings import SeaLionDiet
from predation_dagster.studies.sea_lion_diet.tables import DAILY_INTAKE, summary
from predation_dagster.study_kit.estimates import KEPT_DRAWS, Estimate, files_of
from predation_models.diet.available import MOST_CORRECTED, Window, window
from predation_models.diet.response import PREY
from predation_models.problem import Array


def intake(
    fitted: Fitted, windows: pl.DataFrame, settings: SeaLionDiet
) -> tuple[pl.DataFrame, list[Estimate], list[date]]:
    """Predict what one sea lion eats on each day, from that day's counts and a fit.

    It gives the daily table, each season's mean, and the days whose counts are too large for the model.
    """
    response = fitted.response.thinned(KEPT_DRAWS)

    @cache
    def draws(counted: Window) -> Array:
        """Draw the fish available, given one window's count.

        They are seeded by the count, so that a day's numbers do not move as other days arrive.
        """
        return counted.draw(
            np.random.default_rng([settings.sampler.seed, counted.count]), len(response.exponent)
        )

    days = _flagged(
        windows.filter(window_days=fitted.analysis.window_days).drop_nulls(PREY).sort("day"), fitted
    )
    frames = [DAILY_INTAKE.empty()]
    estimates: list[Estimate] = []
    for season in (
        days.filter(~pl.col("too_large")).with_columns(year=pl.col("day").dt.year()).partition_by("year")
    ):
        # Rolling keeps two days with the same count from sharing their latent prey draw for draw.
        available = np.array(
            [
                [np.roll(draws(counted), (index + 1) * day.toordinal()) for index, counted in enumerate(both)]
                for day, both in zip(season["day"], _windows(season, fitted), strict=True)
            ]
        ).swapaxes(1, 2)
        eaten = response.intake(available)
        by_prey = (
            season.with_columns(
                prey=pl.lit(prey),
                counted=prey,
                **summary("available", available[..., index], axis=1),
                **summary("intake", eaten[..., index], axis=1),
            )
            for index, prey in enumerate(PREY)
        )
        frames.append(curves.labelled(DAILY_INTAKE, by_prey, fitted))
        estimates += _season_means(season, eaten.mean(axis=0), fitted, settings)
    return pl.concat(frames).sort(DAILY_INTAKE.key), estimates, days.filter("too_large")["day"].to_list()


def _windows(rows: pl.DataFrame, fitted: Fitted) -> list[list[Window]]:
    """Give each row's count of each prey, with the model's allowance for fish not counted."""
    return [
        [window(index, count, full, fitted.counting) for index, count in enumerate(counts)]
        for *counts, full in rows.select(*PREY, "fully_counted").rows()
    ]


def _flagged(days: pl.DataFrame, fitted: Fitted) -> pl.DataFrame:
    """Flag the days whose counts or dates lie outside those fitted, or with too large a count."""

    def corrected(rows: pl.DataFrame) -> Array:
        return np.array([[one.corrected for one in both] for both in _windows(rows, fitted)]).reshape(
            -1, len(PREY)
        )

    now, seen = corrected(days), corrected(fitted.analysis.windows)
    calendar = fitted.analysis.windows["removal_date"].dt.strftime("%m-%d")
    return days.with_columns(
        counts_outside_fit=((now < seen.min(axis=0)) | (now > seen.max(axis=0))).any(axis=1),
        date_outside_fit=~pl.col("day")
        .dt.strftime("%m-%d")
        .is_between(pl.lit(calendar.min()), pl.lit(calendar.max())),
        too_large=now.max(axis=1) > MOST_CORRECTED,
    )


def _season_means(
    season: pl.DataFrame, mean: Array, fitted: Fitted, settings: SeaLionDiet
) -> Iterator[Estimate]:
    """Give one sea lion's mean daily intake of each prey over a season, with its caveats."""
    year, (first, last) = season["year"][0], settings.months
    length = sum(monthrange(year, month)[1] for month in range(first, last + 1))
    outside, by_day = season["counts_outside_fit"].sum(), (~season["fully_counted"]).sum()
    label = fitted.label.but(quantity="mean_daily_intake", unit="fish a day", life_stage="adult", year=year)
    label = label.resting_on(files_of(season)).but(status="ok" if season.height == length else "provisional")
    label = label.noting(
        caveats.DAYS_OF_SEASON(days=season.height, season_days=length),
        caveats.COUNTS_OUTSIDE_FIT(days=outside) if outside else None,
        caveats.COUNTED_BY_DAY(days=by_day) if by_day else None,
    )
    for index, prey in enumerate(PREY):
        yield label.but(prey=prey).from_draws(mean[:, index], "equal_tailed")
