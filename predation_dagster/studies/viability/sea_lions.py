"""Mortality from sea lions at Willamette Falls: in the years watched, and as assumed before them."""

from collections.abc import Callable
from datetime import date

import numpy as np
import polars as pl

from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.studies.viability import caveats, sheets
from predation_dagster.studies.viability.settings import CHINOOK, STEELHEAD, Steelhead
from predation_dagster.study_kit.estimates import files_of
from predation_models.problem import Array
from predation_models.viability import mortality

MORTALITY = Table(
    "cohorts.sea_lion_mortality",
    "What sea lions took of each run at Willamette Falls, expanded to both strata and, for steelhead, the "
    "whole season.",
    [
        sheets.SPECIES,
        sheets.YEAR,
        Column("predation_rate", pl.Float64, "Killed over killed plus passed.", "probability", False, 0, 1),
        Column("both_strata", pl.Float64, "Steelhead killed while watched.", "fish", nullable=True),
        Column("early_run_factor", pl.Float64, "Expands those to the whole season.", nullable=True),
        Column(
            "focal_kills",
            pl.Float64,
            "The season's kills from the populations studied.",
            "fish",
            nullable=True,
        ),
        Column("note", pl.String, "What was assumed.", nullable=True),
        FILES,
        Column(
            "is_factor_assumed",
            pl.Boolean,
            "Its early_run_factor is the mean of the other years'.",
            formerly=pl.col("note").is_not_null(),
        ),
    ],
    key=("species", "year"),
)
_LEAST_DAYS = 190
"""Of the 213 from 1 November to 1 June. The ladder can close for a few."""


def monitored(read: sheets.Read, steelhead: Steelhead, warn: Callable[[str], None]) -> pl.DataFrame:
    """Tabulate what sea lions took of each run at the falls, in each year watched.

    Steelhead kills are expanded to the water and the days that were not watched.
    """
    rows = [
        row | {"species": CHINOOK, "is_factor_assumed": False, "files": [row["sha256"]]}
        for row in read(sheets.CHINOOK_PREDATION).iter_rows(named=True)
    ]
    kills, daily = read(sheets.STEELHEAD_KILLS), read(sheets.FALLS_DAILY_COUNTS)
    seasons = {
        year: daily.filter(pl.col("count_date").is_between(date(year - 1, 11, 1), date(year, 6, 1)))
        for year in kills["year"]
    }
    factors = {
        year: given or _factor(year, seasons[year], warn)
        for year, given in kills.select("year", "early_run_factor").iter_rows()
    }
    known = [factor for factor in factors.values() if factor]
    for row in kills.iter_rows(named=True):
        year, killed = row["year"], row["fish_killed"]
        if not known:
            warn(f"steelhead_kills is not used for {year}: no year has an early_run_factor or daily counts.")
            continue
        if row["strata"] == "falls":
            killed = mortality.with_river_stratum(killed, steelhead.river_share)
        factor = factors[year] or float(np.mean(known))
        rows.append(
            {
                "species": STEELHEAD,
                "year": year,
                "predation_rate": killed * factor / (killed * factor + row["fish_passed"]),
                "both_strata": killed,
                "early_run_factor": factor,
                "focal_kills": killed * factor * steelhead.focal_share,
                "note": None if factors[year] else caveats.EARLY_RUN_ASSUMED().sentence,
                "is_factor_assumed": not factors[year],
                "files": sorted(
                    {row["sha256"], *([] if row["early_run_factor"] else files_of(seasons[year]))}
                ),
            }
        )
    return MORTALITY.of(rows)


def history(years: Array, watched: pl.DataFrame, column: str, early: float, early_until: int) -> Array:
    """Give the sea lions' take in every year, filling in the years that were not watched.

    It is ``early`` until ``early_until``, then follows lines from one year watched to the next. After the
    last it is NaN.
    """
    values = dict(watched.select("year", column).iter_rows())
    known = sorted({early_until, *(year for year in values if year > early_until)})
    assumed = np.interp(years, known, [values.get(year, early) for year in known], left=early, right=np.nan)
    return np.array([values.get(year, value) for year, value in zip(years, assumed, strict=True)])


def _factor(year: int, season: pl.DataFrame, warn: Callable[[str], None]) -> float | None:
    """Work out a year's early-run factor from its daily counts, or None if they are too few.

    The factor expands the steelhead killed during the watch to the whole season. Counts that cannot be used
    give a warning.
    """
    if season.is_empty():
        return None
    factor = np.nan
    if season.height >= _LEAST_DAYS and season["sea_lions"].count() >= mortality.FEWEST_SEA_LION_COUNTS:
        day = season["count_date"].cast(pl.Float64).to_numpy()
        factor = mortality.early_run_factor(
            day, season["sea_lions"].to_numpy(), season["winter_steelhead"].to_numpy()
        )
    if np.isnan(factor):
        warn(
            f"falls_daily_counts is not used for {year}. "
            f"It needs {_LEAST_DAYS} days from 1 November to 1 June, sea lion counts on "
            f"{mortality.FEWEST_SEA_LION_COUNTS} of them, and some with both animals."
        )
        return None
    return factor
