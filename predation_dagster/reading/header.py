"""Finding the header row: past any title, whatever the separator, case and spacing."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from predation_dagster.reading import limits

SEARCHED_LINES = 60
SEPARATORS = ",;\t|"

csv.field_size_limit(limits.LINE_BYTES)


def simplified(name: str) -> str:
    """Reduce a heading to its letters and digits, in lower case.

    ``Event Date/Time`` and ``event_date_time`` are then one name.
    """
    return re.sub(r"[^a-z0-9]", "", name.lower())


@dataclass(frozen=True)
class Header:
    line: int
    separator: str
    cells: tuple[str, ...]
    block: bytes = field(default=b"", compare=False, repr=False)
    """The start of the file, for the reports that share a header."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(map(simplified, self.cells))

    def positions(self, aliases: tuple[str, ...]) -> list[int]:
        """List the position of every column that has the first of these names that is present."""
        for alias in map(simplified, aliases):
            if alias in self.names:
                return [position for position, name in enumerate(self.names) if name == alias]
        return []


def candidates(block: bytes) -> Iterator[Header]:
    """Give each way of reading each of the first lines as a header, one for each separator."""
    for number, line in enumerate(block.split(b"\n", SEARCHED_LINES)[:SEARCHED_LINES], start=1):
        text = line.decode()
        for separator in SEPARATORS:
            if separator in text:
                cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
                if any(cells):
                    limits.check_columns(len(cells))
                    yield Header(number, separator, tuple(cell.strip() for cell in cells), block)
