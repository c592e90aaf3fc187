"""Workbooks, JSON and FPC's one HTML table, rewritten as CSV."""

import csv
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import fastexcel

from predation_dagster.base.errors import BadFile
from predation_dagster.reading import limits, seven_day_page

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"')
_ERROR_TYPE = b' t="e"'


def from_workbook(path: Path) -> Iterator[bytes]:
    try:
        has_errors = _check_workbook(path)
        workbook = fastexcel.read_excel(_with_errors_as_text(path) if has_errors else path.read_bytes())
        sheets = {
            name: workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in workbook.sheet_names
        }
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, NotImplementedError) as error:
        raise BadFile(f"it is not a readable .xlsx workbook ({error}). Save it again, or as CSV.") from error
    tables = {name: sheet for name, sheet in sheets.items() if sheet.width > 1 and sheet.height > 1}
    if len(tables) > 1:
        raise BadFile(
            f"it has tables on several worksheets ({', '.join(tables)}). Save each as its own file."
        )
    for sheet in tables.values():
        for part in sheet.iter_slices(100_000):
            yield part.write_csv(include_header=False).encode()


def _check_workbook(path: Path) -> bool:
    """Whether any cell holds an error, such as #REF!.

    The reader fills in the whole rectangle of cells, so one far-off cell could take all memory.
    """
    has_errors = False
    with zipfile.ZipFile(path) as workbook:
        unpacked = sum(member.file_size for member in workbook.infolist())
        limits.check_unpacked(unpacked, path.stat().st_size, limits.WORKBOOK_BYTES)
        for name in workbook.namelist():
            columns = rows = 0
            with workbook.open(name) as member:
                tail = b""
                while chunk := member.read(4 * limits.MB):
                    cells = _CELL.findall(tail + chunk)
                    columns = max([columns, *map(_column_number, {letters for letters, _ in cells})])
                    rows = max([rows, *map(int, {row for _, row in cells})])
                    has_errors |= _ERROR_TYPE in tail + chunk
                    tail = chunk[-200:]
            limits.check_columns(columns)
            limits.check_cells(columns * rows)
    return has_errors


def _with_errors_as_text(path: Path) -> bytes:
    """The reader would take an error for an empty cell, which can mean zero."""
    rewritten = io.BytesIO()
    with (
        zipfile.ZipFile(path) as workbook,
        zipfile.ZipFile(rewritten, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy,
    ):
        for name in workbook.namelist():
            with workbook.open(name) as member, copy.open(name, "w") as written:
                rest = b""
                while chunk := member.read(4 * limits.MB):
                    text = (rest + chunk).replace(_ERROR_TYPE, b' t="str"')
                    written.write(text[: -len(_ERROR_TYPE)])
                    rest = text[-len(_ERROR_TYPE) :]
                written.write(rest)
    return rewritten.getvalue()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def from_json(text: str) -> bytes:
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BadFile(f"it is JSON but damaged or cut off ({error}). Download it again.") from error
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise BadFile("it is JSON but not a list of records. It may be an error message from the service.")
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_columns(len(names))
    limits.check_cells(len(names) * len(records))
    return _csv([names, *([record.get(name) for name in names] for record in records)])


def from_html(text: str) -> bytes:
    rows = seven_day_page.rows(text)
    if not rows:
        raise BadFile(
            "it is an HTML page, not data. The service may be down, or may have nothing for this query."
        )
    return _csv(rows)


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")
