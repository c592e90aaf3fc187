"""The Fish Passage Center's adult counts: saved downloads, the scriptable report and the seven-day page."""

from dataclasses import replace
from datetime import date

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.base.errors import BadFile
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts, services
from predation_dagster.sources.feeds import Feed, Request
from predation_dagster.sources.settings import Fpc

# The scriptable report has running totals beside these, such as SockeyeTotal. They are never read.
# Nor is the seven-day page's LPS LAMPREY, which covers 16 hours where DART's covers 24.
_HEADINGS = {
    "chinook": ("ChinookAdult", "AdultChinook"),
    "chinook_jack": ("ChinookJack", "JackChinook"),
    "coho": ("CohoAdult", "AdultCoho"),
    "coho_jack": ("CohoJack", "JackCoho"),
    "steelhead": ("Steelhead", "AllSteelhead"),
    "steelhead_unclipped": ("UnclippedSteelhead", "UnClpSteelhead", "WildSteelhead"),
    "sockeye": ("Sockeye",),
    "pink": ("Pink",),
    "chum": ("Chum",),
    "lamprey_day": ("Lamprey",),
    "shad": ("Shad",),
}
_LAST_YEAR_WITHOUT = 1998
"""Of lamprey counts at Bonneville."""
_SPECIES = [Field(name, "integer", headings) for name, headings in _HEADINGS.items()]
_DAM = Field("dam", "text", ("Dam", "Location"), required=True, filled=True)
_DATE = Field("count_date", "date", ("Date",), required=True, filled=True)
_SAVED = [_DAM, _DATE, *_SPECIES]
_SCRIPTED = [replace(_DAM, required=False, filled=False), replace(_DATE, aliases=("CountDate",)), *_SPECIES]
_SEVEN_DAY = [
    *(field for field in _SAVED if field.name != "steelhead"),
    Field("steelhead", "integer", ("Total Steelhead",), required=True),
    Field("agency", "text", ("Source",), required=True),
]
_ANNUAL = [_DAM, Field("year", "integer", required=True, filled=True), *_SPECIES]


def _has_species(header: Header) -> bool:
    """Whether a header has a column for any species that FPC counts."""
    return any(header.positions(field.headings) for field in _SPECIES)


def _daily(document: Document, fields: list[Field]) -> Parts:
    """Parse any of FPC's daily reports into rows of ``core.daily_counts``."""
    if "ladder" in document.header.names:
        raise BadFile("it has a row for each ladder. Download the counts for the whole dam.")
    rows = document.read(fields).with_columns(pl.col("dam").fill_null(pl.lit(document.context.get("dam"))))
    if rows["dam"].is_null().any():
        raise BadFile("it does not say which dam it is for. Add a column 'Dam' with the dam's code.")
    species = counts.species_in(document, fields)
    rows = counts.checked_days(document, rows.select("line", "dam", "count_date", *species), species)
    long = counts.by_species(counts.without_uncounted_days(rows, species), species, "fpc")
    day = pl.col("count_date")
    series = ["dam", "species", day.dt.year()]
    through_summer = day.dt.month().is_between(6, 8).sum().over(series) >= 60
    never_seen = (pl.col("fish") == 0).all().over(series)
    uncounted = never_seen & (through_summer | (day.dt.year() <= _LAST_YEAR_WITHOUT))
    yield counts.DAILY_COUNTS, _without_false_zeros(long, uncounted)


def _annual(document: Document) -> Parts:
    """Parse FPC's annual report into rows of ``core.annual_counts``."""
    rows = counts.checked_years(document, document.read(_ANNUAL))
    long = counts.by_species(rows, counts.species_in(document, _SPECIES), "fpc")
    yield counts.ANNUAL_COUNTS, _without_false_zeros(long, pl.lit(True))


def _without_false_zeros(rows: pl.DataFrame, none_all_year: pl.Expr) -> pl.DataFrame:
    """Set to null the zeros that FPC prints for what a dam did not count.

    Those are lamprey and unclipped steelhead in the years before they were counted, which ``none_all_year``
    marks, and lamprey and shad at Willamette Falls.
    """
    species = pl.col("species")
    at_falls = (pl.col("dam") == "WFF") & species.is_in(["lamprey_day", "shad"])
    not_yet = species.is_in(["lamprey_day", "steelhead_unclipped"]) & none_all_year
    return rows.with_columns(fish=pl.when(~((at_falls | not_yet) & (pl.col("fish") == 0))).then("fish"))


def _request(dam: str, first: date, last: date) -> Request:
    """Make the request for one dam's daily counts between two days of a year."""
    url = services.url("fpc", "/adults/R_coeadultcount_runsum_salmon_getresults.php")
    params = [("dam", services.FPC_CODES.get(dam, dam)), ("sdate", str(first)), ("edate", str(last))]
    context = {"dam": dam, "year": str(first.year)}
    return Request(
        f"{dam} {first.year}", url, params, context, first.year, season=counts.season(dam, first.year)
    )


def _requests(config: Config, today: date) -> list[Request]:
    """List a request for each dam and year in ``[fpc]``."""
    years = config[Fpc].years(today)
    return [_request(dam, date(year, 1, 1), date(year, 12, 31)) for dam in config[Fpc].dams for year in years]


def _seven_days(config: Config, today: date) -> list[Request]:
    """List the request for today's seven-day page, unless ``[fpc]`` names no dams.

    Each day's page is its own query, so that it adds to the earlier ones through a long outage.
    """
    url = services.url("fpc", "/currentdaily/HistFishTwo_7day-ytd_Adults.htm")
    return [Request(f"seven days to {today}", url)] if config[Fpc].dams else []


def _daily_kind(name: str, title: str, fields: list[Field]) -> FileKind:
    """Declare one of FPC's layouts of daily counts as a kind of file."""
    return FileKind(
        name, "fpc", title, fields, lambda file: _daily(file, fields), _has_species, month_first=True
    )


SAVED = _daily_kind("fpc_adult_daily", "FPC's daily adult counts", _SAVED)
SCRIPTED = _daily_kind("fpc_running_sum", "FPC's running-sum report", _SCRIPTED)
SEVEN_DAY = _daily_kind("fpc_seven_day", "FPC's seven-day page", _SEVEN_DAY)
ANNUAL = FileKind(
    "fpc_adult_annual",
    "fpc",
    "FPC's annual adult counts",
    _ANNUAL,
    _annual,
    marks=lambda header: _has_species(header) and not counts.has_days(header),
)

FEED = Feed(
    "fpc_adult_counts",
    "fpc",
    "Daily adult fish counts from the Fish Passage Center, a request for each dam and year.",
    [SCRIPTED, SAVED],
    _requests,
    probe=lambda _, today: _request("BON", date(today.year - 1, 7, 1), date(today.year - 1, 7, 7)),
    tally=counts.TALLY,
)
SEVEN_DAY_FEED = Feed(
    "fpc_last_seven_days",
    "fpc",
    "The Fish Passage Center's page of the last seven days, pulled only when its daily counts fail.",
    [SEVEN_DAY],
    _seven_days,
    stands_in_for=FEED,
)
