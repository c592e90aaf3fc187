"""The input sheets that make release groups, and which tags their rows choose."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from predation_dagster.base.tables import Column
from predation_dagster.river import kilometres
from predation_dagster.sources.ptagis import columns
from predation_dagster.sources.ptagis.events import REAL_YEARS, TAG_PATTERN
from predation_dagster.sources.ptagis.tables import TAG_CODE
from predation_dagster.sources.sheets import Sheet, snake_case, upper_case

RELEASED_ON = pl.coalesce("release_date", "mark_date")
"""Of a row of core.tags."""
MUST_EQUAL = ("release_site", "species", "run", "rear_type", "tag_file")
"""The columns of release_groups that a fish must have the same value in."""
CONDITIONS = (*MUST_EQUAL, "first_date", "last_date", "array")
_FACTS = ("tag_code", "release_site", "species", "run", "rear_type")
_GROUP = Column("group", pl.String, "The group's name, which results give as fish_group.")
_BAD_NAME = {
    "column 'group' has a line break or another control code": pl.col("group").str.contains(r"\p{Cc}")
}


def _site(name: str) -> pl.Expr:
    """Give a site's code. What has none becomes empty text, which is refused, as a blank would match all."""
    text = pl.col(name)
    return pl.when(text.is_not_null()).then(columns.site_code(text).fill_null(""))


def _rear_type(name: str) -> pl.Expr:
    return snake_case(name).replace(columns.REAR_TYPES)


def _differs_within_group(name: str) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(name).first().over("group"))


RELEASE_GROUPS = Sheet(
    "release_groups",
    "Groups of tagged smolts, by their release. A blank matches every fish, and rows can share a group. "
    "A later import replaces all the rows of each group that it names.",
    [
        _GROUP,
        Column("release_site", pl.String, "PTAGIS's code for the release site.", nullable=True),
        Column("first_date", pl.Date, "The first day of release.", nullable=True),
        Column("last_date", pl.Date, "The last day of release.", nullable=True),
        Column("species", pl.String, "As in core.tags.", nullable=True, allowed=columns.NAMED_SPECIES),
        Column(
            "rear_type", pl.String, "As in core.tags.", nullable=True, allowed=("wild", "hatchery", "unknown")
        ),
        Column("tag_file", pl.String, "The PTAGIS file in which the tagging was reported.", nullable=True),
        Column(
            "fish_released",
            pl.Int64,
            "All the fish, tagged or not, that this row's tags stand for.",
            "fish",
            nullable=True,
            minimum=1,
        ),
        Column(
            "run",
            pl.String,
            "As in core.tags.",
            nullable=True,
            allowed=("spring", "summer", "fall", "winter", "unknown"),
        ),
        Column(
            "array",
            pl.String,
            "A tributary's detection site. The group is then the fish read there as juveniles.",
            nullable=True,
        ),
        Column("array_km", pl.String, "The array's river kilometres, such as 522.224.019.", nullable=True),
    ],
    key=("group", *CONDITIONS),
    example="clear_creek,CLEARC,2024-04-01,2024-04-30,steelhead,hatchery,,300000,,,",
    tidy={
        "release_site": _site,
        "array": _site,
        "rear_type": _rear_type,
        "tag_file": upper_case,
        "array_km": lambda name: columns.rkm(pl.col(name)),
    },
    wrong_when={
        **_BAD_NAME,
        **{
            f"column '{name}' is not a PTAGIS site code": ~pl.col(name).str.contains("^[A-Z0-9]+$")
            for name in ("release_site", "array")
        },
        "column 'last_date' is before first_date": pl.col("last_date") < pl.col("first_date"),
        **{
            f"column '{name}' is not from {REAL_YEARS[0]} to {REAL_YEARS[1]}": (
                ~pl.col(name).dt.year().is_between(*REAL_YEARS)
            )
            for name in ("first_date", "last_date")
        },
        "column 'array_km' is not river kilometres, such as 522.224.019": (
            ~pl.col("array_km").str.contains(f"^{kilometres.PATTERN}$")
        ),
        "column 'array_km' needs an array": pl.col("array_km").is_not_null() & pl.col("array").is_null(),
        "column 'array' differs from the group's first row": _differs_within_group("array"),
        "column 'array_km' differs from the group's first row": _differs_within_group("array_km"),
        "column 'fish_released' must be blank with an array, as not every fish released reaches it": (
            pl.col("fish_released").is_not_null() & pl.col("array").is_not_null()
        ),
    },
    optional=(*CONDITIONS, "fish_released", "array_km"),
    blank_matches_all=True,
)
GROUP_TAGS = Sheet(
    "group_tags",
    "Groups of tagged smolts, tag by tag. Rows of release_groups with the same group choose among its tags.",
    [_GROUP, TAG_CODE],
    key=("tag_code",),
    example="raceway_7,3DD.003BD00001",
    tidy={"tag_code": upper_case},
    wrong_when={
        **_BAD_NAME,
        "column 'tag_code' is not a PIT tag code": ~pl.col("tag_code").str.contains(TAG_PATTERN),
        "its tag is in two groups, as an earlier line puts it in another": (
            pl.col("group") != pl.col("group").first().over("tag_code")
        ),
    },
)
SHEETS = [RELEASE_GROUPS, GROUP_TAGS]


def members(
    tags: pl.LazyFrame, events: pl.LazyFrame, rules: pl.DataFrame, listed: pl.DataFrame
) -> pl.DataFrame:
    """Give each ``tag_code`` and ``group`` that the sheets pair, with the ``rule`` that does so.

    ``rule`` is the number of a row of ``rules``, and is null for a group that only ``listed`` has.
    """
    only_listed = listed.join(rules, on="group", how="anti")
    found = [only_listed.select("tag_code", "group", rule=pl.lit(None, pl.Int32))]
    if rules.is_empty():
        return found[0]
    fish = _with_what_rules_ask(tags, events, rules)
    for number, rule in enumerate(rules.iter_rows(named=True)):
        chosen = fish.filter(_matches(rule))
        own_list = listed.filter(group=rule["group"])
        if own_list.height:
            chosen = chosen.join(own_list, on="tag_code", how="semi")
        found.append(chosen.select("tag_code", group=pl.lit(rule["group"]), rule=pl.lit(number, pl.Int32)))
    return pl.concat(found)


def in_two_groups(pairs: pl.DataFrame) -> pl.DataFrame:
    """Give each ``tag_code`` that ``members`` puts in several groups, with their names as ``groups``."""
    distinct = pairs.select("tag_code", "group").unique()
    shared = distinct.filter(pl.col("tag_code").is_duplicated())
    return shared.group_by("tag_code").agg(groups=pl.col("group").sort()).sort("tag_code")


def _with_what_rules_ask(tags: pl.LazyFrame, events: pl.LazyFrame, rules: pl.DataFrame) -> pl.DataFrame:
    """Give each fish's facts. The events are read only if a rule names a tagging file or an array."""
    fish = tags.select(*_FACTS, released_on=RELEASED_ON).with_columns(
        pl.col("run", "rear_type").fill_null("unknown")
    )
    if rules["tag_file"].count():
        marks = events.filter(event_type="mark").group_by("tag_code")
        files = marks.agg(tag_file=pl.col("file_name").str.to_uppercase().max())
        fish = fish.join(files, on="tag_code", how="left")
    if arrays := rules["array"].drop_nulls().to_list():
        reads = events.filter(pl.col("site_code").is_in(arrays), event_type="observation")
        read_at = reads.group_by("tag_code").agg(arrays=pl.col("site_code").unique())
        fish = fish.join(read_at, on="tag_code", how="left")
    return fish.collect(engine="streaming")


def _matches(rule: Mapping[str, Any]) -> pl.Expr:
    tests = [pl.col(name) == rule[name] for name in MUST_EQUAL if rule[name] is not None]
    if rule["first_date"]:
        tests.append(pl.col("released_on") >= rule["first_date"])
    if rule["last_date"]:
        tests.append(pl.col("released_on") <= rule["last_date"])
    if rule["array"]:
        tests.append(pl.col("arrays").list.contains(rule["array"]))
    return pl.all_horizontal(True, *tests)
