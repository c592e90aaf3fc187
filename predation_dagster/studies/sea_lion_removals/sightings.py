"""Fidelity and residency from resightings: ODFW (2022), Appendix 1, sections 2.7.3 and 2.7.4."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.base.tables import FILES, Column, Table, probability
from predation_dagster.sources.services import DAMS
from predation_dagster.sources.sheets import Sheet
from predation_dagster.studies.sea_lion_removals import caveats, sheets
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import Estimate, files_of

SIGHTINGS = Sheet(
    "sea_lion_sightings",
    "Each day on which a marked sea lion was marked, seen or removed, at a dam or anywhere else.",
    [
        sheets.ANIMAL,
        sheets.SEA_LION,
        Column("location", pl.String, "The dam or falls. Any other place shows only that it was alive."),
        Column("day", pl.Date, "The day."),
        Column("event", pl.String, "What happened.", allowed=("marked", "seen", "removed")),
    ],
    key=("animal", "day", "location", "event"),
    example="EXAMPLE1,california_sea_lion,WFF,2022-03-14,seen",
    tidy={"animal": sheets.animal, "species": sheets.sea_lion, "location": sheets.dam},
    names=["animal"],
    wrong_when={
        "column 'species' differs between this animal's rows": pl.col("species").n_unique().over("animal")
        > 1,
        "column 'day' is not from 1980 to 2100": ~pl.col("day").dt.year().is_between(1980, 2100),
        "column 'day' is after this animal's removal": (
            pl.col("day") > pl.col("day").filter(pl.col("event") == "removed").min().over("animal")
        ),
    },
)
HABITS = Table(
    "cohorts.sea_lion_habits",
    "Each marked sea lion's fidelity and residency, for each place and season in which it was seen.",
    [
        sheets.ANIMAL,
        sheets.SEA_LION,
        sheets.LOCATION,
        sheets.SEASON,
        Column("years_alive", pl.Int32, "Such seasons after that of its marking, while it was known alive."),
        Column("years_seen", pl.Int32, "Of those, the seasons in which it was seen here."),
        probability("fidelity", "Seen over alive. Null with no such season.", nullable=True),
        Column("stays", pl.Int32, "Its seasons here, but for those of its marking and removal."),
        Column("residency_days", pl.Float64, "Their mean span, first sighting to last.", "days", True, 0),
        FILES,
    ],
    key=("animal", "location", "season"),
)
_MEANS = (
    (
        "fidelity",
        "probability",
        Denominator("seasons in which an animal was known to be alive"),
        caveats.FIDELITY_TOO_LOW,
    ),
    ("residency_days", "days", None, caveats.RESIDENCY_UNCERTAIN),
)
"""Each column that is averaged over the animals, with its unit, denominator and caveat."""


def habits(sightings: pl.DataFrame) -> pl.DataFrame:
    """Work out each marked animal's fidelity and residency, by place and season, from sightings.

    An animal's first record stands for its marking. Seasons are numbered two to a year.
    """
    day, number = pl.col("day"), pl.col("number")
    rows = sightings.with_columns(number=2 * day.dt.year() + (day.dt.month() > 6)).with_columns(
        marked=number.min().over("animal"),
        alive=number.max().over("animal"),
        removed=(pl.col("event") == "removed").any().over("animal", "number"),
        season=pl.when(number % 2 == 0).then(pl.lit("spring")).otherwise(pl.lit("fall")),
        files=pl.col("sha256").unique().sort().implode().over("animal"),
    )
    seasons = (
        rows.filter(pl.col("location").is_in(list(DAMS)))
        .group_by(*HABITS.key, "number")
        .agg(
            pl.col("species", "marked", "alive", "removed", "files").first(),
            span=(day.max() - day.min()).dt.total_days(),
        )
    )
    later, half = number > pl.col("marked"), number.first() % 2
    whole = pl.col("span").filter(later, ~pl.col("removed"))
    found = seasons.group_by(HABITS.key).agg(
        pl.col("species", "files").first(),
        years_alive=(pl.col("alive").first() - half) // 2 - (pl.col("marked").first() - half) // 2,
        years_seen=later.sum(),
        stays=whole.len(),
        residency_days=whole.mean(),
    )
    fidelity = pl.when(pl.col("years_alive") > 0).then(pl.col("years_seen") / pl.col("years_alive"))
    return HABITS.conform(found.with_columns(fidelity=fidelity)).sort(HABITS.key)


def estimates(found: pl.DataFrame) -> Iterator[Estimate]:
    """Give the marked animals' mean fidelity and residency, by species, place and season."""
    for (species, location, season), rows in found.group_by(
        "species", "location", "season", maintain_order=True
    ):
        for column, unit, denominator, caveat in _MEANS:
            if (own := rows.drop_nulls(column)).height:
                values = own[column].to_numpy()
                label = shipped.label(files_of(own), predator=species, location=location, scenario=season)
                label = label.but(quantity=f"mean_{column}", unit=unit, sample_size=own.height)
                label = label.but(denominator=denominator).noting(caveats.MARKED_ANIMALS(), caveat())
                yield label.between(values.mean(), values.min(), values.max(), interval="range")
