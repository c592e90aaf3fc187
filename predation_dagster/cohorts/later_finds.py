"""Tags that a scan missed in their fish's year, and that a later year's scan found."""

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.cohorts.colonies import IS_ALIVE
from predation_dagster.river.values import UNASSIGNED

LATER_FINDS = Table(
    "cohorts.later_finds",
    "The tags of each year's smolts that were found on each colony, in that year's scan and in later ones. "
    "A fish that was known to be alive in a later year is not counted.",
    [
        Column("colony", pl.String, "PTAGIS's code for the colony."),
        Column("year", pl.Int32, "The year of the smolts' migration."),
        Column("population", pl.String, "The ESU or DPS, or unassigned."),
        Column("rear_type", pl.String, "From the mark record."),
        Column("estuary_by", pl.String, "How they were seen to reach the estuary, if at all.", nullable=True),
        Column("predator", pl.String, "The bird on whose ground they were found, or unassigned."),
        Column("tags_found_that_year", pl.Int64, "In the scan of the smolts' own year.", "tags", minimum=0),
        Column("tags_found_later", pl.Int64, "In any later scan.", "tags", minimum=0),
    ],
    key=("colony", "year", "population", "rear_type", "estuary_by", "predator"),
)


def bird_of_the_ground() -> pl.Expr:
    """Give a later find's bird. That only one kind nested in the later year says nothing of the fish's."""
    return pl.when(pl.col("predator_from") == "only_bird").then(pl.lit(UNASSIGNED)).otherwise("predator")


def of_fish_eaten_as_smolts(fish: pl.DataFrame, events: pl.LazyFrame) -> pl.DataFrame:
    """Blank ``later_predator`` for fish that were alive after their ``year``, as adults eaten later were."""
    found_later = fish.drop_nulls("later_predator")["tag_code"]
    if found_later.is_empty():
        return fish
    last_alive = (
        events.filter(pl.col("tag_code").is_in(found_later.implode()), IS_ALIVE)
        .group_by("tag_code")
        .agg(last_alive=pl.col("event_time").max().dt.year())
        .collect(engine="streaming")
    )
    lived_on = (pl.col("last_alive") > pl.col("year")).fill_null(False)
    fish = fish.join(last_alive, on="tag_code", how="left", maintain_order="left")
    return fish.with_columns(pl.when(~lived_on).then("later_predator")).drop("last_alive")


def counted(smolts: pl.LazyFrame) -> pl.DataFrame:
    """Count the rows of cohorts.later_finds from cohorts.smolts, with each tag once."""
    later_in_estuary = pl.when(pl.col("later_predator").is_not_null()).then("later_colony")
    finds = smolts.with_columns(
        that_year=pl.coalesce("estuary_colony", "route_colony"),
        later=pl.coalesce(later_in_estuary, "route_later_colony"),
    ).with_columns(
        colony=pl.coalesce("that_year", "later"),
        predator=pl.coalesce("estuary_predator", "route_predator", "later_predator", "route_later_predator"),
    )
    that_year = pl.col("that_year").is_not_null()
    counts = finds.drop_nulls("colony").group_by(LATER_FINDS.key)
    rows = counts.agg(tags_found_that_year=that_year.sum(), tags_found_later=(~that_year).sum())
    return LATER_FINDS.conform(rows.collect()).sort(LATER_FINDS.key)
