"""DART's daily and annual adult counts. The columns depend on the dam and the date, so all go by name."""

import re
from datetime import date
from itertools import takewhile

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.base.errors import BadFile
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts
from predation_dagster.sources.dart import common
from predation_dagster.sources.feeds import Feed, Request
from predation_dagster.sources.settings import Dart

HEADINGS = {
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
_SPECIES = [Field(name, "integer", headings) for name, headings in HEADINGS.items()]
_DAM = Field("dam", "text", ("Project",), required=True, filled=True)
_FIELDS = [_DAM, Field("count_date", "text", ("Date",), required=True, filled=True), *_SPECIES]
_ANNUAL = [_DAM, Field("year", "integer", required=True, filled=True), *_SPECIES]
_SEASONAL = ("lamprey_night", "lamprey_lps")


def _parse(document: Document) -> Parts:
    """Parse DART's daily adult counts into rows of ``core.daily_counts``."""
    species = counts.species_in(document, _SPECIES)
    rows = document.read(_FIELDS)
    common.read_timestamp(document)
    check_adults(document)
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


def _parse_annual(document: Document) -> Parts:
    """Parse DART's totals of whole years into rows of ``core.annual_counts``, with null for 0.

    A total of 0 is a year of blank days, which the daily report has as not counted.
    """
    rows = counts.checked_years(document, document.read(_ANNUAL))
    common.read_timestamp(document)
    check_adults(document)
    if part := _part_of_year(document.notes):
        raise BadFile(f"its notes say that it covers only {part}. Download the totals of whole years.")
    long = counts.by_species(rows, counts.species_in(document, _SPECIES), "dart")
    yield counts.ANNUAL_COUNTS, long.with_columns(pl.col("fish").replace(0, None))


def _part_of_year(notes: list[str]) -> str | None:
    """Give the dates or the run to which a report's notes limit it, or None for whole years."""
    for note in takewhile(lambda note: not note.startswith("Generated"), notes):
        span = re.search(r"(?<![\d/])(\d\d?)/(\d\d?)(?:/\d{4})? ?(?:-|to) ?(\d\d?)/(\d\d?)\b", note)
        if span and tuple(map(int, span.groups())) != (1, 1, 12, 31):
            return span[0]
        if run := re.search(r"(?i)\b(spring|summer|fall)\b.*", note):
            return f"'{run[0][:60]}'"
    return None


def check_adults(document: Document) -> None:
    """Refuse a report whose notes say that it counts smolts.

    DART's reports of smolts have the same headings for some species.
    """
    notes = "\n".join(document.notes)
    if re.search(r"(?i)smolt|juvenile", notes) and not re.search(r"(?i)adult passage", notes):
        raise BadFile("its notes say that it counts smolts. Of DART's counts, only those of adults are read.")


def _has_species(header: Header) -> bool:
    """Whether a header has a column for any species that DART counts."""
    return any(header.positions(field.headings) for field in _SPECIES)


def _with_zeros(rows: pl.DataFrame) -> pl.DataFrame:
    """Fill in the blanks that mean zero, since DART leaves a cell blank for not counted too.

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
    """Make the request for one dam's daily counts in one year."""
    params = {"sc": "1", "outputFormat": "csv", "year": str(year), "proj": dam, "span": "no"}
    params |= {"startdate": "1/1", "enddate": "12/31", "run": "", "syear": str(year), "eyear": str(year)}
    context = {"dam": dam, "year": str(year)}
    url, season = common.report_url("adult_daily.php"), counts.season(dam, year)
    return Request(f"{dam} {year}", url, list(params.items()), context, year, season=season)


def _requests(config: Config, today: date) -> list[Request]:
    """List a request for each dam and year in ``[dart]``."""
    return [_request(dam, year) for dam in config[Dart].dams for year in config[Dart].years(today)]


KIND = FileKind("dart_adult_daily", "dart", "DART's daily adult counts", _FIELDS, _parse, _has_species)
ANNUAL = FileKind(
    "dart_adult_annual",
    "dart",
    "DART's annual adult counts",
    _ANNUAL,
    _parse_annual,
    marks=lambda header: _has_species(header) and not counts.has_days(header),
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
