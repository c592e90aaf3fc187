"""DART's daily adult counts. The columns depend on the dam and on when you ask, so all go by name."""

from datetime import date

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts
from predation_dagster.sources.dart import common
from predation_dagster.sources.feeds import Feed, Request
from predation_dagster.sources.settings import Dart

_HEADINGS = {
    "chinook": ("Chin", "Chinook"),
    "chinook_jack": ("JChin", "Jack Chinook"),
    "steelhead": ("Stlhd", "Steelhead"),
    "steelhead_unclipped": ("WStlhd", "Wild Steelhead"),
    "sockeye": ("Sock", "Sockeye"),
    "coho": ("Coho",),
    "coho_jack": ("JCoho", "Jack Coho"),
    "shad": ("Shad",),
    "lamprey_day": ("LmpryDay", "Lmpry", "Lamprey"),
    "lamprey_night": ("LmpryNight",),
    "lamprey_lps": ("LmpryLPS",),
    "bull_trout": ("BTrout", "Bull Trout"),
    "chum": ("Chum",),
    "pink": ("Pink",),
}
_SPECIES = [Field(name, "integer", headings) for name, headings in _HEADINGS.items()]
_FIELDS = [
    Field("dam", "text", ("Project",), required=True, filled=True),
    Field("count_date", "text", ("Date",), required=True, filled=True),
    *_SPECIES,
]
_SEASONAL = ("lamprey_night", "lamprey_lps")


def _parse(document: Document) -> Parts:
    species = counts.species_in(document, _SPECIES)
    rows = document.read(_FIELDS)
    common.read_timestamp(document)
    blank = pl.all_horizontal(pl.col(species).is_null())
    leap_day = (
        pl.col("count_date").str.ends_with("-02-29")
        & pl.col("count_date").str.to_date("%F", strict=False).is_null()
    )
    rows = document.leave_out(rows, blank & leap_day, "29 February of a common year, added for the means")
    rows = document.convert(rows, [Field("count_date", "date", ("Date",))])
    if document.as_of:
        future = pl.col("count_date") > document.as_of.date()
        rows = document.leave_out(rows, blank & future, "a day still to come, added for the means")
    at_window = (pl.col(name).is_not_null() for name in species if name not in _SEASONAL)
    rows = counts.checked_days(document, rows, species).with_columns(
        counted=pl.any_horizontal(False, *at_window)
    )
    yield counts.DAILY_COUNTS, _with_zeros(counts.by_species(rows, species, "dart")).drop("counted")


def _with_zeros(rows: pl.DataFrame) -> pl.DataFrame:
    """DART leaves a cell blank both for zero and for not counted.

    A blank is zero if a fish was counted at the window that day, and that species at some time that year.
    Night and passage-structure lamprey are counted for a season, so only within it.
    """
    series = ["dam", "species", pl.col("count_date").dt.year()]
    days_with_fish = pl.col("count_date").filter(pl.col("fish").is_not_null())
    first, last = days_with_fish.min().over(series), days_with_fish.max().over(series)
    in_season = pl.col("count_date").is_between(first, last) | ~pl.col("species").is_in(_SEASONAL)
    zero = pl.when(pl.col("counted"), first.is_not_null(), in_season).then(0)
    return rows.with_columns(pl.col("fish").fill_null(zero))


def _request(dam: str, year: int) -> Request:
    params = {"sc": "1", "outputFormat": "csv", "year": str(year), "proj": dam, "span": "no"}
    params |= {"startdate": "1/1", "enddate": "12/31", "run": "", "syear": str(year), "eyear": str(year)}
    context = {"dam": dam, "year": str(year)}
    return Request(f"{dam} {year}", common.report_url("adult_daily.php"), list(params.items()), context, year)


def _requests(config: Config, today: date) -> list[Request]:
    return [_request(dam, year) for dam in config[Dart].dams for year in config[Dart].years(today)]


KIND = FileKind(
    "dart_adult_daily",
    "dart",
    "DART's daily adult counts",
    _FIELDS,
    _parse,
    marks=lambda header: any(header.positions(field.headings) for field in _SPECIES),
)
FEED = Feed(
    "dart_adult_counts",
    "dart",
    "Daily adult fish counts from Columbia River DART, a request for each dam and year.",
    [KIND],
    _requests,
    probe=lambda _, today: _request("BON", today.year - 1),
    complete=common.reached_footer,
    tally=counts.TALLY,
)
