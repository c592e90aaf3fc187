"""How many fish, tagged or not, each group's tags stand for, and what of the sheets could not be used."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.cohorts.group_members import IN_NO_REPORT, IN_TWO_GROUPS, Sheets
from predation_dagster.cohorts.group_tables import AT_RELEASE
from predation_dagster.cohorts.release_entry import COHORT
from predation_dagster.cohorts.release_starts import NOT_PLACED

MOST_UNEVEN = 1.25
"""The ratio of two rows' fish for each tag. A group's shares weigh its rows by their tags, not their fish."""


def with_fish_released(
    groups: pl.DataFrame, entered: pl.DataFrame, sheets: Sheets
) -> tuple[pl.DataFrame, list[str]]:
    """Add ``fish_released``, the sum of a group's rows in each year. Also word why any is not used."""
    given = pl.col("fish_released")
    rules = sheets.rules.select(given, rule=pl.int_range(pl.len(), dtype=pl.Int32))
    rule_years = (
        sheets.pairs.rename({"group": "fish_group"})
        .join(entered.select("tag_code", *COHORT), on=["tag_code", "fish_group"])
        .group_by("rule", *COHORT)
        .len("tags")
        .join(rules, on="rule")
        .with_columns(spans_years=pl.len().over("rule") > 1)
    )
    fish_per_tag = given / pl.col("tags")
    totals = rule_years.group_by(COHORT).agg(
        given.sum(),
        rows_with=given.count(),
        rows=pl.len(),
        tags_of_rows=pl.col("tags").sum(),
        spans_years=pl.col("spans_years").any(),
        uneven=fish_per_tag.max() > MOST_UNEVEN * fish_per_tag.min(),
    )
    faults = {
        "the group does not enter at release": pl.col("enters") != AT_RELEASE,
        "only some of its rows have one": pl.col("rows_with") < pl.col("rows"),
        "a row matches fish of several years. Give each year a row, with its dates": pl.col("spans_years"),
        "some of its fish match two of its rows": pl.col("tags_of_rows") > pl.col("tags"),
        "some of its fish match none of its rows": pl.col("tags_of_rows") < pl.col("tags"),
        "its rows tagged different shares of their fish. Make a group of each row": pl.col("uneven"),
        "it is less than the group's tags": given < pl.col("tags"),
    }
    fault = pl.coalesce(pl.when(applies).then(pl.lit(text)) for text, applies in faults.items())
    groups = groups.join(totals.filter(pl.col("rows_with") > 0), on=COHORT, how="left").sort(COHORT)
    groups = groups.with_columns(fault=pl.when(given.is_not_null()).then(fault))
    warnings = [
        f"fish_released of the group {name} is not used in {year}, as {why}."
        for name, year, why in groups.drop_nulls("fault").select(*COHORT, "fault").iter_rows()
    ]
    return groups.with_columns(pl.when(pl.col("fault").is_null()).then(given)), warnings


def unused(groups: pl.DataFrame, exclusions: pl.DataFrame, sheets: Sheets) -> Iterator[str]:
    """Word what the sheets name and no group holds, and the releases that lack only their place."""
    matched = set(sheets.pairs["rule"])
    for number, rule in enumerate(sheets.rules.iter_rows(named=True)):
        if number not in matched:
            cells = (f"{name} {value}" for name, value in rule.items() if value and name != "sha256")
            yield f"A row of release_groups matches no tag in any report: {', '.join(cells)}."

    by_reason = exclusions.group_by("fish_group", "reason").agg(pl.col("fish").sum())
    followed = set(groups.filter(pl.col("not_followed").is_null())["fish_group"])
    for name, reason, fish in by_reason.sort("fish_group", "reason").iter_rows():
        if name in sheets.names and (reason in (IN_TWO_GROUPS, IN_NO_REPORT) or name not in followed):
            yield f"{fish:,} fish of the group {name} are left out: {reason}."

    unplaced = by_reason.filter(~pl.col("fish_group").is_in(sheets.names), reason=NOT_PLACED)
    if unplaced.height:
        example = unplaced["fish_group"].sort()[0]
        yield (
            f"{unplaced['fish'].sum():,} fish, such as those of {example}, are in no "
            "release group, as nothing shows where their release site is. Import PTAGIS's list of sites."
        )


def with_files(groups: pl.DataFrame, entered: pl.DataFrame, sheets: Sheets) -> pl.DataFrame:
    """Add ``files``: the sheets that make each group, and the reports that say who its fish are."""
    of_sheets = pl.concat(rows.select("sha256", fish_group="group") for rows in (sheets.rules, sheets.listed))
    parts = [groups.select(COHORT).join(of_sheets.unique(), on="fish_group")]
    parts += [entered.select(*COHORT, sha256=name).unique() for name in ("tagged_in", "whole_in")]
    files = pl.concat(parts).group_by(COHORT).agg(files=pl.col("sha256").drop_nulls().unique().sort())
    return groups.join(files, on=COHORT, how="left").sort(COHORT)
