"""The cohort tables of smolts, and the sheet that says when they were barged."""

import polars as pl

from predation_dagster.base.tables import FILES, SHA256, Column, Table
from predation_dagster.cohorts.report_gaps import early_reports_table, left_out_table
from predation_dagster.sources.ptagis.tables import TAG_CODE
from predation_dagster.sources.sheets import Sheet, upper_case

IN_RIVER, TRANSPORTED = "in_river", "transported"
INFERRED_SCAN_DATES = "east_sand_island/scan_dates"

_POPULATION = Column("population", pl.String, "The ESU or DPS, by the configured rules, or unassigned.")
_REAR_TYPE = Column("rear_type", pl.String, "From the mark record.", allowed=("wild", "hatchery", "unknown"))
_ROUTE = Column("route", pl.String, "How it reached the estuary.", allowed=(IN_RIVER, TRANSPORTED))
_YEAR = Column("year", pl.Int32, "The year of its migration.")
_WEEK = Column("week", pl.Int32, "The ISO week in which it entered the estuary.", minimum=1, maximum=53)
_GROUP = [_POPULATION, _REAR_TYPE, _ROUTE, _YEAR, _WEEK]
_COLONY = Column("colony", pl.String, "PTAGIS's code for the colony.")
_PREDATOR = "The bird that left the tag, or unassigned."
WEEKLY_KEY = tuple(column.name for column in _GROUP)

SMOLT_FISH = Table(
    "cohorts.smolt_fish",
    "A row for each tagged smolt that entered the estuary in the season, in the river or from a barge.",
    [
        TAG_CODE,
        Column("species", pl.String, "As in core.tags.", nullable=True),
        *_GROUP,
        Column("entry_date", pl.Date, "Its last detection at the dam, or the day that its barge unloaded."),
        Column("site_code", pl.String, "The detection site that it passed, or was loaded at."),
        Column("colony", pl.String, "Where its tag was found in that year's scan.", nullable=True),
        Column("predator", pl.String, _PREDATOR, nullable=True),
        Column(
            "predator_from",
            pl.String,
            "What names the bird, or shows that the ground was mixed. Null if nothing does.",
            nullable=True,
            allowed=("sheet", "comment", "scan_date", "only_bird"),
        ),
        Column("later_colony", pl.String, "Where a later scan found it. No model uses this.", nullable=True),
        Column("later_scan_year", pl.Int32, "The year of that later scan.", nullable=True),
    ],
    key=("tag_code",),
)
SMOLT_WEEKLY = Table(
    "cohorts.smolt_weekly",
    "The tagged smolts available to the birds in each week.",
    [*_GROUP, Column("tags_available", pl.Int64, "How many.", "tags", minimum=1), FILES],
    key=WEEKLY_KEY,
)
SMOLT_RECOVERIES = Table(
    "cohorts.smolt_recoveries",
    "Of each week's smolts, the tags found on each colony in that year's scan.",
    [
        *_GROUP,
        _COLONY,
        Column("predator", pl.String, _PREDATOR),
        Column("tags_recovered", pl.Int64, "How many.", "tags", minimum=1),
    ],
    key=(*WEEKLY_KEY, "colony", "predator"),
)
SMOLT_EARLY_REPORTS = early_reports_table("smolt")
SMOLT_LEFT_OUT = left_out_table("smolt")
SMOLT_SCANS = Table(
    "cohorts.smolt_scans",
    "Each year in which a colony is known to have been scanned, with the tags of any fish found there.",
    [
        _COLONY,
        Column("year", pl.Int32, "The breeding season."),
        Column("predator", pl.String, f"{_PREDATOR} Null if the scan found nothing.", nullable=True),
        Column("tags_found", pl.Int64, "How many.", "tags", minimum=0),
        Column("inferred", pl.Boolean, "Some are this bird's only by a scan date that is inferred."),
    ],
    key=("colony", "year", "predator"),
)
SMOLT_SCAN_DATES = Table(
    "cohorts.smolt_scan_dates",
    "The days on which each bird's ground was scanned. Rows of colony_scans that name a bird take the place "
    "of the shipped dates for their colony and year.",
    [
        _COLONY,
        Column("year", pl.Int32, "The breeding season."),
        Column("predator", pl.String, "Finds dated within the scan are this bird's."),
        Column("scan_date", pl.Date, "The scan's first day."),
        Column("end_date", pl.Date, "Its last day."),
        Column("inferred", pl.Boolean, "It is shipped, and inferred from the finds. No record confirms it."),
        SHA256,
    ],
    key=("colony", "year", "predator", "scan_date"),
)
SMOLT_EXCLUSIONS = Table(
    "cohorts.smolt_exclusions",
    "Fish seen entering the estuary, or last seen at a dam's raceways, but left out of the cohorts.",
    [
        Column("species", pl.String, "The species, where a report gives it.", nullable=True),
        _YEAR,
        _ROUTE,
        Column("reason", pl.String, "The first reason that applies."),
        Column("fish", pl.Int64, "How many.", "fish", minimum=1),
    ],
    key=("species", "year", "route", "reason"),
)

_OVERLAPS = pl.col("start_date") <= pl.col("end_date").cum_max().shift().over("dam", order_by="start_date")
TRANSPORT_CALENDAR = Sheet(
    "transport_calendar",
    "The days on which the smolts that a dam collected were carried downriver. In a year with any row "
    "for a dam, its other days had no transport.",
    [
        Column("dam", pl.String, "LGR, LGS or LMN, or its detection site: GRJ, GOJ or LMJ."),
        Column("start_date", pl.Date, "The first day of collection."),
        Column("end_date", pl.Date, "The last day of collection."),
        Column("transport", pl.String, "How they went.", allowed=("barge", "truck", "none")),
    ],
    key=("dam", "start_date"),
    example="LGR,2010-04-23,2010-08-15,barge",
    tidy={"dam": upper_case},
    wrong_when={
        "column 'end_date' is before start_date": pl.col("end_date") < pl.col("start_date"),
        "column 'end_date' is not in the year of start_date": (
            pl.col("end_date").dt.year() != pl.col("start_date").dt.year()
        ),
        "column 'start_date' is within another period of that dam": _OVERLAPS,
    },
)
TABLES = [
    *(SMOLT_FISH, SMOLT_WEEKLY, SMOLT_RECOVERIES, SMOLT_SCANS, SMOLT_EXCLUSIONS, SMOLT_EARLY_REPORTS),
    *(SMOLT_SCAN_DATES, SMOLT_LEFT_OUT),
]
