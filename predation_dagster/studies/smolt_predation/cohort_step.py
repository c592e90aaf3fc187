"""The step that builds the smolt cohorts."""

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts import (
    gaps,
    report_gaps,
    smolt,
    smolt_passage,
    smolt_populations,
    smolt_predators,
    smolt_tables,
    tagged,
)
from predation_dagster.cohorts.smolt_settings import UNASSIGNED
from predation_dagster.cohorts.smolt_tables import (
    IN_RIVER,
    INFERRED_SCAN_DATES,
    SMOLT_EXCLUSIONS,
    SMOLT_FISH,
    SMOLT_RECOVERIES,
    TRANSPORT_CALENDAR,
)
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.store.parquet import Code
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit.estimates import files_of

_WORTH_A_WARNING = 50
"""Fish. Any report of adults holds a few smolts' records."""


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    settings = inputs.settings(SmoltPredation)
    sites, antennas, calendar = map(inputs.read, (MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table))
    known = Tagged.read(inputs, settings.colonies, with_open_tags=True)
    events, tags, scans = known.events, known.tags, known.scans
    inferred = published.read(INFERRED_SCAN_DATES)
    dates = smolt_predators.scan_dates(scans, inferred.clear() if inputs.home.simulated else inferred)
    found = smolt_predators.attributed(known.finds, dates, settings, settings.colonies)
    passages = smolt_passage.passages(events, tags, antennas, calendar, settings.passage)
    # The open sources show a barged fish only if it was seen again.
    only_open = tags.filter(known.only_open).select("tag_code").collect()["tag_code"]
    passages = passages.filter((pl.col("route") == IN_RIVER) | ~pl.col("tag_code").is_in(only_open.implode()))
    everyone = smolt.smolts(passages, tags, found, known.excluded, settings.passage)
    everyone = report_gaps.without_survivor_lists(everyone, events, settings.passage.ladders, known.reports)
    left_out = everyone.drop_nulls("reason")
    fish = smolt_populations.with_population(
        everyone.filter(pl.col("reason").is_null()), sites, settings.populations
    )
    _warn(inputs, fish, left_out)
    return [
        smolt.in_order(fish, SMOLT_FISH),
        smolt.with_files(
            fish, smolt_tables.WEEKLY_KEY, "tags_available", files_of(sites, antennas, calendar, scans)
        ),
        smolt.counted(fish.drop_nulls("colony"), list(SMOLT_RECOVERIES.key), "tags_recovered"),
        smolt.scans(found, scans),
        smolt.counted(left_out, list(SMOLT_EXCLUSIONS.key), "fish"),
        report_gaps.early_reports(fish.with_columns(sha256="tagged_in"), events, found, scans),
        dates,
        left_out.sort("year", "tag", "reason"),
    ]


def _warn(inputs: Inputs, fish: pl.DataFrame, left_out: pl.DataFrame) -> None:
    unassigned = fish.filter(population=UNASSIGNED)
    no_run = (pl.col("species") == "chinook") & pl.col("run").is_null()
    found: tuple[tuple[Code, pl.DataFrame, str], ...] = (
        ("smolts_without_site", unassigned.filter(~pl.col("placed")), gaps.NO_PLACE),
        ("smolts_without_run", unassigned.filter(no_run), gaps.NO_RUN),
        (
            "smolts_without_antenna_group",
            left_out.filter(reason=smolt_passage.UNKNOWN_ANTENNA),
            gaps.NO_ANTENNA_GROUP,
        ),
    )
    for code, rows, message in found:
        if rows.height >= _WORTH_A_WARNING:
            inputs.warn(code, f"{rows.height:,} smolts {message}")


STEP = Step(
    "smolt_cohorts",
    smolt_tables.TABLES,
    _build,
    [*tagged.INPUTS, MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table],
    [SmoltPredation],
)
