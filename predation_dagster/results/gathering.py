"""The step that joins the rows of all the studies, and says how each study stands."""

from collections.abc import Sequence

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.results import cross_checks
from predation_dagster.results.findings import share, state_of
from predation_dagster.results.frames import caveat_rows
from predation_dagster.store.parquet import Tables
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.study_kit import caveats, earlier_releases, tables, wording
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import CAVEATS, ESTIMATES, FITS, REPRODUCTION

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
    """Make the step that joins all the studies' rows, and marks those of a failed study as stale."""

    def build(inputs: Inputs) -> list[pl.DataFrame]:
        """Join the studies' tables, add the cross-checks, and list each study's state and settings."""
        store = Tables(inputs.home)
        states = [state_of(store, study) for study in studies]
        gathered = {
            table: pl.concat([table.empty(), *(inputs.read(share(study, table)) for study in studies)])
            for table in tables.STUDY_TABLES
        }
        estimates = gathered[ESTIMATES]
        all_caveats = pl.concat(
            [gathered[CAVEATS], _caveats_of_earlier_releases(estimates, gathered[CAVEATS])]
        )
        for state in states:
            if state["error"] and state["computed_at"]:
                stale = caveats.STALE(computed_on=f"{state['computed_at']:%F}")
                estimates, all_caveats = _marked_stale(estimates, all_caveats, str(state["study"]), stale)
        gathered[ESTIMATES] = estimates
        gathered[REPRODUCTION] = cross_checks.added_to(gathered[REPRODUCTION], estimates)
        gathered[CAVEATS] = all_caveats.sort(CAVEATS.key)
        gathered[FITS] = gathered[FITS].unique("fit_id", keep="first", maintain_order=True)
        ran = [state for state in states if state["computed_at"]]
        return [*gathered.values(), STUDIES.of(states), SETTINGS.of(ran)]

    def also_reads(inputs: Inputs) -> list[object]:
        """Give how each study stands, and the places' names, which the cross-checks put into words."""
        return [[state_of(Tables(inputs.home), study) for study in studies], wording.place_names()]

    shares = [share(study, table) for study in studies for table in tables.STUDY_TABLES]
    return Step(
        "estimates",
        [*tables.STUDY_TABLES, STUDIES, SETTINGS],
        build,
        shares,
        also_reads=also_reads,
        despite_failures=True,
    )


def _caveats_of_earlier_releases(estimates: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """Make caveats from the notes of a study that has not run since a release that stored no codes."""
    uncoded = estimates.drop_nulls("note").join(stored, on="estimate_id", how="anti")
    return CAVEATS.of(
        row
        for estimate_id, note in uncoded.select("estimate_id", "note").iter_rows()
        for row in caveat_rows(estimate_id, earlier_releases.caveats_in(note))
    )


def _marked_stale(
    estimates: pl.DataFrame, all_caveats: pl.DataFrame, study: str, stale: Caveat
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Flag a study's estimates as stale, and put that caveat first among each one's."""
    of_study = pl.col("study") == study
    stale_ids = estimates.filter(of_study)["estimate_id"]
    note = pl.concat_str(pl.lit(stale.sentence), "note", separator=" ", ignore_nulls=True)
    estimates = estimates.with_columns(
        note=pl.when(of_study).then(note).otherwise("note"), is_stale=of_study | pl.col("is_stale")
    )
    moves_down = pl.col("estimate_id").is_in(stale_ids.implode())
    position = pl.when(moves_down).then(pl.col("position") + 1).otherwise("position")
    first_caveats = CAVEATS.of(row for estimate_id in stale_ids for row in caveat_rows(estimate_id, [stale]))
    return estimates, pl.concat([first_caveats, all_caveats.with_columns(position=position)])
