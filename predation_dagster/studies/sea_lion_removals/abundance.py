"""How many sea lions were seen, and for how long anyone watched."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from predation_dagster import published
from predation_dagster.base.tables import Column
from predation_dagster.sources.sheets import Sheet
from predation_dagster.studies.sea_lion_removals import caveats, sheets
from predation_dagster.studies.sea_lion_removals.settings import SPECIES
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.caveats import FROM_A_TABLE
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import Estimate, files_of

COUNTS = Sheet(
    "sea_lion_counts",
    "The least number of sea lions or seals that came to a dam or falls in a year.",
    [
        sheets.LOCATION,
        sheets.YEAR,
        Column("species", pl.String, "The animal.", allowed=(*SPECIES, "harbor_seal")),
        Column("measure", pl.String, "How they were counted.", allowed=("individuals", "most_in_a_day")),
        Column("animals", pl.Int32, "The count.", "animals", minimum=0),
        sheets.NOTE,
    ],
    optional=["note"],
    key=("location", "year", "species"),
    example="WFF,2022,california_sea_lion,individuals,6",
    tidy={"location": sheets.dam, "species": sheets.sea_lion},
    shipped=["corps_2022/abundance", "odfw_2019/table_5", "odfw_2022/abundance"],
)
WATCHES = Sheet(
    "sea_lion_watches",
    "When observers watched a dam or falls. A short watch makes that year's figures not comparable.",
    [
        sheets.LOCATION,
        sheets.YEAR,
        Column("first_day", pl.Date, "The first day watched, if known.", nullable=True),
        Column("last_day", pl.Date, "The last day watched, if known.", nullable=True),
        Column("hours", pl.Float64, "Watched in all, if known.", "hours", nullable=True, minimum=0),
    ],
    key=("location", "year"),
    example="BON,2022,2022-04-03,2022-05-21,205",
    tidy={"location": sheets.dam},
    wrong_when={
        "column 'last_day' is before first_day": pl.col("last_day") < pl.col("first_day"),
        "column 'last_day' is not in its year": pl.col("last_day").dt.year() != pl.col("year"),
        "columns 'first_day' and 'last_day' are not both given or both blank": (
            pl.col("first_day").is_null() != pl.col("last_day").is_null()
        ),
    },
    shipped=["corps_2022/watches", "odfw_2019/table_5_watches"],
)


@dataclass(frozen=True)
class Watches:
    rows: pl.DataFrame
    least_days: int

    def allowed_for(self, label: Estimate) -> Estimate:
        """Mark a label as not comparable with other years, if that year's watch was too short."""
        own = self.rows.filter(location=label.location, year=label.year).drop_nulls("first_day")
        for first, last, sha256 in own.select("first_day", "last_day", "sha256").iter_rows():
            if (last - first).days + 1 < self.least_days:
                label = label.resting_on([sha256]).but(is_incomparable=True)
                return label.noting(caveats.SHORT_WATCH(first=first, last=last))
        return label


def estimates(counts: pl.DataFrame, watches: Watches) -> Iterator[Estimate]:
    """Give the least number of animals at each place in each year, and the hours watched."""
    for location, year, species, measure, animals, note, sha256 in counts.iter_rows():
        label = shipped.label([sha256], location=location, year=year, predator=species, scenario=measure)
        label = label.minimum(caveats.ANIMALS_MISSED())
        if note:
            label = label.noting(FROM_A_TABLE(text=note))
        yield watches.allowed_for(label).but(quantity="abundance", unit="animals", estimate=animals)
    for row in watches.rows.drop_nulls("hours").iter_rows(named=True):
        label = shipped.label([row["sha256"]], location=row["location"], year=row["year"])
        yield label.but(quantity="hours_watched", unit="hours", estimate=row["hours"])


def returning() -> Iterator[Estimate]:
    """Give the share of animals seen in earlier years too, and their counts by years seen.

    They are of the animals identified at Bonneville in 2018.
    """
    for (species,), rows in published.read("odfw_2019/table_2").group_by("species", maintain_order=True):
        animals = int(rows["animals"].sum())
        label = shipped.label(
            files_of(rows), predator=species, location="BON", year=2018, sample_size=animals
        )
        again = int(rows.filter(pl.col("years_seen") > 1)["animals"].sum())
        identified = Denominator("sea lions identified in the year")
        yield label.but(
            quantity="share_seen_before", unit="share", denominator=identified, estimate=again / animals
        )
        for years, count in rows.select("years_seen", "animals").iter_rows():
            yield label.but(
                quantity="animals_seen", unit="animals", scenario=f"in_{years}_years", estimate=count
            )
