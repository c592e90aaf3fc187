"""How many fish passed the first dam: FPC's count for each day, else DART's, else an annual total."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from predation_dagster.sources.counts import LIVE_COUNTING
from predation_dagster.sources.pull import today
from predation_dagster.studies.adult_predation import caveats
from predation_dagster.studies.adult_predation.seasons import week_of
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.estimates import files_of

MOST_MISSED = 0.01
"""The share of the run that uncounted days may hold, judged by the days around them."""


@dataclass(frozen=True)
class RunSize:
    total: int
    weekly: dict[int, int]
    """Empty if only the total is known."""
    files: frozenset[str]
    complete: bool = True
    caveat: Caveat | None = None


def run_size(counts: pl.DataFrame, totals: pl.DataFrame, dam: str, species: str, year: int) -> RunSize | None:
    """Give a year's run past a dam, from daily counts or an annual total, or None with neither.

    ``totals`` has annual counts, the preferred one first.
    """
    days = (
        counts.filter(pl.col("count_date").dt.year() == year, dam=dam, species=species)
        .drop_nulls("fish")
        .sort("count_date", pl.col("source") != "fpc", "source")
        .unique("count_date", keep="first", maintain_order=True)
    )
    gap = _gap(days, year) if days.height else None
    total = totals.filter(dam=dam, species=species, year=year).drop_nulls("fish")
    total = total.filter(pl.col("fish") >= days["fish"].sum()).head(1)  # A smaller one was saved in season.
    if (gap or days.is_empty()) and total.height:
        over = today() > date(year, *LIVE_COUNTING[1])
        caveat = caveats.RUN_IS_A_TOTAL() if over else caveats.RUN_IS_A_TOTAL_SO_FAR()
        return RunSize(total["fish"][0], {}, files_of(total), over, caveat)
    if days.is_empty():
        return None
    # A week of net downstream movement has no fish to be eaten.
    weeks = (
        days.group_by(week=week_of(pl.col("count_date"))).agg(pl.col("fish").sum()).filter(pl.col("fish") > 0)
    )
    weekly = dict(weeks.sort("week").iter_rows())
    return RunSize(max(int(days["fish"].sum()), 0), weekly, files_of(days), complete=not gap, caveat=gap)


def _gap(days: pl.DataFrame, year: int) -> Caveat | None:
    """Give a caveat if the daily counts miss part of the season, or too many of the fish."""
    first, last = days["count_date"][0], days["count_date"][-1]
    opens, closes = (date(year, *day) for day in LIVE_COUNTING)
    if first > opens or last < closes:
        return caveats.RUN_PARTLY_COUNTED(first=first, last=last)
    filled = days.select("count_date", "fish").upsample("count_date", every="1d")
    missed = filled.select(pl.col("fish").interpolate().filter(pl.col("fish").is_null()).sum()).item()
    if missed > MOST_MISSED * float(days["fish"].sum()):
        return caveats.DAYS_NOT_COUNTED(fish=missed)
    return None
