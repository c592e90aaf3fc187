"""Capture histories of real Snake River tags, counted by week, which ship so that a new home has results.

They are the cohort tables that the default settings give for fourteen PTAGIS exports: see ``make counts``.
"""

from dataclasses import replace

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts.journey_settings import ESTUARY
from predation_dagster.cohorts.journey_tables import JOURNEY_SCANS, JOURNEYS
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.studies.smolt_predation.shipped_counts import COHORT
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival

FILES = {JOURNEYS: "snake_smolts/journeys", JOURNEY_SCANS: "snake_smolts/journey_scans"}
TABLES = tuple(
    replace(
        table,
        name=table.name.replace("journey", "shipped_journey"),
        description=f"As {table.name}, for the shipped counts that your own reports have not replaced.",
    )
    for table in FILES
)


def from_the_start(settings: SmoltSurvival) -> pl.Expr:
    """How many of a group's fish were followed from the first dam."""
    return pl.col("fish").filter(pl.col("history").str.split(" ").list.first() == settings.order[0]).sum()


def large_enough(histories: pl.DataFrame, settings: SmoltSurvival) -> pl.DataFrame:
    tags = histories.group_by(COHORT).agg(from_the_start(settings))
    return tags.filter(pl.col("fish") >= settings.min_tags).select(COHORT)


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    settings, nothing = inputs.settings(SmoltSurvival), [table.empty() for table in TABLES]
    if inputs.home.simulated or not inputs.settings(SmoltPredation).shipped_counts:
        return nothing
    histories, scans = map(published.read, FILES.values())
    places = [*settings.order, ESTUARY]
    paths = [history.split() for history in histories["history"].unique()]
    if any(path != [place for place in places if place in path] for path in paths):
        inputs.warn(
            "input_unused",
            "The shipped smolt histories are not fitted: smolt_survival.dams has another order.",
        )
        return nothing
    histories = histories.filter(pl.col("population").is_in(settings.populations))
    histories = histories.join(large_enough(inputs.read(JOURNEYS), settings), on=COHORT, how="anti")
    files = pl.lit(sorted(map(published.sha256, FILES.values())))
    return [histories.with_columns(files=files), scans.join(histories, on="year", how="semi")]


STEP = Step("shipped_journeys", TABLES, _build, [JOURNEYS], [SmoltSurvival, SmoltPredation])
