"""The annual figures as series: one predator, at one place, on one kind of fish."""

import polars as pl

from predation_dagster.river.values import UNASSIGNED
from predation_dagster.study_kit import best_year, marks, wording
from predation_dagster.study_kit.estimates import CUMULATIVE, Row
from predation_dagster.study_kit.species import SALMONIDS
from predation_dagster.study_kit.tables import FLAGS

KEY = ["predator", "location", "prey", "life_stage", "route", "rear_type"]
ALL_INLAND = "inland_birds"
"""Stands as the predator of a route's total over its inland colonies."""

INLAND_BIRDS = "birds of the inland colonies"

_FACTS: list[str | pl.Expr] = [
    *KEY,
    *("year", "study", "basis", "status", "denominator", "denominator_site", "during_watch"),
    *(flag.name for flag in FLAGS),
    pl.col("journey_stage").alias("stage"),
]


def annual(summary: pl.DataFrame, estimates: pl.DataFrame) -> pl.DataFrame:
    """Join the annual summary and the inland birds' totals, as rows of series.

    A series with no share in any year is of fish eaten.
    """
    is_share = pl.col("predation_probability_upper", "predation_probability").is_not_null()
    is_share = pl.any_horizontal(is_share).any().over(KEY) | pl.col("fish_consumed").is_null().all().over(KEY)
    ends = {
        name: pl.when(is_share).then(f"predation_probability{end}").otherwise(f"fish_consumed{end}")
        for name, end in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
    }
    own = summary.select(
        *_FACTS, **ends, unit=pl.when(is_share).then(pl.lit("share")).otherwise(pl.lit("fish"))
    )
    totals = estimates.filter(quantity=CUMULATIVE, journey_stage="river")
    of_all_fish = pl.col("rear_type").is_null()
    totals = totals.filter(of_all_fish | ~of_all_fish.any().over("prey", "year"))
    totals = totals.select(*_FACTS, *ends, unit=pl.lit("share"))
    rows = pl.concat([own, totals.with_columns(predator=pl.lit(ALL_INLAND))])
    return rows.sort(*KEY, "year")


def latest(rows: pl.DataFrame, estimates: pl.DataFrame, this_year: int) -> pl.DataFrame:
    """Give each series' last finished year with a number, its ``marks``, and the ``others``.

    ``others`` holds the estimates of its other years. An inland total takes its best-scanned year. Birds that
    were not told apart give way to named ones.
    """
    measured = rows.filter(pl.col("estimate").is_not_null(), pl.col("status") != "provisional")
    best = best_year.best_scanned(estimates).with_columns(predator=pl.lit(ALL_INLAND), stands=True)
    ranked = measured.join(best, on=[*best_year.KEY, "predator"], how="left", nulls_equal=True).sort(
        *KEY, "stands", "year"
    )
    last = ranked.group_by(KEY, maintain_order=True).agg(
        pl.all().last(), others=pl.col("estimate").head(pl.len() - 1)
    )
    named = pl.col("predator") != UNASSIGNED
    newer = pl.col("year") - pl.col("year").filter(named).max().over("location", "prey", "route").fill_null(0)
    # Inland, a year's named and unnamed birds have different finds. In the estuary they can share them.
    last = last.filter(named | (newer > 0) | ((newer == 0) & (pl.col("stage") == "river")))
    known = [marks.dated(marks.of(row), row["year"], this_year) for row in last.to_dicts()]
    return last.with_columns(marks=pl.Series(known, dtype=pl.List(pl.String)))


def headlines(last: pl.DataFrame) -> pl.DataFrame:
    """Choose the latest shares for the front page, so that no fish is counted twice at one place.

    They are in the order of a fish's life.
    """
    rows = last.filter(
        pl.col("route").ne_missing("transported"),
        (pl.col("stage") != "river") | (pl.col("predator") == ALL_INLAND),
        unit="share",
    )
    rows = rows.filter((pl.col("prey") != SALMONIDS) | (pl.col("prey") == SALMONIDS).all().over("location"))
    return in_order(rows, "location", "predator")


def in_order(rows: pl.DataFrame, *within: str) -> pl.DataFrame:
    """Sort rows by stage of life, then by the columns ``within``, then largest estimate first."""
    stage = pl.col("stage").cast(pl.Enum(["river", "estuary", "return"]))
    return rows.sort(stage, *within, -pl.col("estimate"), "prey")


def who(row: Row) -> str:
    """Name a series' predator and place, as in ``Caspian terns at East Sand Island``."""
    if row["predator"] == ALL_INLAND:
        return f"{INLAND_BIRDS} together"
    predators = "birds not told apart" if row["predator"] == UNASSIGNED else wording.plural(row["predator"])
    if row["location"] == "all":
        return f"{predators} along the river"
    return f"{predators} at {wording.place(row['location'])}"


def came(row: Row) -> str:
    """Say which fish a share is of, in words that follow "of the fish"."""
    if row["during_watch"]:
        return "that came while observers watched"
    if row["stage"] == "estuary":
        return "entering the estuary"
    if row["denominator_site"]:
        return f"passing {wording.place(row['denominator_site'])}"
    return "of that year's run"


def eaten(row: Row) -> str:
    """Write what a row says was eaten: a share with its interval, or a number of fish."""
    if row["unit"] == "share":
        return wording.with_interval(row)
    if row["is_minimum"] and row["lower"] is None:
        return f"at least {int(row['estimate']):,}"
    return f"{row['estimate']:,.0f}"


def other_years(row: Row) -> str:
    """Write the range of a series' other years as a sentence, if there are at least two."""
    if len(row["others"]) < 2:
        return ""
    least, most = (
        wording.percent(end) if row["unit"] == "share" else f"{end:,.0f}"
        for end in (min(row["others"]), max(row["others"]))
    )
    return f"Other years ran from {least} to {most}."
