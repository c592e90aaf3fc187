"""Reports whose fish could not have shown a find, and would make predation look lower than it is."""

from collections.abc import Callable, Sequence

import polars as pl

from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.sources.ptagis.tables import TAG_CODE

FEWEST_EARLY, FEWEST_SURVIVORS = 50, 10
"""Fish. Fewer change little, and may be chance."""
MOST_RETURNING = 0.5
"""Of smolts. A true return rate is a few in a hundred."""
SURVIVORS = "in a report only of smolts that came back as adults"

Reports = Callable[[], Sequence[pl.LazyFrame]]
"""Gives each report's tags."""


def early_reports_table(stage: str) -> Table:
    """Declare the table of smolts' or adults' reports that end before a colony scan."""
    return Table(
        f"cohorts.{stage}_early_reports",
        f"Reports of {stage}s that end before a year's colony scan and show no find.",
        [
            SHA256,
            Column("year", pl.Int32, "The year of the migration."),
            Column("fish", pl.Int64, "The report's fish in that year's cohorts.", "fish", minimum=1),
        ],
        key=("sha256", "year"),
    )


def left_out_table(stage: str) -> Table:
    """Declare the table of each smolt or adult that is left out of the cohorts, with the reason."""
    return Table(
        f"cohorts.{stage}_left_out",
        f"Each fish that cohorts.{stage}_exclusions counts, to look one up by its tag.",
        [
            TAG_CODE,
            Column("year", pl.Int32, "The year in which it was seen."),
            Column("reason", pl.String, "The first reason that applies."),
        ],
    )


def early_reports(
    fish: pl.DataFrame, events: pl.LazyFrame, found: pl.DataFrame, scans: pl.DataFrame
) -> pl.DataFrame:
    """Give the reports that show no find for a year, and end before that year's first find.

    ``fish`` has ``sha256, year, colony``. Listing a year in ``colony_scans`` vouches for its reports.
    """
    scan_dates = found.group_by(year="scan_year").agg(scan_date=pl.col("found_on").min())
    without_finds = (
        fish.group_by("sha256", "year")
        .agg(fish=pl.len(), finds=pl.col("colony").count())
        .filter(pl.col("fish") >= FEWEST_EARLY, finds=0)
        .join(scans, on="year", how="anti")
        .join(scan_dates, on="year")
    )
    if without_finds.is_empty():
        return without_finds
    ends = (
        events.filter(pl.col("sha256").is_in(without_finds["sha256"].implode()))
        .group_by("sha256")
        .agg(end=pl.col("event_time").max().dt.date())
        .collect(engine="streaming")
    )
    return (
        without_finds.join(ends, on="sha256")
        .filter(pl.col("end") < pl.col("scan_date"))
        .sort("year", "sha256")
    )


def without_survivor_lists(
    smolts: pl.DataFrame, events: pl.LazyFrame, ladders: Sequence[str], reports: Reports
) -> pl.DataFrame:
    """Give a ``reason`` to smolts known only from reports of adults, as none can have been eaten."""
    at_ladders = events.filter(pl.col("site_code").is_in(ladders)).select("tag_code")
    returned = at_ladders.join(smolts.lazy().select("tag_code"), on="tag_code", how="semi").collect(
        engine="streaming"
    )
    came_back = pl.col("tag_code").is_in(returned.to_series().implode())
    return without_lists(smolts, came_back, MOST_RETURNING, SURVIVORS, reports)


def without_lists(
    smolts: pl.DataFrame, outcome: pl.Expr, most: float, reason: str, reports: Reports
) -> pl.DataFrame:
    """Gives the ``reason`` to smolts known only from reports in which over ``most`` have the ``outcome``.

    Such a report's fish were chosen by what became of them, so they say nothing of how often it happens.
    """
    selected = (pl.len() >= FEWEST_SURVIVORS) & (pl.col("outcome").mean() > most)
    counted = (
        smolts.lazy()
        .filter(pl.col("reason").is_null())
        .select("tag_code", "year", "tagged_in", outcome=outcome)
        .collect()
    )
    if not counted.group_by("tagged_in", "year").agg(selected=selected)["selected"].any():
        return smolts
    held = (counted.join(tags.select("tag_code").collect(), on="tag_code", how="semi") for tags in reports())
    fair = pl.concat(rows.filter(~selected.over("year")) for rows in held)["tag_code"]
    only_there = pl.when(~pl.col("tag_code").is_in(fair.implode())).then(pl.lit(reason))
    return smolts.with_columns(reason=pl.coalesce("reason", only_there))
