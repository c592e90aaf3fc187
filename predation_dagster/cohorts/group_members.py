"""Which tags belong to each group: those of one release, and those that a sheet chooses."""

from dataclasses import dataclass

import polars as pl

from predation_dagster.cohorts.group_tables import BY_RELEASE, BY_RULES, BY_TAGS
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.sources import group_sheets
from predation_dagster.sources.ptagis.columns import NAMED_SPECIES
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

IN_TWO_GROUPS = "the sheets put its tag in two groups"
IN_NO_REPORT = "its tag is in no report"
_FACTS = (
    *("species", "run", "release_site", "release_date", "mark_date", "release_rkm", "release_subbasin"),
    "complete_history",
)


@dataclass(frozen=True)
class Sheets:
    """The rows of release_groups and group_tags, and the tags that they choose."""

    rules: pl.DataFrame
    listed: pl.DataFrame
    pairs: pl.DataFrame
    """As ``group_sheets.members`` gives them."""

    @classmethod
    def applied(cls, rules: pl.DataFrame, listed: pl.DataFrame, known: Tagged) -> "Sheets":
        """Find the tags that these rows choose."""
        return cls(rules, listed, group_sheets.members(known.tags, known.events, rules, listed))

    @property
    def names(self) -> list[str]:
        """The groups that they name."""
        return sorted({*self.rules["group"], *self.listed["group"]})


def members(known: Tagged, sheets: Sheets, is_adult: pl.Expr, min_tags: int) -> pl.DataFrame:
    """Give a row for each fish of each group, with its facts, and a ``reason`` if the sheets rule it out."""
    facts = known.tags.select(
        "tag_code",
        *_FACTS,
        rear_type=pl.when(pl.col("rear_type").is_in(["wild", "hatchery"]))
        .then("rear_type")
        .otherwise(pl.lit("unknown")),
        tagged_as_adult=is_adult,
        tagged_in="sha256",
    )
    both = [_of_releases(facts, sheets.names, min_tags), _of_sheets(facts, sheets)]
    return pl.concat(both, how="diagonal").with_columns(TAG_NUMBER)


def _of_releases(facts: pl.LazyFrame, taken_names: list[str], min_tags: int) -> pl.DataFrame:
    """Name each fish's release, as CLEARC_hatchery_steelhead. A sheet's group of that name replaces it."""
    stated = [pl.when(pl.col(name) != "unknown").then(name) for name in ("rear_type", "run")]
    name = pl.concat_str("release_site", *stated, "species", separator="_", ignore_nulls=True)
    named = facts.filter(pl.col("release_site").is_not_null(), pl.col("species").is_in(NAMED_SPECIES))
    named = named.with_columns(fish_group=name, defined_by=pl.lit(BY_RELEASE))
    sizes = named.group_by("fish_group").len().collect(engine="streaming")
    large = set(sizes.filter(pl.col("len") >= min_tags)["fish_group"]) - set(taken_names)
    return named.filter(pl.col("fish_group").is_in(sorted(large))).collect(engine="streaming")


def _of_sheets(facts: pl.LazyFrame, sheets: Sheets) -> pl.DataFrame:
    # A listed tag that no report has can match no row of release_groups, and must still be counted.
    unreported = sheets.listed.lazy().join(facts, on="tag_code", how="anti").collect(engine="streaming")
    pairs = pl.concat(rows.select("tag_code", "group") for rows in (sheets.pairs, unreported)).unique()
    shared = group_sheets.in_two_groups(sheets.pairs)["tag_code"]
    arrays = sheets.rules.select("group", "array", "array_km").unique()
    fish = facts.join(pairs.lazy(), on="tag_code", how="semi").collect(engine="streaming")
    is_listed = pl.col("group").is_in(sheets.listed["group"].unique().implode())
    return (
        pairs.join(fish, on="tag_code", how="left")
        .join(arrays, on="group", how="left")
        .with_columns(
            defined_by=pl.when(is_listed).then(pl.lit(BY_TAGS)).otherwise(pl.lit(BY_RULES)),
            reason=pl.when(pl.col("tagged_in").is_null())
            .then(pl.lit(IN_NO_REPORT))
            .when(pl.col("tag_code").is_in(shared.implode()))
            .then(pl.lit(IN_TWO_GROUPS)),
        )
        .rename({"group": "fish_group"})
    )
