"""The removed animals, with their blanks filled, as input for the agent model."""

import zlib
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.sources.sheets import loosely
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.sea_lion_removals import sheets, sightings
from predation_dagster.studies.sea_lion_removals.settings import SPECIES, Imputation, SeaLionRemovals
from predation_dagster.studies.sea_lion_removals.sheets import DIETS, REMOVED
from predation_models.problem import Array
from predation_models.removals import imputation

_GROUP = ("species", "location", "season")
_HABITS = ("fidelity", "residency_days")
_TABLE_4_ENDS = date(2022, 10, 31)

VISITS = Table(
    "cohorts.removed_sea_lions",
    "Each removed sea lion and season as the agent model takes it, with blanks imputed.",
    [
        *sheets.REMOVED.columns[:5],
        Column("age", pl.Int32, "At removal.", "years", nullable=True),
        Column("mass_kg", pl.Float64, "At removal.", "kg", nullable=True),
        Column("fidelity", pl.Float64, "Its chance of coming in this season.", "probability", nullable=True),
        Column("residency_days", pl.Float64, "Its mean stay when it comes.", "days", nullable=True),
        Column("imputed", pl.List(pl.String), "The columns that were blank."),
        Column("left_out", pl.String, "Why the animal cannot be modelled. Null if it can.", nullable=True),
        FILES,
    ],
    key=("animal", "season"),
)


def complete(
    removed: pl.DataFrame, diets: pl.DataFrame, habits: pl.DataFrame, settings: Imputation
) -> pl.DataFrame:
    """Fill in each removed animal's blank age, mass and habits, or say why it is left out.

    Table 4's unnamed animals are dropped once at least as many have been imported that might be the same
    ones.
    """
    unnamed, newcomers = overlap(removed)
    if len(newcomers) >= len(unnamed):
        removed = removed.filter(~pl.col("animal").is_in(unnamed))
    removed = _with_sightings(removed, habits)
    # Two imports can give an animal's two seasons, and so disagree though each was sound.
    disputed = [
        pl.when(pl.col(name).drop_nulls().n_unique().over("animal") > 1).then(
            pl.lit(f"Its two seasons differ in {name}: import both rows of removed_sea_lions again.")
        )
        for name in sheets.OF_THE_ANIMAL
    ]
    visits = removed.with_columns(
        pl.col("age", "mass_kg").drop_nulls().first().over("animal"), left_out=pl.coalesce(disputed)
    )
    blank = [pl.when(pl.col(name).is_null()).then(pl.lit(name)) for name in ("age", "mass_kg", *_HABITS)]
    visits = visits.with_columns(imputed=pl.concat_list(blank).list.drop_nulls())
    visits = _with_habits(_with_bodies(visits, settings), habits, settings)
    visits = visits.join(diets.select(*_GROUP, diet_file="sha256"), on=_GROUP, how="left")
    missing = [
        pl.when(pl.col(name).is_null()).then(
            pl.lit(f"It has no {name}, and there is nothing to impute it from.")
        )
        for name in ("mass_kg", "age", *_HABITS)
    ]
    no_diet = pl.when(pl.col("diet_file").is_null()).then(
        pl.format("The sheet removal_diets has no row for {} at {} in {}.", *_GROUP)
    )
    visits = visits.with_columns(left_out=pl.coalesce("left_out", no_diet, *missing))
    visits = visits.sort(VISITS.key).with_columns(
        pl.col("left_out").drop_nulls().first().over("animal"),
        files=pl.concat_list("sha256", "diet_file", "sighted_in").list.drop_nulls(),
    )
    return VISITS.conform(visits)


def overlap(removed: pl.DataFrame) -> tuple[list[str], list[str]]:
    """List Table 4's animals that have no name, and the imported ones that might be the same."""
    table_4, day = REMOVED.shipped_rows(), pl.col("removal_date")
    unnamed = removed.filter(day.is_null(), pl.col("animal").is_in(table_4["animal"].implode()))
    newcomers = removed.join(table_4, on="animal", how="anti").filter(
        day.is_between(table_4["removal_date"].max(), _TABLE_4_ENDS).fill_null(True),
        species=SPECIES[0],
        location="WFF",
    )
    return sorted(set(unnamed["animal"])), sorted(set(newcomers["animal"]))


def _with_sightings(removed: pl.DataFrame, habits: pl.DataFrame) -> pl.DataFrame:
    """Add seasons to the removed animals, and fill their blank habits, from sightings.

    Sightings outrank Table 4's values, but not the user's own.
    """
    key = ["name", *_GROUP]
    removed = removed.with_columns(name=loosely("animal"))
    seen = habits.select(*_GROUP, *_HABITS, name=loosely("animal"), sighted_in="files")
    further = removed.drop("season", *_HABITS).join(seen.select(key), on=key[:-1])
    rows = pl.concat([removed, further.join(removed, on=key, how="anti")], how="diagonal")
    shipped = pl.col("sha256") == published.sha256(sheets.TABLE_4)
    return rows.join(seen, on=key, how="left", suffix="_seen").with_columns(
        *(pl.coalesce(pl.when(~shipped).then(name), f"{name}_seen", name).alias(name) for name in _HABITS),
        pl.col("sighted_in").fill_null([]),
    )


def _with_bodies(visits: pl.DataFrame, settings: Imputation) -> pl.DataFrame:
    """Impute each animal's missing age and mass, as in the report's section 2.7.

    California sea lions are aged from their peers, and Steller sea lions from the curve.
    """
    animals = visits.filter(pl.col("left_out").is_null()).unique("animal", maintain_order=True)
    completed = []
    for species, growth in zip(SPECIES, settings.by_species("growth"), strict=True):
        own = animals.filter(species=species)
        age, weighed = own["age"].cast(pl.Float64).to_numpy(), own["mass_kg"].to_numpy()
        mass = imputation.masses(age, weighed, growth)
        if species == "california_sea_lion":
            age = imputation.ages_from_similar(age, weighed, mass)
        age = imputation.ages_from_growth(age, mass, growth, sheets.YOUNGEST)
        completed.append(own.select("animal").with_columns(age=age, mass_kg=mass).fill_nan(None))
    return visits.drop("age", "mass_kg").join(pl.concat(completed), on="animal", how="left")


def _with_habits(visits: pl.DataFrame, habits: pl.DataFrame, settings: Imputation) -> pl.DataFrame:
    """Fill blank fidelity and residency with an average for the species, place and season.

    The settings' average comes first, then that of the marked animals, then that of the removed ones.
    """
    schema = pl.Schema({name: visits.schema[name] for name in (*_GROUP, *_HABITS)})
    averages = pl.DataFrame([average.model_dump() for average in settings.averages], schema)
    visits = visits.join(averages, on=_GROUP, how="left", suffix="_average")
    marked = habits.group_by(_GROUP).agg(pl.col(_HABITS).mean())
    return visits.join(marked, on=_GROUP, how="left", suffix="_marked").with_columns(
        pl.coalesce(name, f"{name}_average", f"{name}_marked", pl.col(name).mean().over(_GROUP))
        for name in _HABITS
    )


@dataclass(frozen=True)
class Agents:
    animals: pl.DataFrame
    """A row an animal, in the model's order."""
    visits: pl.DataFrame
    """A row an animal and season, likewise."""
    groups: list[tuple[str, str]]
    """The species and location of each of the model's totals."""
    first_year: int
    """The year at index 0."""
    data: dict[str, Array]


def agents(
    visits: pl.DataFrame, diets: pl.DataFrame, survival: pl.DataFrame, settings: SeaLionRemovals
) -> Agents | None:
    """Lay out the removed animals as the agent model takes them, or None if none can be used."""
    visits = visits.filter(pl.col("left_out").is_null()).join(diets, on=_GROUP).sort(VISITS.key)
    if visits.is_empty():
        return None
    animals = visits.unique("animal", maintain_order=True, keep="first")
    group_of = animals.select("species", "location").rows()
    groups = sorted(set(group_of))
    # A fall and the spring after it are one year upriver, named for the spring.
    first_years = animals["removal_date"].dt.offset_by("6mo").dt.year() + 1
    earliest = min(first_years.drop_nulls(), default=0)
    chances = np.zeros((len(SPECIES), sheets.OLDEST + 1))
    for species, age, chance in survival.select("species", "age", "survival").iter_rows():
        chances[SPECIES.index(species), age] = chance
    energy = [
        (own, settings.sturgeon_kj_per_g, settings.lamprey_kj_per_g) for own in visits["salmonid_kj_per_g"]
    ]
    data = {
        "species": np.array([SPECIES.index(species) for species in animals["species"]]),
        "stream": np.array([zlib.crc32(name.encode()) for name in animals["animal"]]),
        "group": np.array([groups.index(group) for group in group_of]),
        "first_year": (first_years - earliest).fill_null(-1).to_numpy(),
        "visitor": visits["animal"].rle_id().to_numpy(),
        "diet": visits.select(sheets.DIET_SHARES).to_numpy(),
        "prey_kj_per_g": np.array(energy),
        "other_kj_per_g": np.array(settings.other_kj_per_g),
        "survival": chances,
        **{name: animals[name].to_numpy() for name in ("age", "mass_kg")},
        **{name: visits[name].to_numpy() for name in (*_HABITS, "salmonid_kg")},
        **{name: settings.by_species(name) for name in ("growth", "mass_cap_kg")},
        **settings.physiology,
    }
    return Agents(animals, visits, groups, earliest, data)


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Build the tables of removed animals and of marked animals' habits. Warn of any left out."""
    removed, diets, seen = map(inputs.read, _INPUTS)
    habits = sightings.habits(seen)
    visits = complete(removed, diets, habits, inputs.settings(Imputation))
    for animal, why in (
        visits.select("animal", "left_out").drop_nulls().unique(maintain_order=True).iter_rows()
    ):
        inputs.warn("input_unused", f"Sea lion {animal} is left out of the fish saved. {why}")
    return [visits, habits]


_INPUTS = [REMOVED.table, DIETS.table, sightings.SIGHTINGS.table]
STEP = Step("removed_sea_lion_cohort", [VISITS, sightings.HABITS], _build, _INPUTS, [Imputation])
