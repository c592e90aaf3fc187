"""The report's tables: as they are shown, and whole as CSV."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from predation_dagster.base.csv_text import as_text
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.estimates import WITHOUT_ESTIMATE, Row

Cell = Callable[[Row], str]

MOST_ROWS = 60


@dataclass(frozen=True)
class Listing:
    name: str
    headings: list[str]
    rows: list[list[str]]
    total: int
    """The rows of the CSV, which can hold more than are shown."""
    download: str


def listing(
    name: str, rows: pl.DataFrame, cells: Mapping[str, Cell], shown: pl.DataFrame | None = None
) -> Listing:
    """Make a page's table: the text of the rows that are shown, and all the rows as a CSV."""
    shown = rows.head(MOST_ROWS) if shown is None else shown
    lines = [[cell(row) for cell in cells.values()] for row in shown.iter_rows(named=True)]
    return Listing(name, list(cells), lines, rows.height, as_download(rows))


def as_download(rows: pl.DataFrame) -> str:
    """Give rows as a CSV file inside a data URL."""
    return (
        f"data:text/csv;charset=utf-8;base64,{base64.b64encode(as_text(rows).write_csv().encode()).decode()}"
    )


def plain(column: str) -> Cell:
    """Make a cell that shows a column's value, with numbers and times written for reading."""

    def cell(row: Row) -> str:
        value = row[column]
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        if isinstance(value, datetime):
            return f"{value:%F %R}"
        if isinstance(value, int) and column != "year":
            return f"{value:,}"
        return "" if value is None else str(value)

    return cell


def named(column: str) -> Cell:
    """Make a cell that shows a column's snake_case name as words."""
    return lambda row: wording.words(row[column] or "")


def ranged(column: str, show: Callable[[float], str], may_be_a_bound: bool = True) -> Cell:
    """Make a cell that shows a column's figure with its interval, or its upper limit alone.

    Adults lost are never a bound, since they assume that every fish eaten would otherwise have lived.
    """

    def cell(row: Row) -> str:
        lower, upper = row[f"{column}_lower"], row[f"{column}_upper"]
        bounds = "" if lower is None else f" ({show(lower)}\u00a0to\u00a0{show(upper)})"
        if row[column] is None:
            return "" if upper is None else f"under\u00a0{show(upper)}"
        if may_be_a_bound and row["is_minimum"] and lower is None:
            least = wording.rounded_down(row[column], show)
            return "\u2265\u00a0" + wording.as_quoted({**row, "lower": lower}, least)
        return wording.as_quoted({**row, "lower": lower}, show(row[column])) + bounds

    return cell


def _fish(number: float) -> str:
    """Write a number of fish: whole if under 100, or else to three significant figures."""
    return wording.count(number) if number >= 100 else f"{number:.0f}"


def _prey(row: Row) -> str:
    """Name a row's prey, with its life stage, route and rearing in brackets."""
    details = ", ".join(wording.words(row[name]) for name in ("life_stage", "route") if row[name])
    alone = f", {row['rear_type']} fish alone" if row["rear_type"] else ""
    return wording.words(row["prey"]) + (f" ({details}{alone})" if details else "")


def _standing(row: Row) -> str:
    """List a row's marks with their signs, or say why it has no number.

    A row with ``is_old`` is the last of its series.
    """
    if row["status"] in WITHOUT_ESTIMATE:
        why = wording.words(row["status"])
        return f"{why}, stale" if row["is_stale"] else why
    known = marks.of(row)
    if row.get("is_old"):
        known.append("old")
    return ", ".join(f"{marks.MARKS[name].sign}\u00a0{name}" for name in known)


HEADLINE: dict[str, Cell] = {
    "Prey": _prey,
    "Predator": lambda row: wording.plural(row["predator"]),
    "Share eaten": ranged("predation_probability", wording.percent),
    "Fish eaten": ranged("fish_consumed", _fish),
    "Year": plain("year"),
    "Place": lambda row: wording.place(row["location"]),
    "Share is of": plain("denominator"),
    "Sample": plain("sample_size"),
    "How sure": _standing,
}
ACCOUNT: dict[str, Cell] = {
    "Prey": _prey,
    "Predators": lambda row: " and ".join(map(wording.plural, row["predators"])),
    "Eaten per 1,000": ranged("eaten_per_1000", wording.count),
    "Adults lost per 1,000": ranged("adults_lost_per_1000", wording.count, may_be_a_bound=False),
    "Adults lost": ranged("adult_equivalents", _fish, may_be_a_bound=False),
    "Year": plain("year"),
    "Place": lambda row: wording.places(row["locations"]),
    "Share is of": plain("denominator"),
    "How sure": _standing,
    "Not added": lambda row: wording.words("; ".join(row["not_added"])),
}
SOURCES: dict[str, Cell] = {
    "Source": plain("source"),
    "Status": named("status"),
    "Last success (UTC)": plain("last_success"),
    "Newest observation": plain("newest_observation"),
}
CHANGES: dict[str, Cell] = {
    "Item": plain("item"),
    "Change": plain("change"),
    "Was": plain("old_value"),
    "Is": plain("new_value"),
}
FITS: dict[str, Cell] = {
    "Fit": plain("label"),
    "Status": named("status"),
    "Worst R-hat": plain("max_rhat"),
    "Least effective draws": plain("min_ess"),
    "Least in a tail": plain("min_tail_ess"),
    "Divergences": plain("divergences"),
}
_VERDICTS = {"agrees": "yes", "differs": "NO", "inconclusive": "inconclusive", "not_tested": "no test"}
REPRODUCTION: dict[str, Cell] = {
    "Figure": named("item"),
    "Published": plain("published"),
    "Here": plain("estimate"),
    "Agrees": lambda row: _VERDICTS[row["verdict"]],
    "Source": plain("source"),
    "Note": plain("note"),
}
