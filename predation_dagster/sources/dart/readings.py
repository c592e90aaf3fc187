"""The table of river conditions, and what its readings must satisfy in any of DART's layouts."""

import polars as pl

from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading.document import Document
from predation_dagster.sources import counts

RIVER_CONDITIONS = Table(
    "core.river_conditions",
    "Daily river temperature, flow and other conditions, from DART. A day with no reading has no row.",
    [
        Column("site", pl.String, "DART's code for the dam or gauge."),
        Column("reading_date", pl.Date, "The day of the reading."),
        Column(
            "parameter", pl.String, "DART's name: outflow, tempc (monitor), tempscr (scroll case) and so on."
        ),
        Column("value", pl.Float64, "The daily value, in the row's unit."),
        Column("unit", pl.String, "Such as kcfs or C.", nullable=True),
        SHA256,
        counts.DAM_CODE,
    ],
    key=("site", "reading_date", "parameter"),
)

MOST_KCFS = 2000
"""Well above any flood of the Columbia."""


def checked(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    """Tidy river readings, drop blank and impossible ones, and give each reading once."""
    rows = rows.drop_nulls("value").with_columns(
        pl.col("parameter").str.to_lowercase(),
        pl.col("unit").str.to_lowercase().replace({"c": "C", "f": "F", "mmhg": "mmHg"}),
    )
    flood = (pl.col("unit") == "kcfs") & (pl.col("value").abs() > MOST_KCFS)
    rows = document.refuse(rows, flood, pl.format("{} kcfs is no flow; check the decimal mark", "value"))
    impossible = pl.col("parameter").str.starts_with("temp") & ~pl.col("value").is_between(-1, 40)
    celsius = pl.col("unit") == "C"
    rows = document.leave_out(rows, impossible & celsius, pl.format("{} C is no river temperature", "value"))
    readings = rows.select("line", "site", "reading_date", "parameter", "value", "unit")
    return counts.once_each(document, readings, RIVER_CONDITIONS.key)
