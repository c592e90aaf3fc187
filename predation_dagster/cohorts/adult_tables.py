"""The cohort tables of returning adults."""

import polars as pl

from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.cohorts.report_gaps import early_reports_table, left_out_table
from predation_dagster.sources.ptagis.tables import TAG_CODE

_SPECIES = Column("species", pl.String, "The species, from the tag's mark record.")
_YEAR = Column("year", pl.Int32, "The return year.")
_FISH = Column("fish", pl.Int64, "How many.", "fish", minimum=1)
_HISTORY = [
    Column("start_date", pl.Date, "The day it was first seen, or tagged, at the first dam's ladders."),
    Column("seen_at", pl.List(pl.String), "The dams above where it was then seen, in river order."),
    Column("seen_upstream", pl.Boolean, "It was seen above the last of those dams."),
    Column("colony", pl.String, "Where its tag was found in that year's scan.", nullable=True),
]

ADULT_FISH = Table(
    "cohorts.adult_fish",
    "A row for each tagged adult and return year.",
    [
        TAG_CODE,
        _SPECIES,
        _YEAR,
        *_HISTORY,
        Column(
            "later_colony", pl.String, "Where a later scan found it. The model ignores this.", nullable=True
        ),
        Column("later_scan_year", pl.Int32, "The year of that later scan.", nullable=True),
        Column("origin", pl.String, "Its release site as a smolt, or tagged_as_adult."),
        Column("length_mm", pl.Float64, "Fork length, if tagged on this return.", "mm", nullable=True),
        FILES,
    ],
    key=("tag_code", "year"),
)
ADULT_DAILY = Table(
    "cohorts.adult_daily",
    "Daily cohorts: the adults that started on each day, counted by their history. The model reads this.",
    [_SPECIES, _YEAR, *_HISTORY, _FISH, FILES],
    key=("species", "start_date", "seen_at", "seen_upstream", "colony"),
)
ADULT_ORIGINS = Table(
    "cohorts.adult_origins",
    "Each year's tagged adults by origin. Expanding to the run assumes that they represent it.",
    [_SPECIES, _YEAR, Column("origin", pl.String, "The release site as smolts, or tagged_as_adult."), _FISH],
    key=("species", "year", "origin"),
)
ADULT_EXCLUSIONS = Table(
    "cohorts.adult_exclusions",
    "Fish seen at the first dam's ladders but left out of the cohorts, by reason.",
    [
        Column("species", pl.String, "The species, where a report gives it.", nullable=True),
        _YEAR,
        Column("reason", pl.String, "The first reason that applies."),
        _FISH,
    ],
    key=("species", "year", "reason"),
)
ADULT_UNLISTED_SITES = Table(
    "cohorts.adult_unlisted_sites",
    "Detections of the cohorts' fish that are not used, because the settings do not name the site.",
    [_SPECIES, _YEAR, Column("site_code", pl.String, "PTAGIS's code for the site."), _FISH],
    key=("species", "year", "site_code"),
)
ADULT_EARLY_REPORTS = early_reports_table("adult")
ADULT_LEFT_OUT = left_out_table("adult")
ADULT_SCANS = Table(
    "cohorts.adult_scans",
    "The years in which each colony of the adult study is known to have been scanned.",
    [Column("colony", pl.String, "The colony."), Column("year", pl.Int32, "The breeding season.")],
    key=("colony", "year"),
)
FISH_TABLES = [
    ADULT_FISH,
    ADULT_EXCLUSIONS,
    ADULT_SCANS,
    ADULT_UNLISTED_SITES,
    ADULT_EARLY_REPORTS,
    ADULT_LEFT_OUT,
]
