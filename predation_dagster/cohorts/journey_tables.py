"""The cohort tables of smolts that are followed down the river."""

from dataclasses import replace

import polars as pl

from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.cohorts.report_gaps import early_reports_table
from predation_dagster.cohorts.smolt_tables import SMOLT_RECOVERIES

_SHARED = {column.name: column for column in SMOLT_RECOVERIES.columns}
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
    Column("colony", pl.String, "Where its tag was found in that year's scan.", nullable=True),
    Column("predator", pl.String, "The bird that left the tag, or unassigned.", nullable=True),
]
_ROUTE = Column(
    "route", pl.String, "The route that its release site leads to: see core.routes.", formerly=pl.lit("snake")
)
_FURTHER = [
    Column(
        "stratum",
        pl.String,
        "Set where fish of one rear type were detected so differently that they are fitted apart. "
        "It says which fish these are.",
        nullable=True,
    ),
    Column(
        "later_colony", pl.String, "Where its tag was first found, in a later year's scan.", nullable=True
    ),
    Column("later_predator", pl.String, "The bird that left that tag, or unassigned.", nullable=True),
]

JOURNEYS = Table(
    "cohorts.journeys",
    "The fish of cohorts.smolts that a route follows, counted by week and capture history.",
    [*_HISTORY, Column("fish", pl.Int64, "How many.", "fish", minimum=1), FILES, _ROUTE, *_FURTHER],
    key=(*(column.name for column in _HISTORY), "route", *(column.name for column in _FURTHER)),
)
JOURNEY_EXCLUSIONS = Table(
    "cohorts.journey_exclusions",
    "Fish seen at a dam's juvenile detectors, but left out of cohorts.journeys.",
    [
        _SHARED["population"],
        _SHARED["year"],
        Column("reason", pl.String, "The first reason that applies."),
        Column("fish", pl.Int64, "How many.", "fish", minimum=1),
        replace(_ROUTE, nullable=True),
    ],
    key=("population", "year", "reason", "route"),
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
        _ROUTE,
    ],
    key=("population", "year", "route"),
)
