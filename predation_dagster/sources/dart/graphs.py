"""DART's "Graphics & Text" layouts, long and wide. River conditions and adult counts both come in them."""

import calendar
import re
from datetime import date

import polars as pl

from predation_dagster.base.errors import BadFile
from predation_dagster.reading import dates
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header, simplified
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts
from predation_dagster.sources.dart import adult_counts, common, readings

_DAY = Field("day", "text", ("mm-dd",), required=True, filled=True)
_LONG = [
    Field("year", "integer", required=True, filled=True),
    _DAY,
    Field("site", "text", ("location",), required=True, filled=True),
    Field("parameter", required=True, filled=True),
    Field("unit"),
    Field("datatype"),
    Field("value", "number", required=True),
]
_SERIES = re.compile(r"(?P<year>\d{4}):(?P<site>\w+):(?P<parameter>[^(]*[^\s_(])[\s_]*(?:\((?P<unit>.*)\))?")
_SPECIES = {simplified(heading): name for name, known in adult_counts.HEADINGS.items() for heading in known}
_PARAMETER = pl.col("parameter").str.to_lowercase().str.replace_all(r"[^a-z0-9]", "")
_OF_FISH = pl.any_horizontal(
    _PARAMETER.is_in(list(_SPECIES)), pl.col("unit", "datatype").str.contains(r"(?i)fish|passage|smolt|count")
).fill_null(False)


def _parse_long(document: Document) -> Parts:
    """Parse the layout that has a row for each year, day, site and parameter."""
    return _parts(document, document.read(_LONG))


def _parse_wide(document: Document) -> Parts:
    """Parse the layout with a row for each day, and a column for each year, site and parameter."""
    series = {cell: match.groupdict() for cell in document.header.cells if (match := _SERIES.fullmatch(cell))}
    rows = document.read([_DAY, *(Field(cell, "number") for cell in series)])
    labels = pl.DataFrame([{"series": cell, **parts} for cell, parts in series.items()])
    long = rows.unpivot(list(series), index=["line", "day"], variable_name="series").join(labels, on="series")
    typed = pl.col("year").cast(pl.Int64), pl.col("unit").cast(pl.String)
    return _parts(document, long.with_columns(*typed, datatype=pl.lit(None, pl.String)))


def _parts(document: Document, rows: pl.DataFrame) -> Parts:
    """Date the rows of the long layout, and sort them into adult counts and river conditions."""
    common.read_timestamp(document)
    rows = rows.with_columns(pl.col("site").str.to_uppercase())
    counts.check_asked(document, rows, year=pl.col("year").cast(pl.String), site=pl.col("site"))
    rows = _dated(document, rows)
    fish, river = rows.filter(_OF_FISH), rows.filter(~_OF_FISH)
    if fish.height:
        yield counts.DAILY_COUNTS, _adult_counts(document, fish)
    if river.height or not fish.height:
        yield readings.RIVER_CONDITIONS, readings.checked(document, river.rename({"date": "reading_date"}))


def _dated(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    """Add ``date`` from each row's year and day. A row with a value and no date is refused."""
    # In a common year Excel takes 2-29 for February 2029.
    in_2029 = pl.col("day").str.starts_with("2029-")
    leap_day = pl.col("day").str.starts_with("2029-02-01") & ~in_2029.all()
    rows = rows.with_columns(day=pl.when(leap_day).then(pl.lit("2-29")).otherwise("day"))
    dates.check_evenly_converted(rows.filter(pl.col("day") != "2-29")["day"])
    days = [_date(year, day) for year, day in rows.select("year", "day").iter_rows()]
    rows = rows.with_columns(date=pl.Series(days, dtype=pl.Date))
    # Every year has 366 rows, with 29 February empty.
    rows = rows.filter(pl.col("date").is_not_null() | (pl.col("value").fill_null(0) != 0))
    return document.refuse(
        rows, pl.col("date").is_null(), pl.format("'{}' is no month and day of {}", "day", "year")
    )


def _date(year: int, text: str) -> date | None:
    """Give the date of a month and day such as ``1-15`` in a year, or None if it is no day."""
    month, day = dates.month_and_day(text) or (0, 0)
    valid = 1800 < year < 2100 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    return date(year, month, day) if valid else None


def _adult_counts(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    """Check a graph's rows of fish, and turn them into rows of ``core.daily_counts``.

    NA stands both for no fish and for no count, so it is null.
    """
    adult_counts.check_adults(document)
    others = rows.filter(
        ~pl.col("datatype").str.contains("(?i)adult") | ~pl.col("unit").str.contains(r"(?i)^fish\W*day$")
    )
    if others.height:
        said = " in ".join(filter(None, others.select("datatype", "unit").row(0)))
        raise BadFile(f"it holds {said}. Of DART's counts, only those of adults in fish/day are read.")
    rows = rows.with_columns(species=_PARAMETER.replace_strict(_SPECIES, default=None))
    unread = pl.format("{} is not a species that is read", "parameter")
    rows = document.leave_out(rows, pl.col("species").is_null(), unread)
    rows = counts.with_dam_codes(document, rows.rename({"site": "dam", "date": "count_date"}))
    fish, day = pl.col("value"), pl.col("count_date")
    rows = document.refuse(rows, fish != fish.round(), pl.format("{} is not a whole number of fish", fish))
    rows = counts.within_range(document, rows, ["value"])
    if document.as_of:
        rows = rows.filter(fish.is_not_null() | (day <= document.as_of.date()))
    rows = rows.select("line", "dam", day, "species", fish=fish.cast(pl.Int64), source=pl.lit("dart"))
    return counts.once_each(document, rows, ["dam", "count_date", "species"])


def _has_series(header: Header) -> bool:
    """Whether a header has a column of the wide layout, named by year, site and parameter."""
    return any(map(_SERIES.fullmatch, header.cells))


def _has_fish(header: Header) -> bool:
    """Whether the start of the file mentions fish a day or adult passage."""
    return bool(re.search(rb"(?i)fish\W{1,3}day|adult passage", header.block))


RIVER_LONG = FileKind(
    "dart_river", "dart", "DART's river conditions", _LONG, _parse_long, lambda header: not _has_fish(header)
)
RIVER_WIDE = FileKind(
    "dart_river_wide",
    "dart",
    "DART's river conditions",
    [_DAY],
    _parse_wide,
    marks=lambda header: _has_series(header) and not _has_fish(header),
)
ADULTS_LONG = FileKind("dart_adult_graph", "dart", "DART's adult counts", _LONG, _parse_long, _has_fish)
ADULTS_WIDE = FileKind(
    "dart_adult_graph_wide",
    "dart",
    "DART's adult counts",
    [_DAY],
    _parse_wide,
    marks=lambda header: _has_series(header) and _has_fish(header),
)
ADULT_KINDS = [ADULTS_LONG, ADULTS_WIDE]
