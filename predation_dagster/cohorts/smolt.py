"""From passages and colony finds to a row a smolt."""

from collections.abc import Mapping

import polars as pl

from predation_dagster.cohorts import colonies, later_finds, life_stage
from predation_dagster.cohorts.smolt_tables import AT_THE_ESTUARY, ON_A_ROUTE, SMOLTS, WHO
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER


def smolts(passages: pl.DataFrame, known: Tagged, found: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Give each passage its fish and its fate. ``reason`` is null for those in a cohort."""
    rules = river.passage
    entered, year, scan_year = pl.col("entry_date"), pl.col("year"), pl.col("scan_year")
    first, last = (100 * day.month + day.day for day in rules.days(2001))
    month_and_day = 100 * entered.dt.month().cast(pl.Int32) + entered.dt.day()
    at_large = year - pl.coalesce("release_date", "mark_date").dt.year()
    reasons = {
        "excluded by the user": pl.col("tag_code").is_in(known.excluded["tag_code"].implode()),
        "an adult: it was tagged as one": life_stage.at_release(river.stages) == life_stage.ADULT,
        "released too many years before to be a smolt": at_large > rules.max_years_at_large,
        "outside the season": ~month_and_day.is_between(first, last),
        "its tag had already been found on a colony": (scan_year < year) | (pl.col("found_on") < entered),
        "in no report that could show a recovery": ~colonies.could_show_recovery(found, known.tags),
    }
    tags = known.tags.with_columns(TAG_NUMBER).drop("tag_code").rename({"sha256": "tagged_in"})
    fish = (
        passages.lazy()
        .join(tags, on="tag", how="left")
        .join(_first_finds(found).lazy(), on="tag_code", how="left")
        .with_columns(year=entered.dt.year(), week=entered.dt.week())
        .select(
            *("tag", "tag_code", "species", "run", "release_site", "release_date"),
            *("release_rkm", "release_subbasin", "route", "site_code", "entry_date", "year", "week"),
            *("sha256", "tagged_in", "found_in", "length_mm", "mark_date"),
            reason=pl.coalesce(
                "reason", *(pl.when(rule).then(pl.lit(text)) for text, rule in reasons.items())
            ),
            rear_type=pl.when(pl.col("rear_type").is_in(["wild", "hatchery"]))
            .then("rear_type")
            .otherwise(pl.lit("unknown")),
            colony=pl.when(scan_year == year).then("found_at"),
            predator=pl.when(scan_year == year).then("predator"),
            predator_from=pl.when(scan_year == year).then("predator_from"),
            later_colony=pl.when(scan_year > year).then("found_at"),
            later_scan_year=pl.when(scan_year > year).then(scan_year),
            later_predator=pl.when(scan_year > year).then(later_finds.bird_of_the_ground()),
        )
        .collect(engine="streaming")
    )
    return later_finds.of_fish_eaten_as_smolts(fish, known.events)


def with_finds_of_unknown_birds(fish: pl.DataFrame, found: pl.DataFrame, may_count: pl.Expr) -> pl.DataFrame:
    """Add the year's finds on colonies whose birds are not known, for fish that were found nowhere else.

    They come last, so that listing such a colony changes no cohort and no other colony's finds.
    """
    if found.is_empty():
        return fish
    finds = _first_finds(found).select(
        "tag_code",
        "found_on",
        year="scan_year",
        other_colony="found_at",
        other_predator="predator",
        other_predator_from="predator_from",
        other_found_in="found_in",
    )
    after_passing = (pl.col("found_on") >= pl.col("entry_date")).fill_null(True)
    counts = pl.col("colony").is_null() & pl.col("other_colony").is_not_null() & after_passing & may_count
    columns = ("colony", "predator", "predator_from", "found_in")
    return (
        fish.join(finds, on=["tag_code", "year"], how="left")
        .with_columns(pl.when(counts).then(f"other_{name}").otherwise(name).alias(name) for name in columns)
        .select(fish.columns)
    )


def in_one_table(entered: pl.DataFrame, followed: pl.DataFrame) -> pl.DataFrame:
    """Join the smolts that entered the estuary and those followed down a route, by year and tag."""

    def renamed(fish: pl.DataFrame, columns: Mapping[str, str]) -> pl.DataFrame:
        return fish.select("tag", *WHO, *(pl.col(short).alias(name) for name, short in columns.items()))

    both = renamed(entered, AT_THE_ESTUARY).join(
        renamed(followed, ON_A_ROUTE), on=["tag", "year"], how="full", coalesce=True
    )
    both = both.with_columns(pl.coalesce(name, f"{name}_right") for name in WHO if name != "year")
    # Two sorts of one column are quicker than one of both.
    order = both.select("year", "tag").with_row_index().sort("tag").sort("year", maintain_order=True)
    return SMOLTS.conform(both)[order["index"]]


def counted(rows: pl.DataFrame, key: list[str], name: str) -> pl.DataFrame:
    """Count the rows with each value of a key, in a column of this name."""
    return rows.group_by(key).len(name).sort(key)


def _first_finds(found: pl.DataFrame) -> pl.DataFrame:
    """Keep each tag's earliest find, with its colony as ``found_at`` and its file as ``found_in``."""
    return (
        found.sort("scan_year", "found_on", "colony", nulls_last=True)
        .unique("tag_code", keep="first")
        .rename({"sha256": "found_in", "colony": "found_at"})
    )
