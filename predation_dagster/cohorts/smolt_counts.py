"""From the table of smolts to the counts that the two smolt studies fit."""

from collections.abc import Mapping, Sequence

import polars as pl

from predation_dagster.cohorts import strata
from predation_dagster.cohorts.journey_tables import JOURNEYS
from predation_dagster.cohorts.returns import RETURNS
from predation_dagster.cohorts.smolt_tables import (
    AT_THE_ESTUARY,
    ON_A_ROUTE,
    SMOLT_ORIGINS,
    SMOLT_RECOVERIES,
    SMOLT_WEEKLY,
    WHO,
)

_FILES = ("sha256", "tagged_in", "found_in")
"""Those that show a fish's passage, its tagging and its find."""
_OF_A_HISTORY = (
    *(name for name in JOURNEYS.key if name != "stratum"),
    "release_site",
    "length_mm",
    "mark_date",
)


def entered_the_estuary(smolts: pl.LazyFrame) -> pl.LazyFrame:
    """Give the smolts that were seen to enter the estuary, with columns named as in cohorts.smolt_fish."""
    return _with_short_names(smolts.drop_nulls("estuary_date"), AT_THE_ESTUARY)


def followed_on_a_route(smolts: pl.LazyFrame) -> pl.LazyFrame:
    """Give the smolts of a route's populations, with columns named as in cohorts.journey_fish."""
    return _with_short_names(smolts.filter("in_journeys"), ON_A_ROUTE)


def weekly(smolts: pl.LazyFrame, lists: frozenset[str]) -> pl.DataFrame:
    """Count each week's smolts at the estuary. ``lists`` are the files that stand behind every row."""
    return _counted_with_files(entered_the_estuary(smolts), SMOLT_WEEKLY.key, "tags_available", lists)


def recoveries(smolts: pl.LazyFrame) -> pl.DataFrame:
    """Count the tags of each week's smolts that were found on each of the estuary's colonies."""
    found, key = entered_the_estuary(smolts).drop_nulls("colony"), SMOLT_RECOVERIES.key
    return found.group_by(key).len("tags_recovered").sort(key).collect()


def histories(smolts: pl.LazyFrame, lists: frozenset[str]) -> pl.DataFrame:
    """Count each week's smolts by capture history. ``lists`` are the files that stand behind every row."""
    fish = strata.with_strata(followed_on_a_route(smolts).select(*_OF_A_HISTORY, *_FILES).collect())
    return JOURNEYS.conform(_counted_with_files(fish.lazy(), JOURNEYS.key, "fish", lists))


def returns(smolts: pl.LazyFrame, lists: frozenset[str]) -> pl.DataFrame:
    """Count the smolts that entered the estuary, and those that came back."""
    entered = entered_the_estuary(smolts)
    adults = entered.group_by(RETURNS.key).agg(adults=pl.col("returned_in").count()).collect()
    counts = _counted_with_files(entered, RETURNS.key, "smolts", lists).join(adults, on=RETURNS.key)
    return RETURNS.conform(counts).sort(RETURNS.key)


def origins(smolts: pl.LazyFrame) -> pl.DataFrame:
    """Count each population's smolts by rear type and release site."""
    counts = smolts.group_by(SMOLT_ORIGINS.key).len("fish").with_columns(sample=None).collect()
    return SMOLT_ORIGINS.conform(counts).sort(SMOLT_ORIGINS.key)


def _with_short_names(smolts: pl.LazyFrame, columns: Mapping[str, str]) -> pl.LazyFrame:
    """Select the columns that say who each smolt is, and these others under their short names."""
    return smolts.select(*WHO, *(pl.col(name).alias(short) for name, short in columns.items()))


def _counted_with_files(
    fish: pl.LazyFrame, key: Sequence[str], name: str, lists: frozenset[str]
) -> pl.DataFrame:
    """Count the fish by a key into the column ``name``, with the ``files`` behind each count."""
    files = pl.concat_list(*_FILES, pl.lit(sorted(lists), pl.List(pl.String)))
    by_files = fish.group_by(*key, *_FILES).len().collect(engine="streaming").with_columns(files=files)
    every_file = (
        pl.col("files").list.explode(keep_nulls=False, empty_as_null=False).drop_nulls().unique().sort()
    )
    return by_files.group_by(key).agg(pl.col("len").sum().alias(name), files=every_file).sort(key)
