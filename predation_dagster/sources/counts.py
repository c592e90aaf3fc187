"""What the agencies' counts of adult fish have in common."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from predation_dagster.base.errors import BadFile
from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header
from predation_dagster.sources.feeds import tally_of
from predation_dagster.sources.services import CORPS_DAMS, DAMS, dam_code

SPECIES = (
    *("chinook", "chinook_jack", "steelhead", "steelhead_unclipped", "sockeye", "coho", "coho_jack"),
    *("shad", "lamprey_day", "lamprey_night", "lamprey_lps", "bull_trout", "chum", "pink"),
)

DAILY_RANGE = (-100_000, 2_000_000)
"""Of the fish of one species at one dam."""
LIVE_COUNTING = ((4, 1), (10, 31))
"""When the Corps counts live."""

SOURCE = Column("source", pl.String, "The service that gave the count.", allowed=("dart", "fpc", "odfw"))
DAM = Column("dam", pl.String, "DART's code for the dam, such as BON, LWG or WFF.")
DAM_CODE = Column(
    "dam_code", pl.String, "The dam's code in core.dams, such as LGR. Null if it is not there.", nullable=True
)
SPECIES_COLUMN = Column(
    "species",
    pl.String,
    "chinook and coho leave out jacks; steelhead includes steelhead_unclipped; the three lamprey "
    "counts (day window, night window, passage structures) add up to all passage.",
    allowed=SPECIES,
)

DAILY_COUNTS = Table(
    "core.daily_counts",
    "Adult fish counted at each dam each day, once for each source. Filter on source before summing.",
    [
        SOURCE,
        DAM,
        Column("count_date", pl.Date, "The day of the count."),
        SPECIES_COLUMN,
        Column(
            "fish",
            pl.Int64,
            "Net fish passing upstream, so it can be negative. Null is not counted.",
            "fish",
            nullable=True,
            minimum=DAILY_RANGE[0],
            maximum=DAILY_RANGE[1],
        ),
        SHA256,
        DAM_CODE,
    ],
    key=("source", "dam", "count_date", "species"),
)
ANNUAL_COUNTS = Table(
    "core.annual_counts",
    "Adult fish counted at a dam in a year, once for each source, from DART's and FPC's annual downloads.",
    [
        SOURCE,
        DAM,
        Column("year", pl.Int32, "The calendar year."),
        SPECIES_COLUMN,
        Column("fish", pl.Int64, "Net fish passing upstream. Null is not counted.", "fish", nullable=True),
        SHA256,
        DAM_CODE,
    ],
    key=("source", "dam", "year", "species"),
)
TALLY = tally_of(DAILY_COUNTS, pl.when(pl.col("fish") != 0).then(pl.format("days with {}", "species")))


STEADY_PASSAGE = 20
"""Between two days with this many fish, a day with none at all was not counted."""


def season(dam: str, year: int) -> tuple[date, date]:
    """Give the first and last days of the part of a year in which a dam is surely being counted."""
    if dam in (*CORPS_DAMS, "WFF"):
        return date(year, *LIVE_COUNTING[0]), date(year, *LIVE_COUNTING[1])
    return date(year, 7, 1), date(year, 9, 30)


def species_in(document: Document, fields: Sequence[Field]) -> list[str]:
    """List the species, among these fields, for which the file has a column."""
    return [field.name for field in fields if field.name in SPECIES and document.has(field)]


def has_days(header: Header) -> bool:
    """Whether a header has a column of days, weeks or months.

    If so, its rows are not annual totals, though it may have a column of years.
    """
    return bool({"date", "countdate", "day", "mmdd", "week", "month"} & set(header.names))


def with_dam_codes(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    """Turn each name or code in ``dam`` into DART's code, and refuse the rows of unknown dams."""
    unknown = pl.concat_str(pl.lit("'"), "dam", pl.lit(f"' is not one of the dams {' '.join(DAMS)}"))
    rows = document.refuse(rows, dam_code(pl.col("dam")).is_null(), unknown)
    return rows.with_columns(dam=dam_code(pl.col("dam")))


def within_range(document: Document, rows: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """Refuse the rows in which any of these columns has a count outside ``DAILY_RANGE``."""
    impossible = pl.any_horizontal(~pl.col(columns).is_between(*DAILY_RANGE))
    return document.refuse(rows, impossible, "a count is far beyond any day's passage")


def checked_days(document: Document, rows: pl.DataFrame, species: Sequence[str]) -> pl.DataFrame:
    """Check daily counts' dams, dates and sizes, and give one row for each dam and day.

    A reply must be for the dam and year that were asked for.
    """
    rows = with_dam_codes(document, rows)
    year = pl.col("count_date").dt.year()
    rows = document.refuse(
        rows, ~year.is_between(1938, 2099), "the date is before counting began, or far off"
    )
    rows = within_range(document, rows, species)
    check_asked(document, rows, dam=pl.col("dam"), year=year.cast(pl.String))
    return once_each(document, rows, ["dam", "count_date"])


def checked_years(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    """Check annual counts' dams and years, and give one row for each dam and year."""
    rows = with_dam_codes(document, rows)
    rows = document.refuse(rows, ~pl.col("year").is_between(1938, 2099), "the year is not one with counts")
    return once_each(document, rows, ["dam", "year"])


def without_uncounted_days(rows: pl.DataFrame, species: Sequence[str]) -> pl.DataFrame:
    """Set the counts to null on a day of all zeros that lies between two days of steady passage.

    Some days with no count are printed as all zeros. From December to March those can be true, and are kept.
    """
    if len(species) < 2:
        return rows
    fish, day = pl.sum_horizontal(pl.col(species).abs()), pl.col("count_date")
    busy = pl.when(fish > 0).then(fish)
    around = pl.min_horizontal(busy.forward_fill(), busy.backward_fill()).over(
        "dam", day.dt.year(), order_by=day
    )
    uncounted = ((fish == 0) & (around >= STEADY_PASSAGE) & day.dt.month().is_between(4, 11)).fill_null(False)
    return rows.with_columns(pl.when(~uncounted).then(name).alias(name) for name in species)


def check_asked(document: Document, rows: pl.DataFrame, **labels: pl.Expr) -> None:
    """Refuse a reply about something other than its request."""
    for asked, found in labels.items():
        others = rows.filter(found != document.context[asked]) if asked in document.context else rows.clear()
        if others.height:
            given = others.select(found).item(0, 0)
            raise BadFile(f"it is for {given}, but {document.context[asked]} was asked for.")


def once_each(document: Document, rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Drop rows that repeat an earlier row. Two that share a key and disagree refuse the file."""
    rows = document.leave_out(
        rows, ~pl.struct(pl.exclude("line")).is_first_distinct(), "repeats an earlier row"
    )
    clash = rows.filter(pl.struct(key).is_duplicated()).sort(*key, "line")
    if clash.height:
        what = " ".join(str(clash[name][0]) for name in key)
        raise BadFile(f"lines {clash['line'][0]} and {clash['line'][1]} disagree on {what}. Remove one.")
    return rows


def by_species(rows: pl.DataFrame, species: Sequence[str], source: str) -> pl.DataFrame:
    """Turn a column for each species into rows of ``species`` and ``fish``, and add ``source``."""
    kept = [name for name in rows.columns if name not in SPECIES]
    long = rows.unpivot(list(species), index=kept, variable_name="species", value_name="fish")
    return long.with_columns(source=pl.lit(source))
