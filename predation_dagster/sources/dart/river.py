"""DART's river temperature and flow: the nightly request, and the daily report that users save."""

from datetime import date

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources.dart import adult_counts, common, graphs, readings
from predation_dagster.sources.feeds import Feed, Request, tally_of
from predation_dagster.sources.services import dam_code
from predation_dagster.sources.settings import Dart

_SERIES = {
    "outflow": ("Outflow", "kcfs"),
    "spill": ("Spill", "kcfs"),
    "spillpct": ("Spill Percent", "%"),
    "inflow": ("Inflow", "kcfs"),
    "tempscr": ("Temp (Scroll Case)", "C"),
    "tempc": ("Temperature", "C"),
    "baropres": ("Barometric Pressure", "mmHg"),
    "disgas": ("Dissolved Gas", "mmHg"),
    "gaspct": ("Dissolved Gas Percent", "%"),
    "turbid": ("Turbidity", "ft"),
    "elev": ("Elevation", "ft"),
}
"""The daily report's heading and unit for each name of the long layout."""
_VALUES = [Field(name, "number", (f"{heading} ({unit})",)) for name, (heading, unit) in _SERIES.items()]
_SITE = Field("site", "text", ("Project",), required=True)
_DATE = Field("reading_date", "date", ("Date",), required=True)
_DAILY = [_SITE, _DATE, *_VALUES]


def _parse_daily(document: Document) -> Parts:
    """Parse DART's daily river report into a row for each site, day and parameter."""
    rows = document.read(_DAILY)
    common.read_timestamp(document)
    # Replies joined in R keep their notes, as rows filled out with NA.
    blank = pl.all_horizontal(pl.col("reading_date", *_SERIES).is_null())
    rows = document.leave_out(rows, blank, "text among the rows")
    rows = document.refuse(
        rows, pl.any_horizontal(pl.col("site", "reading_date").is_null()), "it has no project or date"
    )
    long = rows.unpivot(list(_SERIES), index=["line", "site", "reading_date"], variable_name="parameter")
    long = long.with_columns(
        site=dam_code(pl.col("site")).fill_null(pl.col("site").str.to_uppercase()),
        unit=pl.col("parameter").replace_strict({name: unit for name, (_, unit) in _SERIES.items()}),
    )
    yield readings.RIVER_CONDITIONS, readings.checked(document, long)


def _request(site: str, year: int, series: list[str]) -> Request:
    """Make the request for these series of readings at one site in one year."""
    params = [("sc", "1"), ("mgconfig", "river"), ("outputFormat", "csvSingle")]
    params += [("year[]", str(year)), ("loc[]", site), *(("data[]", name) for name in series)]
    params += [("startdate", "1/1"), ("enddate", "12/31"), ("avgyear", "0"), ("consolidate", "1")]
    query = f"{site} {year} {', '.join(sorted(series))}"
    context, season = {"year": str(year), "site": site}, (date(year, 1, 1), date(year, 12, 31))
    return Request(query, common.report_url("mg.php"), params, context, year, season=season)


def _requests(config: Config, today: date) -> list[Request]:
    """List a request for each river site and year in ``[dart]``."""
    dart = config[Dart]
    return [
        _request(site.upper(), year, list(dart.river_series))
        for site in dart.river_sites
        for year in dart.years(today)
    ]


DAILY = FileKind(
    "dart_river_daily",
    "dart",
    "DART's daily river report",
    _DAILY,
    _parse_daily,
    marks=lambda header: (
        any(header.positions(field.headings) for field in _VALUES) and not adult_counts.KIND.marks(header)
    ),
)
FEED = Feed(
    "dart_river_conditions",
    "dart",
    "Daily river temperature and flow from Columbia River DART.",
    [graphs.RIVER_LONG, graphs.RIVER_WIDE],
    _requests,
    probe=lambda _, today: _request("BON", today.year - 1, ["Outflow"]),
    complete=common.reached_footer,
    tally=tally_of(readings.RIVER_CONDITIONS, pl.format("{} readings", "parameter")),
)
