"""Removals against the limit of the authority that allows them, for years from November to October."""

from collections.abc import Callable, Iterator

import polars as pl

from predation_dagster.base.tables import Column, share
from predation_dagster.sources.services import DAMS
from predation_dagster.sources.sheets import Sheet, loosely, snake_case
from predation_dagster.studies.sea_lion_removals import caveats, sheets
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import Estimate, files_of

_AUTHORITY = Column("authority", pl.String, "Its short name, such as willamette_120.")
_TIDY = {"authority": snake_case, "species": sheets.sea_lion, "location": sheets.dam}

AUTHORITIES = Sheet(
    "removal_authorities",
    "Each authority to remove a species of sea lion, and its yearly limit: a row for each change of it.",
    [
        _AUTHORITY,
        sheets.SEA_LION,
        Column(
            "location", pl.String, "Its one dam or falls. Blank is any.", nullable=True, allowed=tuple(DAMS)
        ),
        Column("first_day", pl.Date, "The first day on which it holds."),
        Column("last_day", pl.Date, "The last day on which it holds."),
        Column("potential_biological_removal", pl.Float64, "The stock's, if known.", "animals", True, 1),
        share("share_allowed", "Of that, in a year.", nullable=True),
    ],
    key=("authority", "species", "first_day"),
    example="willamette_120,california_sea_lion,WFF,2021-11-01,2023-11-14,14011,0.01",
    tidy=_TIDY,
    wrong_when={
        "column 'last_day' is before first_day": pl.col("last_day") < pl.col("first_day"),
        "column 'share_allowed' is 0": pl.col("share_allowed") == 0,
        "columns 'potential_biological_removal' and 'share_allowed' are not both given or both blank": (
            pl.col("potential_biological_removal").is_null() != pl.col("share_allowed").is_null()
        ),
    },
    shipped=["odfw_2022/authorities"],
)
RECORDS = Sheet(
    "removal_records",
    "Each sea lion removed, male or female, and the authority used. It does not enter the fish saved.",
    [
        sheets.ANIMAL,
        sheets.SEA_LION,
        sheets.LOCATION,
        Column("removal_date", pl.Date, "The day it was captured."),
        _AUTHORITY,
    ],
    key=("animal",),
    example="EXAMPLE1,california_sea_lion,WFF,2023-04-18,willamette_120",
    tidy=_TIDY | {"animal": sheets.animal},
    names=["animal"],
    shipped=["odfw_2022/removals"],
)
UNKNOWN = "unknown_authority"


def estimates(
    records: pl.DataFrame, removed: pl.DataFrame, authorities: pl.DataFrame, warn: Callable[[str], None]
) -> Iterator[Estimate]:
    """Count each year's removals by species and authority, and give their share of its limit.

    An animal that is only in ``removed`` goes to the one authority in force, if there was just one.
    """
    records = records.with_columns(files=pl.concat_list("sha256")).drop("sha256")
    listed = pl.concat([records, removed.select(pl.col(*records.drop("authority").columns))], how="diagonal")
    listed = listed.filter(loosely("animal").is_first_distinct())
    undated, rows = listed["removal_date"].null_count(), []
    for animal in listed.drop_nulls("removal_date").to_dicts():
        in_force = (
            authorities.filter(
                pl.lit(animal["removal_date"]).is_between("first_day", "last_day"),
                pl.col("location").fill_null(animal["location"]) == animal["location"],
                species=animal["species"],
            )["authority"]
            .unique()
            .to_list()
        )
        if animal["authority"] and animal["authority"] not in in_force:
            warn(
                f"removal_records has {animal['animal']} under {animal['authority']}, which by "
                "removal_authorities did not hold for that species, place and day. It is counted there."
            )
        named = animal["authority"] or (in_force[0] if len(in_force) == 1 else UNKNOWN)
        rows.append(animal | {"recorded": bool(animal["authority"]), "authority": named})
    if not rows:
        return
    animals = pl.DataFrame(rows, infer_schema_length=None).with_columns(
        year=pl.col("removal_date").dt.offset_by("2mo").dt.year()
    )
    groups = ["year", "species", "authority"]
    for (year, species, authority), own in animals.sort(groups).group_by(groups, maintain_order=True):
        terms = authorities.filter(
            pl.col("first_day") <= own["removal_date"].max(), authority=authority, species=species
        )
        terms = terms.sort("first_day").tail(1)
        label = shipped.label(files_of(own, terms), predator=species, year=year, scenario=authority)
        label = label.noting(caveats.REMOVAL_YEAR(first_year=year - 1, last_year=year))
        if undated and not own["recorded"].all():
            label = label.minimum(caveats.UNDATED_REMOVALS(animals=undated))
        if authority != UNKNOWN and animals.filter(year=year, species=species, authority=UNKNOWN).height:
            label = label.minimum(caveats.UNKNOWN_AUTHORITY())
        yield label.but(quantity="animals_removed", unit="animals", estimate=own.height)
        for limit in (terms["potential_biological_removal"] * terms["share_allowed"]).drop_nulls():
            yield label.but(
                quantity="share_of_removal_limit",
                unit="share",
                estimate=own.height / limit,
                denominator=Denominator("removals allowed in the year"),
            ).noting(caveats.REMOVAL_LIMIT(animals=limit))
