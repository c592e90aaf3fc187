"""DART's "Basin Conditions, All Years": a row for each day of the year, and a column for each year."""

import re

import polars as pl

from predation_dagster.base.errors import BadFile
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header, simplified
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources.dart import common, readings, river
from predation_dagster.sources.services import dam_code

_DAY = Field("day", "integer", required=True, filled=True)
_YEAR = re.compile(r"(19|20)\d\d")
_TITLE = re.compile(
    r"\d{4}\s*-\s*\d{4}\s+(?P<dam>.+?)\s+Daily Average\s+(?P<parameter>.+?)"
    r"\s*\((?P<unit>[^()]+)\)[\s.]*(,|$)",
    re.I,
)
_PARAMETERS = {simplified(heading): name for name, (heading, _) in river.SERIES.items()} | {
    simplified("Temp (WQM)"): "tempc"
}


def _years(header: Header) -> list[str]:
    return list(dict.fromkeys(cell for cell in header.cells if _YEAR.fullmatch(cell)))


def _parse(document: Document) -> Parts:
    years = _years(document.header)
    rows = document.read([_DAY, *(Field(year, "number") for year in years)])
    common.read_timestamp(document)
    site, parameter, unit = _series(document)
    rows = rows.unpivot(years, index=["line", "day"], variable_name="year").drop_nulls("value")
    year, day = pl.col("year").cast(pl.Int32), pl.col("day")
    days_in_year = pl.date(year, 12, 31).dt.ordinal_day()
    rows = document.refuse(rows, ~day.is_between(1, days_in_year), pl.format("{} has no day {}", year, day))
    rows = rows.with_columns(
        reading_date=pl.date(year, 1, 1) + pl.duration(days=day - 1),
        site=pl.lit(site),
        parameter=pl.lit(parameter),
        unit=pl.lit(unit),
    )
    yield readings.RIVER_CONDITIONS, readings.checked(document, rows)


def _series(document: Document) -> tuple[str, str, str]:
    """Give the dam, the parameter and the unit, which only the notes name."""
    titles = [title for note in document.notes if (title := _TITLE.search(note))]
    if len(titles) != 1:
        raise BadFile(
            "it has days by years, but not one note that says what they are of, such as '2020-2022 Wells "
            "Daily Average Spill (KCFS)'. Only DART's river conditions are read so. Keep the file's notes."
        )
    (title,) = titles
    site = pl.select(dam_code(pl.lit(title["dam"]))).item()
    if site is None:
        raise BadFile(f"its notes name '{title['dam']}', which is no dam that is known.")
    if simplified(title["parameter"]) not in _PARAMETERS:
        known = ", ".join(heading for heading, _ in river.SERIES.values())
        raise BadFile(f"its notes name '{title['parameter']}', and only these are read: {known}.")
    parameter = _PARAMETERS[simplified(title["parameter"])]
    _, unit = river.SERIES[parameter]
    if simplified(title["unit"]) != simplified(unit):
        raise BadFile(f"it has {title['parameter']} in {title['unit']}, which is read only in {unit}.")
    return site, parameter, unit


KIND = FileKind(
    "dart_river_all_years",
    "dart",
    "DART's river conditions for all years",
    [_DAY],
    _parse,
    marks=lambda header: bool(_years(header)),
)
