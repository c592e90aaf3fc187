"""Daily counts of Chinook and lamprey, summed into the windows and intervals of Keller et al."""

from collections.abc import Sequence

import polars as pl

from predation_dagster.sources.fpc_ladders import ROUTES, in_night_season

FEWEST_IN_INTERVAL = 21
_LAMPREY_COUNTS_RESUMED = 1999
_SERIES = ("chinook", *ROUTES)
_DAY = pl.col("count_date")
_YEAR = _DAY.dt.year()
_FILES = pl.col("files").list.explode(keep_nulls=False, empty_as_null=False).unique().sort()


def prey_days(daily_counts: pl.DataFrame, ladder_totals: pl.DataFrame, dam: str) -> pl.DataFrame:
    """Give a dam's counts of Chinook and lamprey, with a row a day and a column a series.

    Each is from DART where it has a count, and otherwise from FPC.
    """
    dam_wide = _before_the_first_lamprey(daily_counts).with_columns(files=pl.concat_list("sha256"))
    rows = pl.concat([dam_wide.filter(source="dart"), ladder_totals, dam_wide.filter(source="fpc")])
    days = (
        rows.filter(pl.col("dam") == dam, pl.col("species").is_in(_SERIES))
        .drop_nulls("fish")
        .unique(["count_date", "species"], keep="first")
        .group_by("count_date")
        .agg(
            *(pl.col("fish").filter(pl.col("species") == name).first().alias(name) for name in _SERIES),
            _FILES,
        )
        .sort("count_date")
    )
    # The paper takes a year with night and passage-structure counts as fully counted throughout, so
    # each route is zero before its counting begins and after it ends. A gap in between stays unknown.
    begins = {route: _DAY.filter(pl.col(route).is_not_null()).min().over(_YEAR) for route in ROUTES[1:]}
    full_year = pl.all_horizontal(first.dt.month() <= 5 for first in begins.values())
    ended = (_DAY.dt.month() > 5) & ~in_night_season(_DAY)
    return days.with_columns(
        pl.col(route).fill_null(pl.when(full_year, (first > _DAY) | ended).then(0))
        for route, first in begins.items()
    )


def windows(days: pl.DataFrame, wanted: pl.Expr, lengths: Sequence[int]) -> pl.DataFrame:
    """Sum the counts over windows of each length, from the day before each day that is ``wanted``.

    More fish can fall back than climb. They were still at the dam, so a route's net count is taken without
    its sign.
    """
    offsets = pl.DataFrame(
        [(length, offset) for length in lengths for offset in range(-1, length - 1)],
        schema=["window_days", "offset"],
        orient="row",
    )
    full = pl.all_horizontal(pl.col(ROUTES).is_not_null())
    return (
        days.select(day=_DAY)
        .filter(wanted)
        .join(offsets, how="cross")
        .with_columns(count_date=pl.col("day") + pl.duration(days="offset"))
        .join(days, on="count_date", how="left")
        .group_by("day", "window_days")
        .agg(*(_sum_if_whole(name).abs() for name in _SERIES), _FILES)
        .with_columns(
            fully_counted=full, lamprey=pl.when(full).then(pl.sum_horizontal(ROUTES)).otherwise(ROUTES[0])
        )
        .sort("day", "window_days")
    )


def intervals(days: pl.DataFrame) -> pl.DataFrame:
    """Sum lamprey by day and by every route over three-day intervals, with any ``reason`` to omit.

    A year's intervals wait for November, so that a night's new count changes no fit.
    """
    days = days.filter(pl.all_horizontal(pl.col(ROUTES).is_not_null()).any().over(_YEAR))
    start = pl.date(_YEAR, _DAY.dt.month(), 3 * ((_DAY.dt.day() - 1) // 3).clip(0, 9) + 1)
    first = pl.col("start_date")
    length = pl.when(first.dt.day() == 28).then(first.dt.month_end().dt.day() - 27).otherwise(3)
    day, total = pl.col("day"), pl.col("total")
    reason = (
        pl.when(total.is_null()).then(pl.lit("a day was not counted by every route"))
        .when(total < FEWEST_IN_INTERVAL).then(pl.lit(f"fewer than {FEWEST_IN_INTERVAL} lamprey"))
        .when((day <= 0) | (day >= total)).then(pl.lit("the daytime share is not between 0 and 1"))
        .when(~pl.col("over")).then(pl.lit("the year's counts do not yet reach November"))
    )  # fmt: skip
    whole = pl.col("days") == length
    return (
        days.with_columns(start_date=start, over=_DAY.dt.month().max().over(_YEAR) >= 11)
        .group_by("start_date")
        .agg(*map(_sum_if_whole, ROUTES), _FILES, pl.col("over").first(), days=pl.len())
        .with_columns(
            day=pl.when(whole).then(ROUTES[0]),
            total=pl.when(whole).then(pl.sum_horizontal(ROUTES, ignore_nulls=False)),
        )
        .with_columns(reason=reason)
        .sort("start_date")
    )


def _before_the_first_lamprey(rows: pl.DataFrame) -> pl.DataFrame:
    """Set DART's blank daytime lamprey to zero on counted days of a year that is still in spring.

    DART prints zero as a blank, so a spring with no lamprey yet looks like a year without counts.
    """
    lamprey = (pl.col("source") == "dart") & (pl.col("species") == "lamprey_day")
    chinook = (pl.col("source") == "dart") & (pl.col("species") == "chinook") & pl.col("fish").is_not_null()
    still_spring = _DAY.filter(chinook).max().over("dam", _YEAR).dt.month() <= 5
    watched = chinook.any().over("dam", _DAY) & (_YEAR >= _LAMPREY_COUNTS_RESUMED)
    return rows.with_columns(pl.col("fish").fill_null(pl.when(lamprey, still_spring, watched).then(0)))


def _sum_if_whole(name: str) -> pl.Expr:
    """Sum a column, giving null if any of its values is null."""
    return pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum()).alias(name)
