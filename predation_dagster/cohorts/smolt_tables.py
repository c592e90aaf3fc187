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


def _optional(name: str, dtype: type[pl.DataType], description: str) -> Column:
    """Declare a column that may be null."""
    return Column(name, dtype, description, nullable=True)


def _find(prefix: str, where: str) -> list[Column]:
    """Declare the columns of a smolt's find: its colony, its bird, the evidence and the file."""
    return [
        _optional(f"{prefix}_colony", pl.String, f"Where its tag was found in that year's scan, {where}."),
        _optional(f"{prefix}_predator", pl.String, _PREDATOR),
        Column(
            f"{prefix}_predator_from",
            pl.String,
            "What names the bird, or shows that the ground was mixed. Null if nothing does.",
            nullable=True,
            allowed=("sheet", "comment", "scan_date", "only_bird"),
        ),
        _optional(f"{prefix}_found_in", pl.String, "The sha256 of the file with its first such find."),
    ]


SMOLTS = Table(
    "cohorts.smolts",
    "A row for each tagged smolt that entered the estuary, or that a route follows, or both. Both smolt "
    "studies count from it. One that passed a dam in one year, and reached the estuary in the next, has a "
    "row for each.",
    [
        TAG_CODE,
        _YEAR,
        _optional("species", pl.String, "As in core.tags."),
        _optional("run", pl.String, "As in core.tags."),
        _POPULATION,
        _REAR_TYPE,
        _optional("release_site", pl.String, "As in core.tags."),
        _optional("release_date", pl.Date, "As in core.tags."),
        _optional("tagged_in", pl.String, "The sha256 of the file that says who it is."),
        _optional(
            "route", pl.String, "The route of its release site, if it was followed on it: see core.routes."
        ),
        _optional("route_date", pl.Date, "The day on which it passed the first dam of its history."),
        _optional(
            "route_week",
            pl.Int32,
            "The ISO week in which it passed the route's first dam. For a fish first seen lower, it is "
            "worked back.",
        ),
        _optional("history", pl.String, "The dams where it was seen, and perhaps the estuary: LGS MCN BON."),
        _optional("barged", pl.Boolean, "It may have been carried from the last of those."),
        _optional("route_seen_in", pl.String, "The sha256 of the file that shows it at the first of those."),
        *_find("route", "on any colony, unless it was barged"),
        Column(
            "estuary_by",
            pl.String,
            "How it reached the estuary. Null if it was not seen to, within the season.",
            nullable=True,
            allowed=(IN_RIVER, TRANSPORTED),
        ),
        _optional("estuary_date", pl.Date, "Its last detection at the dam, or the day its barge unloaded."),
        _optional("estuary_week", pl.Int32, "The ISO week of that day."),
        _optional("estuary_site", pl.String, "The detection site that it passed, or was loaded at."),
        _optional("estuary_seen_in", pl.String, "The sha256 of the file that shows it there."),
        *_find("estuary", "on the estuary's colonies"),
        _optional("later_colony", pl.String, "Where a later scan of those found it."),
        _optional("later_scan_year", pl.Int32, "The year of that later scan."),
        _optional(
            "in_journeys", pl.Boolean, "Its route follows its population, so cohorts.journeys counts it."
        ),
        _optional(
            "later_predator",
            pl.String,
            "The bird on whose ground that later scan found it. Null if it had lived to a later year.",
        ),
        _optional(
            "route_later_colony",
            pl.String,
            "Where a later scan of any colony found it, unless it was barged or had lived to a later year.",
        ),
        _optional("route_later_predator", pl.String, "The bird on whose ground that was, or unassigned."),
        _optional("length_mm", pl.Float64, "As in core.tags."),
        _optional("mark_date", pl.Date, "As in core.tags."),
        _optional("returned_in", pl.Int32, "For one that entered the estuary, the year that it came back."),
        _optional("records_end", pl.Date, "For such a fish, the last event in the report of tagged_in."),
    ],
    key=("tag_code", "year"),
)
WHO = (
    *("tag_code", "year", "species", "run", "population", "rear_type"),
    *("release_site", "release_date", "tagged_in", "length_mm", "mark_date"),
)
"""The columns of ``SMOLTS`` that every row has."""
ON_A_ROUTE = {
    "route": "route",
    "route_date": "entry_date",
    "route_week": "week",
    "history": "history",
    "barged": "barged",
    "route_seen_in": "sha256",
    "route_colony": "colony",
    "route_predator": "predator",
    "route_predator_from": "predator_from",
    "route_found_in": "found_in",
    "in_journeys": "in_journeys",
    "route_later_colony": "later_colony",
    "route_later_predator": "later_predator",
}
"""The columns of ``SMOLTS`` for a fish that a route follows, and their names in a frame of those alone."""
AT_THE_ESTUARY = {
    "estuary_by": "route",
    "estuary_date": "entry_date",
    "estuary_week": "week",
    "estuary_site": "site_code",
    "estuary_seen_in": "sha256",
    "estuary_colony": "colony",
    "estuary_predator": "predator",
    "estuary_predator_from": "predator_from",
    "estuary_found_in": "found_in",
    "later_colony": "later_colony",
    "later_scan_year": "later_scan_year",
    "later_predator": "later_predator",
    "returned_in": "returned_in",
    "records_end": "records_end",
}
"""The same, for a fish that entered the estuary."""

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
SMOLT_ORIGINS = Table(
    "cohorts.smolt_origins",
    "The smolts of cohorts.smolts, counted by where they were released.",
    [
        _POPULATION,
        _YEAR,
        _REAR_TYPE,
        _optional("release_site", pl.String, "As in core.tags."),
        Column("fish", pl.Int64, "How many.", "fish", minimum=1),
        _optional("sample", pl.String, "How a shipped sample was drawn. Null for a report of all the tags."),
    ],
    key=("population", "year", "rear_type", "release_site"),
)
SMOLT_EARLY_REPORTS = early_reports_table("smolt")
SMOLT_LEFT_OUT = left_out_table("smolt")
SCANS = Table(
    "cohorts.scans",
    "Each year in which a colony is known to have been scanned, with the tags of any fish found there. A "
    "bird has two rows if the studies count its finds differently, as only one of them uses [open_tags].",
    [
        _COLONY,
        Column("year", pl.Int32, "The breeding season."),
        Column("predator", pl.String, f"{_PREDATOR} Null if the scan found nothing.", nullable=True),
        Column("tags_found", pl.Int64, "How many.", "tags", minimum=0),
        Column("inferred", pl.Boolean, "Some are this bird's only by a scan date that is inferred."),
        Column("for_estuary", pl.Boolean, "smolt_predation uses the row."),
        Column("for_routes", pl.Boolean, "smolt_survival uses the row."),
        Column("listed", pl.Boolean, "The sheet colony_scans has it.", formerly=pl.lit(False)),
    ],
    key=("colony", "year", "predator", "for_estuary", "for_routes"),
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
