"""From passages and colony finds to a row a smolt, and the weekly counts that the models read."""

from collections.abc import Sequence

import polars as pl

from predation_dagster.base.tables import Table
from predation_dagster.cohorts import colonies
from predation_dagster.cohorts.smolt_settings import Passage
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

_FILES = ("sha256", "tagged_in", "found_in")
"""Those that show a fish's passage, its tagging and its find."""


def smolts(
    passages: pl.DataFrame, tags: pl.LazyFrame, found: pl.DataFrame, excluded: pl.DataFrame, rules: Passage
) -> pl.DataFrame:
    """Each passage with its fish and its fate. ``reason`` is null for those in a cohort."""
    first_finds = (
        found.sort("scan_year", "found_on", "colony", nulls_last=True)
        .unique("tag_code", keep="first")
        .rename({"sha256": "found_in", "colony": "found_at"})
    )
    entered, year, scan_year = pl.col("entry_date"), pl.col("year"), pl.col("scan_year")
    first, last = (100 * day.month + day.day for day in rules.days(2001))
    at_ladder = pl.any_horizontal(pl.col("mark_site", "release_site").is_in(rules.ladders))
    at_large = year - pl.coalesce("release_date", "mark_date").dt.year()
    reasons = {
        "excluded by the user": pl.col("tag_code").is_in(excluded["tag_code"].implode()),
        "an adult: it was tagged as one": at_ladder | (pl.col("life_stage") == "adult"),
        "released too many years before to be a smolt": at_large > rules.max_years_at_large,
        "outside the season": ~(100 * entered.dt.month().cast(pl.Int32) + entered.dt.day()).is_between(
            first, last
        ),
        "its tag had already been found on a colony": (scan_year < year) | (pl.col("found_on") < entered),
        "in no report that could show a recovery": ~colonies.could_show_recovery(found, tags),
    }
    return (
        passages.lazy()
        .join(
            tags.with_columns(TAG_NUMBER).drop("tag_code").rename({"sha256": "tagged_in"}),
            on="tag",
            how="left",
        )
        .join(first_finds.lazy(), on="tag_code", how="left")
        .with_columns(year=entered.dt.year(), week=entered.dt.week())
        .select(
            *("tag", "tag_code", "species", "run", "release_site", "release_rkm", "release_subbasin"),
            *("route", "site_code", "entry_date", "year", "week", *_FILES),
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
        )
        .collect(engine="streaming")
    )


def in_order(fish: pl.DataFrame, table: Table) -> pl.DataFrame:
    """The table's rows, by year and tag. Two sorts of one column are quicker than one of both."""
    order = fish.select("year", "tag").with_row_index().sort("tag").sort("year", maintain_order=True)
    return table.conform(fish)[order["index"]]


def with_files(fish: pl.DataFrame, key: Sequence[str], name: str, lists: frozenset[str]) -> pl.DataFrame:
    """Counts, as ``name``. ``lists`` are the files, such as the site list, that stand behind every row."""
    files = pl.concat_list(*_FILES, pl.lit(sorted(lists), pl.List(pl.String)))
    by_files = fish.group_by(*key, *_FILES).len().with_columns(files=files)
    every_file = (
        pl.col("files").list.explode(keep_nulls=False, empty_as_null=False).drop_nulls().unique().sort()
    )
    return by_files.group_by(key).agg(pl.col("len").sum().alias(name), files=every_file).sort(key)


def counted(rows: pl.DataFrame, key: list[str], name: str) -> pl.DataFrame:
    return rows.group_by(key).len(name).sort(key)


def scans(found: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """A listed scan that names a bird shows that its ground was searched, whether or not a tag was found."""
    key = ["colony", "year", "predator"]
    finds = (
        found.rename({"scan_year": "year"}).group_by(key).agg(pl.col("inferred").any(), tags_found=pl.len())
    )
    searched = pl.concat([finds.select(key), listed.drop_nulls("predator").select(key)]).unique()
    return (
        colonies.scanned(found, listed)
        .join(searched, on=["colony", "year"], how="left")
        .join(finds, on=key, how="left")
        .with_columns(pl.col("tags_found").fill_null(0), pl.col("inferred").fill_null(False))
        .sort(key)
    )
