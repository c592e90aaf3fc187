"""Finding the header row: past any title, whatever the separator, case and spacing."""

import csv
import re
from collections.abc import Iterator, Mapping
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
    given_names: Mapping[str, str] = field(default_factory=dict, compare=False)
    """For each of our names that the user gave to a column, that column's heading in the file."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(map(simplified, self.cells))

    def positions(self, aliases: tuple[str, ...]) -> list[int]:
        """Every column with the first of these names that is present."""
        for alias in map(simplified, aliases):
            if alias in self._read_as:
                return [position for position, name in enumerate(self._read_as) if name == alias]
        return []

    def headed(self, heading: str) -> list[int]:
        """Find the columns that the file heads so: to the letter, or else whatever the case and spacing."""
        exact = [position for position, cell in enumerate(self.cells) if cell == heading]
        alike = [position for position, name in enumerate(self.names) if name and name == simplified(heading)]
        return exact or alike

    @cached_property
    def _read_as(self) -> tuple[str, ...]:
        """Give each column's name, or the one that the user gave it. A given name belongs to no other."""
        taken = set(map(simplified, self.given_names))
        names = ["" if name in taken else name for name in self.names]
        for ours, theirs in self.given_names.items():
            for position in self.headed(theirs):
                names[position] = simplified(ours)
        return tuple(names)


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
