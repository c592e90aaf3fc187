"""The step that builds the smolt cohorts."""

import polars as pl

from predation_dagster.cohorts import colonies, report_gaps, smolt, smolt_passage, smolt_populations
from predation_dagster.cohorts.smolt_tables import (
    SMOLT_EARLY_REPORTS,
    SMOLT_EXCLUSIONS,
    SMOLT_FISH,
    SMOLT_RECOVERIES,
    SMOLT_SCANS,
    SMOLT_WEEKLY,
    TRANSPORT_CALENDAR,
)
from predation_dagster.core.overrides import EXCLUDED_TAGS
from predation_dagster.sources.colony_sheets import COLONY_RECOVERIES, COLONY_SCANS
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.parquet import Code
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.estimates import files_of
from predation_dagster.studies.smolt_predation.settings import UNASSIGNED, SmoltPredation

_WORTH_A_WARNING = 50
"""Fish. Any report of adults holds a few smolts' records."""


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    settings, events, tags = inputs.settings(SmoltPredation), inputs.scan(TAG_EVENTS), inputs.scan(TAGS)
    sites, antennas, calendar = (
        inputs.read(table) for table in (MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table)
    )
    scans = inputs.read(COLONY_SCANS.table).filter(pl.col("colony").is_in(list(settings.colonies)))
    finds = colonies.finds(events, inputs.read(COLONY_RECOVERIES.table), scans, settings.colonies)
    found = smolt.attributed(finds, settings)
    passages = smolt_passage.passages(events, tags, antennas, calendar, settings.passage)
    everyone = smolt.smolts(passages, tags, found, inputs.read(EXCLUDED_TAGS), settings.passage)
    returned = events.filter(pl.col("site_code").is_in(settings.passage.ladders)).select("tag_code").unique()
    everyone = report_gaps.without_survivor_lists(
        everyone, returned.collect().to_series(), lambda: [file.rows for file in inputs.files_for(TAGS)]
    )
    left_out = everyone.drop_nulls("reason")
    fish = smolt_populations.with_population(
        everyone.filter(pl.col("reason").is_null()), sites, settings.populations
    )
    _warn(inputs, fish, left_out)
    return [
        SMOLT_FISH.conform(fish).sort("year", "tag_code"),
        smolt.weekly(fish, files_of(sites, antennas, calendar, scans)),
        smolt.counted(fish.drop_nulls("colony"), list(SMOLT_RECOVERIES.key), "tags_recovered"),
        smolt.scans(found, scans),
        smolt.counted(left_out, list(SMOLT_EXCLUSIONS.key), "fish"),
        report_gaps.early_reports(fish.with_columns(sha256="tagged_in"), events, found, scans),
    ]


def _warn(inputs: Inputs, fish: pl.DataFrame, left_out: pl.DataFrame) -> None:
    unassigned = fish.filter(population=UNASSIGNED)
    no_run = (pl.col("species") == "chinook") & pl.col("run").is_null()
    gaps: tuple[tuple[Code, int, str], ...] = (
        (
            "smolts_without_site",
            unassigned.filter(~pl.col("placed")).height,
            "have no population because their release site is not known. Pull or import PTAGIS's list of "
            "sites, and give the report a Release Site column.",
        ),
        (
            "smolts_without_run",
            unassigned.filter(no_run).height,
            "are Chinook with no run, and so no population. Add the column Mark Run Name to the report.",
        ),
        (
            "smolts_without_antenna_group",
            left_out.filter(reason=smolt_passage.UNKNOWN_ANTENNA).height,
            "were last seen at a transport dam by an antenna of unknown group, and may have been barged. Add "
            "the column Antenna Group Name to the report, or pull PTAGIS's current antenna configuration.",
        ),
    )
    for code, count, message in gaps:
        if count >= _WORTH_A_WARNING:
            inputs.warn(code, f"{count:,} smolts {message}")


STEP = Step(
    "smolt_cohorts",
    [SMOLT_FISH, SMOLT_WEEKLY, SMOLT_RECOVERIES, SMOLT_SCANS, SMOLT_EXCLUSIONS, SMOLT_EARLY_REPORTS],
    _build,
    [
        *(TAG_EVENTS, TAGS, MRR_SITES, ANTENNAS, EXCLUDED_TAGS),
        *(TRANSPORT_CALENDAR.table, COLONY_RECOVERIES.table, COLONY_SCANS.table),
    ],
    [SmoltPredation],
)
