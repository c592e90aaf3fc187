"""The cohort tables of smolts that are followed down the river."""

from dataclasses import replace

import polars as pl

from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.cohorts.report_gaps import early_reports_table
from predation_dagster.cohorts.smolt_tables import SMOLT_FISH, SMOLT_SCANS

_SHARED = {column.name: column for column in SMOLT_FISH.columns}
_HISTORY = [
    *(_SHARED[name] for name in ("population", "rear_type", "year")),
    Column(
        "week",
        pl.Int32,
        "The ISO week in which it passed the first dam. For a fish first seen lower, it is worked back.",
        minimum=1,
        maximum=53,
    ),
    Column(
        "history", pl.String, "The dams where it was seen, in order, and perhaps the estuary: LGS MCN BON."
    ),
    Column(
        "barged", pl.Boolean, "It may have been carried from the last of those, so it is followed no further."
    ),
    *(_SHARED[name] for name in ("colony", "predator")),
]

JOURNEY_FISH = Table(
    "cohorts.journey_fish",
    "A row for each tagged smolt that was seen to pass a dam in the river, from Lower Granite down.",
    [_SHARED["tag_code"], *_HISTORY, _SHARED["predator_from"]],
    key=("tag_code",),
)
JOURNEYS = Table(
    "cohorts.journeys",
    "The fish of cohorts.journey_fish, counted by week and capture history.",
    [*_HISTORY, Column("fish", pl.Int64, "How many.", "fish", minimum=1), FILES],
    key=tuple(column.name for column in _HISTORY),
)
JOURNEY_SCANS = replace(
    SMOLT_SCANS,
    name="cohorts.journey_scans",
    description=f"As {SMOLT_SCANS.name}, with the inland colonies too.",
)
JOURNEY_EXCLUSIONS = Table(
    "cohorts.journey_exclusions",
    "Fish seen at a dam's juvenile detectors, but left out of cohorts.journeys.",
    [
        _SHARED["population"],
        _SHARED["year"],
        Column("reason", pl.String, "The first reason that applies."),
        Column("fish", pl.Int64, "How many.", "fish", minimum=1),
    ],
    key=("population", "year", "reason"),
)
JOURNEY_EARLY_REPORTS = Table(
    "cohorts.journey_early_reports",
    "Reports of smolts that end before a colony's scan and show no find there.",
    [*early_reports_table("smolt").columns, Column("colony", pl.String, "PTAGIS's code for the colony.")],
    key=("sha256", "year", "colony"),
)
JOURNEYS_UNFINISHED = Table(
    "cohorts.journeys_unfinished",
    "Populations and years whose records end while over 2% of the fish may still be on their way.",
    [
        _SHARED["population"],
        _SHARED["year"],
        Column("last_record", pl.Date, "The last event of any of these fish."),
        Column(
            "fish", pl.Int64, "Those first seen within twice the usual journey of that.", "fish", minimum=1
        ),
    ],
    key=("population", "year"),
)
TABLES = [
    JOURNEY_FISH,
    JOURNEYS,
    JOURNEY_SCANS,
    JOURNEY_EXCLUSIONS,
    JOURNEY_EARLY_REPORTS,
    JOURNEYS_UNFINISHED,
]
