"""DART's river temperature and flow, in its long and wide layouts."""

import calendar
import re
from datetime import date

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading import dates
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts
from predation_dagster.sources.dart import common
from predation_dagster.sources.feeds import Feed, Request, tally_of
from predation_dagster.sources.settings import Dart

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
    ],
    key=("site", "reading_date", "parameter"),
)

MOST_KCFS = 2000
"""Well above any flood of the Columbia."""

_DAY = Field("day", "text", ("mm-dd",), required=True, filled=True)
_LONG = [
    Field("year", "integer", required=True, filled=True),
    _DAY,
    Field("site", "text", ("location",), required=True, filled=True),
    Field("parameter", required=True, filled=True),
    Field("unit"),
    Field("value", "number", required=True),
]
_SERIES = re.compile(r"(?P<year>\d{4}):(?P<site>\w+):(?P<parameter>[^\s_(]+)[\s_]*(?:\((?P<unit>.*)\))?")


def _parse_long(document: Document) -> Parts:
    yield RIVER_CONDITIONS, _readings(document, document.read(_LONG))


def _parse_wide(document: Document) -> Parts:
    series = {cell: match.groupdict() for cell in document.header.cells if (match := _SERIES.fullmatch(cell))}
    rows = document.read([_DAY, *(Field(cell, "number") for cell in series)])
    labels = pl.DataFrame([{"series": cell, **parts} for cell, parts in series.items()])
    long = rows.unpivot(list(series), index=["line", "day"], variable_name="series").join(labels, on="series")
    yield RIVER_CONDITIONS, _readings(document, long.with_columns(pl.col("year").cast(pl.Int64)))


def _readings(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    common.read_timestamp(document)
    counts.check_asked(
        document, rows, year=pl.col("year").cast(pl.String), site=pl.col("site").str.to_uppercase()
    )
    # In a common year Excel takes 2-29 for February 2029.
    in_2029 = pl.col("day").str.starts_with("2029-")
    leap_day = pl.col("day").str.starts_with("2029-02-01") & ~in_2029.all()
    rows = rows.with_columns(day=pl.when(leap_day).then(pl.lit("2-29")).otherwise("day"))
    dates.check_evenly_converted(rows.filter(pl.col("day") != "2-29")["day"])
    rows = rows.drop_nulls("value")  # Every year has 366 rows, with days to come and 29 February empty.
    days = [_date(year, day) for year, day in rows.select("year", "day").iter_rows()]
    rows = rows.with_columns(
        pl.col("site").str.to_uppercase(),
        pl.col("parameter").str.to_lowercase(),
        pl.col("unit").cast(pl.String).str.to_lowercase().replace({"c": "C", "f": "F", "mmhg": "mmHg"}),
        reading_date=pl.Series(days, dtype=pl.Date),
    )
    no_such_day = pl.format("'{}' is no month and day of {}", "day", "year")
    rows = document.refuse(rows, pl.col("reading_date").is_null(), no_such_day)
    flood = (pl.col("unit") == "kcfs") & (pl.col("value").abs() > MOST_KCFS)
    rows = document.refuse(rows, flood, pl.format("{} kcfs is no flow; check the decimal mark", "value"))
    impossible = pl.col("parameter").str.starts_with("temp") & ~pl.col("value").is_between(-1, 40)
    celsius = pl.col("unit") == "C"
    rows = document.leave_out(rows, impossible & celsius, pl.format("{} C is no river temperature", "value"))
    readings = rows.select("line", "site", "reading_date", "parameter", "value", "unit")
    return counts.once_each(document, readings, RIVER_CONDITIONS.key)


def _date(year: int, text: str) -> date | None:
    month, day = dates.month_and_day(text) or (0, 0)
    valid = 1800 < year < 2100 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    return date(year, month, day) if valid else None


def _request(site: str, year: int, series: list[str]) -> Request:
    params = [("sc", "1"), ("mgconfig", "river"), ("outputFormat", "csvSingle")]
    params += [("year[]", str(year)), ("loc[]", site), *(("data[]", name) for name in series)]
    params += [("startdate", "1/1"), ("enddate", "12/31"), ("avgyear", "0"), ("consolidate", "1")]
    query = f"{site} {year} {', '.join(sorted(series))}"
    return Request(query, common.report_url("mg.php"), params, {"year": str(year), "site": site}, year)


def _requests(config: Config, today: date) -> list[Request]:
    dart = config[Dart]
    return [
        _request(site.upper(), year, list(dart.river_series))
        for site in dart.river_sites
        for year in dart.years(today)
    ]


LONG = FileKind("dart_river", "dart", "DART's river conditions", _LONG, _parse_long)
WIDE = FileKind(
    "dart_river_wide",
    "dart",
    "DART's river conditions",
    [_DAY],
    _parse_wide,
    marks=lambda header: any(map(_SERIES.fullmatch, header.cells)),
)
FEED = Feed(
    "dart_river_conditions",
    "dart",
    "Daily river temperature and flow from Columbia River DART.",
    [LONG, WIDE],
    _requests,
    probe=lambda _, today: _request("BON", today.year - 1, ["Outflow"]),
    complete=common.reached_footer,
    tally=tally_of(RIVER_CONDITIONS, pl.format("{} readings", "parameter")),
)
