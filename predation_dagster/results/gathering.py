"""The step that joins the rows of all the studies, and says how each study stands."""

from collections.abc import Sequence

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.results.findings import share, state_of
from predation_dagster.store.parquet import Tables
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.study_kit import tables
from predation_dagster.study_kit.study import Study

STUDIES = Table(
    "meta.studies",
    "When each study last ran to the end. It runs when its inputs change, and monthly. "
    "One that has failed since keeps its earlier rows.",
    [
        tables.STUDY,
        Column("status", pl.String, "How its last run ended.", allowed=("ok", "failed", "never_run")),
        Column("computed_at", pl.Datetime("us"), "When its rows were made, in UTC.", nullable=True),
        Column("error", pl.String, "Why it failed.", nullable=True),
    ],
    key=("study",),
)
SETTINGS = Table(
    "meta.settings",
    "The settings that each study's rows were made with, defaults included.",
    [
        tables.STUDY,
        Column(
            "settings",
            pl.String,
            "JSON, by section of config.toml. Null for rows of release 0.1.0.",
            nullable=True,
        ),
    ],
    key=("study",),
)


def gathering(studies: Sequence[Study]) -> Step:
    def build(inputs: Inputs) -> list[pl.DataFrame]:
        store = Tables(inputs.home)
        states = [state_of(store, study) for study in studies]
        estimates, draws, files, reproduction, fitted = (
            pl.concat([table.empty(), *(inputs.read(share(study, table)) for study in studies)])
            for table in tables.STUDY_TABLES
        )
        for state in (state for state in states if state["error"] and state["computed_at"]):
            stale = pl.col("study") == state["study"]
            warning = f"STALE: the study has failed since this was computed on {state['computed_at']:%F}."
            noted = pl.concat_str(pl.lit(warning), "note", separator=" ", ignore_nulls=True)
            estimates = estimates.with_columns(
                note=pl.when(stale).then(noted).otherwise("note"), is_stale=stale | pl.col("is_stale")
            )
        fitted = fitted.unique("fit_id", keep="first", maintain_order=True)
        ran = [state for state in states if state["computed_at"]]
        return [estimates, draws, files, reproduction, fitted, STUDIES.of(states), SETTINGS.of(ran)]

    shares = [share(study, table) for study in studies for table in tables.STUDY_TABLES]
    return Step(
        "estimates",
        [*tables.STUDY_TABLES, STUDIES, SETTINGS],
        build,
        shares,
        also_reads=lambda inputs: [state_of(Tables(inputs.home), study) for study in studies],
        despite_failures=True,
    )
