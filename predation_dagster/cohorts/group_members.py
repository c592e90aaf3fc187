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
    of_releases: list[str]
    """The releases' own groups that they name only to give their ``fish_released``."""

    @classmethod
    def applied(cls, rules: pl.DataFrame, listed: pl.DataFrame, known: Tagged) -> "Sheets":
        """Find the tags that these rows choose. A row with a release's name chooses only among its fish."""
        pairs = group_sheets.members(known.tags, known.events, rules, listed)
        names = sorted(set(rules["group"]) - set(listed["group"]))
        releases = known.tags.select("tag_code", group=_release_name())
        own_fish = releases.filter(pl.col("group").is_in(names)).collect(engine="streaming")
        others = pairs.join(own_fish, on="group", how="anti")
        pairs = pl.concat([others, pairs.join(own_fish, on=["tag_code", "group"], how="semi")])
        at_an_array = set(rules.drop_nulls("array")["group"])
        return cls(rules, listed, pairs, sorted(set(own_fish["group"]) - at_an_array))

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
    replaced = set(sheets.names) - set(sheets.of_releases)
    both = [_of_releases(facts, replaced, min_tags), _of_sheets(facts, sheets)]
    return pl.concat(both, how="diagonal").with_columns(TAG_NUMBER)


def _release_name() -> pl.Expr:
    """Name a fish's release, as CLEARC_hatchery_steelhead."""
    rear_type, run = pl.col("rear_type"), pl.col("run")
    stated = (
        pl.when(rear_type.is_in(["wild", "hatchery"])).then(rear_type),
        pl.when(run != "unknown").then(run),
    )
    return pl.concat_str("release_site", *stated, "species", separator="_", ignore_nulls=True)


def _of_releases(facts: pl.LazyFrame, replaced: set[str], min_tags: int) -> pl.DataFrame:
    """Give the fish of each release with enough tags, unless a sheet's group has taken its name."""
    named = facts.filter(pl.col("release_site").is_not_null(), pl.col("species").is_in(NAMED_SPECIES))
    named = named.with_columns(fish_group=_release_name(), defined_by=pl.lit(BY_RELEASE))
    sizes = named.group_by("fish_group").len().collect(engine="streaming")
    large = set(sizes.filter(pl.col("len") >= min_tags)["fish_group"]) - replaced
    return named.filter(pl.col("fish_group").is_in(sorted(large))).collect(engine="streaming")


def _of_sheets(facts: pl.LazyFrame, sheets: Sheets) -> pl.DataFrame:
    """Give the fish of the groups that the sheets make."""
    chosen = sheets.pairs.filter(~pl.col("group").is_in(sheets.of_releases))
    # A listed tag that no report has can match no row of release_groups, and must still be counted.
    unreported = sheets.listed.lazy().join(facts, on="tag_code", how="anti").collect(engine="streaming")
    pairs = pl.concat(rows.select("tag_code", "group") for rows in (chosen, unreported)).unique()
    shared = group_sheets.in_two_groups(chosen)["tag_code"]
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
