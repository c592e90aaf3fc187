"""Excel workbooks: the results, and input sheets to fill in. Text is always written as text."""

import csv
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl
import polars.selectors as cs
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from predation_dagster.base import atomic
from predation_dagster.base.errors import UserError
from predation_dagster.base.tables import Column
from predation_dagster.sources.sheets import Sheet
from predation_dagster.store import warehouse

MOST_ROWS, MOST_LETTERS, LONGEST_NAME = 1_048_575, 32_767, 31
"""Excel's limits on a worksheet under its header, on a cell, and on a worksheet's name."""

_AS_TYPED = {"String": "@", "Date": "yyyy-mm-dd", "Datetime": "yyyy-mm-dd hh:mm"}
_BEFORE_YOU_CITE = (
    "Each figure has its 95% interval beside it, where its source gives one. A blank is unknown, never zero.",
    "A probability or a share runs from 0 to 1. Only a column named percent is a percentage.",
    "Read a row's status and note before you cite it. A row with is_minimum leaves something out.",
    "Do not add rows up: shares at different places are of different fish. The account has the totals.",
)


@contextmanager
def _workbook(path: Path) -> Iterator[xlsxwriter.Workbook]:
    """Open a new workbook that keeps text as text, and put it at ``path`` once it is whole."""
    as_given = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    try:
        with atomic.replacing(path) as aside, xlsxwriter.Workbook(aside, as_given) as book:
            yield book
    except FileCreateError as error:
        raise error.args[0] from error


def write_results(database: duckdb.DuckDBPyConnection, names: Sequence[str], path: Path) -> None:
    """Write a workbook with a worksheet for each table, after one that describes them all."""
    described, titles = warehouse.describe(database), _titles(names)
    ((published, release, simulated),) = database.sql(
        "SELECT published_at, software_version, simulated FROM meta.warehouse"
    ).fetchall()
    about = [
        ["SIMULATED: not about real fish" if simulated else "Columbia River predation"],
        ["Published", f"{published:%F %R} UTC, by predation {release}"],
        *(["" if index else "Before you cite", text] for index, text in enumerate(_BEFORE_YOU_CITE)),
        ["Sources", "DART, FPC, PTAGIS and published papers. The warehouse's meta.lineage names each file."],
        [],
        ["Worksheets"],
        *([titles[name], f"{described[name].description} From {name}."] for name in names),
    ]
    for name in names:
        about += [[], [f"Columns of {titles[name]}"]]
        about += [[column, comment] for column, _, comment in described[name].columns]
    with _workbook(path) as book:
        _write_about(book, about)
        for name in names:
            _write_rows(book, titles[name], _fit_for_excel(database, name))


def _titles(names: Sequence[str]) -> dict[str, str]:
    """Give each table a worksheet's name: its own without the schema, unless that would clash."""
    short = [name.partition(".")[2][:LONGEST_NAME] for name in names]
    return {
        name: title if short.count(title) == 1 else name[:LONGEST_NAME]
        for name, title in zip(names, short, strict=True)
    }


def _fit_for_excel(database: duckdb.DuckDBPyConnection, name: str) -> pl.DataFrame:
    """Read a table with its lists joined as text, and refuse one that is too large for Excel."""
    rows = database.sql(f"SELECT * FROM {name} LIMIT {MOST_ROWS + 1}").pl()
    rows = rows.with_columns(cs.list().cast(pl.List(pl.String)).list.join(" "))
    too_long = any((text.str.len_chars() > MOST_LETTERS).any() for text in rows.select(cs.string()))
    if rows.height > MOST_ROWS or too_long:
        raise UserError(f"{name} is too large for Excel. Export it with --format csv or parquet.")
    return rows


def _write_about(book: xlsxwriter.Workbook, lines: Iterable[Sequence[str]]) -> None:
    """Add the worksheet About, with these lines. A line of one cell is a heading."""
    page = book.add_worksheet("About")
    heading, text = book.add_format({"bold": True}), book.add_format({"text_wrap": True, "valign": "top"})
    page.set_column(0, 0, 36)
    page.set_column(1, 1, 110)
    for at, line in enumerate(lines):
        for across, cell in enumerate(line):
            page.write_string(at, across, cell, heading if len(line) == 1 else text)


def _write_rows(book: xlsxwriter.Workbook, title: str, rows: pl.DataFrame) -> None:
    """Add a worksheet of these rows, with a frozen header and filters.

    Numbers are stored to Excel's precision, and only shown rounded.
    """
    page, bold = book.add_worksheet(title), book.add_format({"bold": True, "bottom": 1})
    for across, column in enumerate(rows):
        look = book.add_format({"num_format": _number_format(column)})
        is_text = column.dtype == pl.String
        longest = (
            max(column.drop_nulls().str.len_chars(), default=0)
            if is_text
            else 16 * column.dtype.is_temporal()
        )
        page.set_column(across, across, max(len(column.name) + 3, min(longest + 1, 45), 10), look)
        page.write_string(0, across, column.name, bold)
        write = page.write_string if is_text else page.write  # The general writer runs {=...}.
        for at, value in enumerate(column, start=1):
            if value is not None:
                write(at, across, value, look)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, rows.height, rows.width - 1)


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_float():
        return "[>=100]#,##0;[>=0.1]0.0##;General"
    return _AS_TYPED.get(str(column.dtype.base_type()), "General")


def write_template(sheet: Sheet, path: Path) -> None:
    """Write a new workbook in which to fill in an input sheet, with notes on its columns.

    Text columns are set as text, or Excel would take the tag 384.12E3 for a number.
    """
    if path.suffix.lower() != ".xlsx":
        raise UserError(f"{path} should end in .xlsx.")
    if path.exists():
        raise UserError(f"{path} exists, and may hold your rows. Name a new file.")
    example = next(csv.DictReader(sheet.template.splitlines()))
    with _workbook(path) as book:
        page, bold = book.add_worksheet(sheet.name[:LONGEST_NAME]), book.add_format({"bold": True})
        for across, column in enumerate(sheet.columns):
            form = _AS_TYPED.get(str(column.dtype), "General")
            page.set_column(
                across, across, max(len(column.name) + 2, 20), book.add_format({"num_format": form})
            )
            page.write_string(0, across, column.name, bold)
            if column.allowed:
                page.data_validation(
                    1, across, MOST_ROWS, across, {"validate": "list", "source": [*column.allowed]}
                )
        page.freeze_panes(1, 0)
        # In one column, so that an import does not take it for a second table.
        notes = [
            sheet.description,
            *(_explained(column, example.get(column.name)) for column in sheet.columns),
        ]
        about = book.add_worksheet("About")
        about.set_column(0, 0, 120)
        for at, line in enumerate(line for note in notes for line in (*textwrap.wrap(note, 120), "")):
            about.write_string(at, 0, line)


def _explained(column: Column, example: str | None) -> str:
    """Describe a sheet's column, with an example and whether it may be blank."""
    blank, like = " It may be blank." * column.nullable, f" For example: {example}" * bool(example)
    return f"{column.name}: {column.comment}{blank}{like}"
