"""The input sheets about bird colonies."""

import polars as pl

from predation_dagster.base.tables import Column
from predation_dagster.sources.ptagis.events import TAG_PATTERN
from predation_dagster.sources.ptagis.tables import TAG_CODE
from predation_dagster.sources.sheets import Sheet, snake_case, upper_case

_COLONY = Column("colony", pl.String, "PTAGIS's code for the colony, such as BADGEI or ESANIS.")
_PREDATOR = Column("predator", pl.String, "The bird, such as caspian_tern or american_white_pelican.")
_YEAR = Column("year", pl.Int32, "The breeding season.", minimum=1985, maximum=2100)
_TIDY = {"colony": upper_case, "predator": snake_case}
_NO_CODE = {
    "column 'colony' is not a PTAGIS site code, such as ESANIS": ~pl.col("colony").str.contains("^[A-Z0-9]+$")
}

CONTROL_TAGS = Sheet(
    "control_tags",
    "Tags sown on a colony to measure how many a scan finds.",
    [
        _COLONY,
        _PREDATOR,
        _YEAR,
        Column("sown_date", pl.Date, "The day they were sown."),
        Column("tags_sown", pl.Int32, "Tags sown that day.", "tags", minimum=1),
        Column("tags_found", pl.Int32, "Of those, tags found in that year's scan.", "tags", minimum=0),
    ],
    key=("colony", "predator", "year", "sown_date"),
    example="ESANIS,caspian_tern,2010,2010-04-15,100,71",
    tidy=_TIDY,
    wrong_when={
        **_NO_CODE,
        "column 'tags_found' is more than tags_sown": pl.col("tags_found") > pl.col("tags_sown"),
        "column 'sown_date' is not in that year": pl.col("sown_date").dt.year() != pl.col("year"),
    },
)
COLONY_SCANS = Sheet(
    "colony_scans",
    "The seasons after which a colony was scanned for tags, so that finding none means something. "
    "Add the columns predator and end_date, and the finds dated within a scan are that bird's.",
    [
        _COLONY,
        _YEAR,
        Column("scan_date", pl.Date, "The day of the scan, or its first day."),
        Column("end_date", pl.Date, "Its last day, if it took several.", nullable=True),
        Column("predator", pl.String, "The bird whose ground was scanned, if only one's.", nullable=True),
    ],
    key=("colony", "year", "scan_date", "predator"),
    example="BADGEI,2015,2015-10-14",
    tidy=_TIDY,
    wrong_when={
        **_NO_CODE,
        **{
            f"column '{name}' is not from March of that year to February of the next": (
                pl.col(name).dt.offset_by("-2mo").dt.year() != pl.col("year")
            )
            for name in ("scan_date", "end_date")
        },
        "column 'end_date' is before scan_date": pl.col("end_date") < pl.col("scan_date"),
    },
    optional=("end_date", "predator"),
)
COLONY_SIZES = Sheet(
    "colony_sizes",
    "The size of each colony.",
    [_COLONY, _PREDATOR, _YEAR, Column("nesting_pairs", pl.Int32, "Pairs at the peak.", "pairs", minimum=0)],
    key=("colony", "predator", "year"),
    example="ESANIS,caspian_tern,2018,4959",
    tidy=_TIDY,
    wrong_when=_NO_CODE,
)
COLONY_RECOVERIES = Sheet(
    "colony_recoveries",
    "Tags found on a colony, with the bird whose nests they were among, which PTAGIS does not record.",
    [
        TAG_CODE,
        _COLONY,
        _PREDATOR,
        Column("scan_year", pl.Int32, "The season after which it was found.", minimum=1985, maximum=2100),
    ],
    key=("tag_code", "colony", "scan_year"),
    example="3D9.1C2D000001,ESANIS,caspian_tern,2010",
    tidy=_TIDY | {"tag_code": upper_case},
    wrong_when={
        **_NO_CODE,
        "column 'tag_code' is not a PIT tag code": ~pl.col("tag_code").str.contains(TAG_PATTERN),
    },
)
SHEETS = [CONTROL_TAGS, COLONY_SCANS, COLONY_SIZES, COLONY_RECOVERIES]
