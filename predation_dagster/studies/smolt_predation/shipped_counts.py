"""Weekly counts of real Snake River tags, which ship so that a new home has something to fit.

They are the cohort tables that the default settings give for fourteen PTAGIS exports: see ``make counts``.
"""

from dataclasses import replace

import polars as pl

from predation_dagster import published
from predation_dagster.base.tables import Table
from predation_dagster.cohorts.smolt_settings import UNASSIGNED
from predation_dagster.cohorts.smolt_tables import SMOLT_RECOVERIES, SMOLT_SCANS, SMOLT_WEEKLY, TRANSPORTED
from predation_dagster.core import open_tags
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.smolt_predation.settings import SmoltPredation

COHORT = ["population", "year"]
FILES = {
    SMOLT_WEEKLY: "snake_smolts/weekly",
    SMOLT_RECOVERIES: "snake_smolts/recoveries",
    SMOLT_SCANS: "snake_smolts/scans",
}


def _shipped(table: Table) -> Table:
    return replace(
        table,
        name=table.name.replace("smolt_", "smolt_shipped_"),
        description=f"As {table.name}, for the shipped counts that your own reports have not replaced.",
    )


TABLES = tuple(map(_shipped, FILES))


def large_enough(weekly: pl.DataFrame, settings: SmoltPredation) -> pl.DataFrame:
    """The populations and years with enough tags for a rate on some route.

    A few strays from another year's report, such as smolts that wintered in a reservoir, do not cover a year.
    """
    tags = weekly.group_by(*COHORT, "route").agg(pl.col("tags_available").sum())
    enough = tags.filter(pl.col("tags_available") >= settings.min_tags, pl.col("population") != UNASSIGNED)
    return enough.select(COHORT).unique()


def note(strays: int) -> str:
    too_few = f" Your own reports' {strays:,} tags are too few to take their place."
    return "From the shipped counts of PTAGIS tags." + too_few * bool(strays)


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    settings = inputs.settings(SmoltPredation)
    if inputs.home.simulated or not settings.shipped_counts:
        return [table.empty() for table in TABLES]
    weekly, recoveries, scans = map(published.read, FILES.values())
    own, open_years = inputs.read(SMOLT_WEEKLY), inputs.read(open_tags.YEARS).filter(open_tags.IS_USED)
    covered = large_enough(own, settings)
    # The open sources cannot show barged fish, so they take the place of the in-river counts alone.
    species = pl.col("population").replace_strict(
        {name: rule.species for name, rule in settings.populations.items()}, default=None
    )
    barged = weekly.filter(route=TRANSPORTED).join(covered, on=COHORT, how="semi")
    barged = (
        barged.with_columns(species=species)
        .join(open_years, on=["species", "year"], how="semi")
        .drop("species")
    )
    barged = barged.join(own.filter(route=TRANSPORTED), on=COHORT, how="anti")
    weekly = pl.concat([weekly.join(covered, on=COHORT, how="anti"), barged])
    return [
        weekly.with_columns(files=pl.lit(sorted(map(published.sha256, FILES.values())))),
        recoveries.join(weekly, on=[*COHORT, "route"], how="semi"),
        scans.join(weekly, on="year", how="semi"),
    ]


STEP = Step("smolt_shipped_counts", TABLES, _build, [SMOLT_WEEKLY, open_tags.YEARS], [SmoltPredation])
