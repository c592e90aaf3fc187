"""Splitting lines into cells, and telling rows from blank lines, repeated headers and footers."""

import csv
import io
import re
import sys
from dataclasses import dataclass, field

import numpy as np
import polars as pl
import polars.selectors as cs
import pyarrow as pa
import pyarrow.csv

from predation_dagster.base.errors import BadFile
from predation_dagster.reading.header import Header, simplified
from predation_dagster.reading.text import occurrences

_QUICK_ABOVE_BYTES = 2**20
_REMARK = re.compile(r"^#|:$|: ")
_PROSE = re.compile(rf"{_REMARK.pattern}|\S+ \S+ \S+")
_VALUE = re.compile(r"-?\d([\d/.,:T -]*\d)?")
_SPLIT_NUMBER = re.compile(r"(^|,)-?[1-9]\d{0,2},\d{3}(\.\d+)?(,|$)")


@dataclass
class Records:
    """Reads the blocks below a header, in order."""

    header: Header
    notes: list[tuple[int, str]] = field(default_factory=list)
    malformed: list[tuple[int, str]] = field(default_factory=list)
    lines_read: int = 0
    last_header: int = 0
    """The line on which the header was last repeated."""
    _in_footer: bool = False

    def __post_init__(self) -> None:
        self.lines_read = self.header.line
        self._width = len(self.header.cells)
        self._named = max(position for position, name in enumerate(self.header.cells) if name) + 1
        self._columns = [str(position) for position in range(self._width)]

    def split(self, block: bytes) -> pl.DataFrame:
        """Split a block into rows, with ``line`` and a text column for each position of the header.

        The values have no space around them.
        """
        lines, large = occurrences(block, "\n"), len(block) > _QUICK_ABOVE_BYTES
        frame = self._quickly(block, lines) if large and not self._in_footer else None
        if frame is None:
            frame = self._carefully(block).with_columns(cs.string().str.strip_chars())
        self.lines_read += lines
        return frame

    def _quickly(self, block: bytes, lines: int) -> pl.DataFrame | None:
        """Split a block with Arrow's reader if every line is a full row, and otherwise give None."""
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(block),
                pyarrow.csv.ReadOptions(
                    column_names=self._columns, block_size=len(block) + 1, use_threads=False
                ),
                pyarrow.csv.ParseOptions(delimiter=self.header.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(self._columns, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        frame = pl.DataFrame(table)
        filled = pl.sum_horizontal(pl.all().str.len_bytes() > 0)
        doubtful = (
            (filled <= self._most_cells_of_prose())
            | (pl.col("0") == self.header.cells[0])
            | pl.col("1").str.starts_with(" ")
        )
        if frame.height != lines or frame.select(doubtful.any()).item():
            return None
        padded = [name for name in self._columns if any(map(_may_be_padded, table[name].chunks))]
        return frame.with_columns(
            pl.col(padded).str.strip_chars(), line=pl.int_range(pl.len()) + self.lines_read + 1
        )

    def _carefully(self, block: bytes) -> pl.DataFrame:
        """Split a block line by line, setting aside notes, repeated headers and malformed rows."""
        reader = csv.reader(
            io.StringIO(block.decode(), newline="\n"), delimiter=self.header.separator, skipinitialspace=True
        )
        rows, lines, line = [], [], self.lines_read + 1
        narrowest, wide = sys.maxsize, {}
        try:
            for cells in reader:
                unfinished = not block.endswith(b"\n") and reader.line_num > block.count(b"\n")
                if self._is_row(cells, line, unfinished, block):
                    rows.append((cells + [""] * self._width)[: self._width])
                    lines.append(line)
                    narrowest = min(narrowest, len(cells))
                    if len(cells) > self._width and _SPLIT_NUMBER.search(self.header.separator.join(cells)):
                        wide[line] = len(cells)
                line = self.lines_read + reader.line_num + 1
        except csv.Error as error:
            raise BadFile(f"line {line} has a quotation mark that is never closed. Correct it.") from error
        frame = pl.DataFrame(rows, schema=dict.fromkeys(self._columns, pl.String), orient="row")
        # An unquoted 1,200 shifts the rest of its row, and a blank last cell would hide that.
        shifted = [line for line, count in wide.items() if count > narrowest and self.header.separator == ","]
        self.malformed += [(line, "it has too many values; a comma may split a number") for line in shifted]
        return frame.with_columns(line=pl.Series(lines, dtype=pl.Int64)).filter(
            ~pl.col("line").is_in(shifted)
        )

    def _is_row(self, cells: list[str], line: int, unfinished: bool, block: bytes) -> bool:
        """Whether a line is a row of data. A note or a malformed line is recorded as such.

        It refuses a file that is cut off, or that has a quotation mark that is never closed.
        """
        filled = [text for cell in cells if (text := cell.strip())]
        if not filled:
            return False
        if simplified(cells[0]) == self.header.names[0] and self._repeats_header(cells, line):
            self._in_footer, self.last_header = False, line
            return False
        self._in_footer |= len(filled) == 1 and filled[0].lower() == "notes:"
        sparse = len(filled) <= self._most_cells_of_prose()
        prose = (sparse and _PROSE.search(filled[0])) or (self._in_footer and len(filled) < self._named / 2)
        if prose and not self._holds_values(cells, filled):
            if "\n" in filled[0] and filled[0].count(self.header.separator) >= self._named:
                raise BadFile(f"line {line} has a quotation mark that is never closed. Correct it.")
            self.notes.append((line, ", ".join(filled)))
            return False
        if unfinished and (len(cells) < self._named or block.rpartition(b"\n")[2].count(b'"') % 2):
            raise BadFile(f"it is cut off in the middle of line {line}. Download or save it again.")
        if any(cell.count(self.header.separator) >= self._named and "\n" in cell for cell in cells):
            raise BadFile(f"line {line} has a quotation mark that is never closed. Correct it.")
        if len(cells) < self._named or any(cell.strip() for cell in cells[self._width :]):
            self.malformed.append((line, f"it has {len(cells)} values, but the header has {self._named}"))
            return False
        return True

    def _holds_values(self, cells: list[str], filled: list[str]) -> bool:
        """Whether a line that looks like prose is a row of data, with a number or a date in it.

        A mostly blank row can start with a long name, or have been sorted in among the notes.
        """
        whole = len(cells) >= self._named and not _REMARK.search(filled[0])
        return whole and len(filled) > 1 and any(map(_VALUE.fullmatch, filled))

    def _most_cells_of_prose(self) -> int:
        """Give the most filled cells that a line may have and still be taken for a note."""
        return 2 if self._named > 3 else 1

    def _repeats_header(self, cells: list[str], line: int) -> bool:
        """Whether a line repeats the header. A header with other columns refuses the file."""
        names = [name for name in map(simplified, cells) if name]
        expected = [name for name in self.header.names if name]
        if names != expected and len(set(names) & set(expected)) > 1:
            raise BadFile(f"line {line} starts a table with other columns. Save each table as its own file.")
        return names == expected


def _may_be_padded(cells: pa.Array) -> bool:
    """Whether any cell may start or end with a space, or with a character that is not ASCII.

    Looking is quicker than stripping.
    """
    _, offsets, data = cells.buffers()
    edges, text = np.frombuffer(offsets, np.int32, len(cells) + 1), np.frombuffer(data or b"", np.int8)
    return len(text) > 0 and any(text.take(at, mode="clip").min() <= ord(" ") for at in (edges, edges - 1))
