"""ODFW's monthly tables of fish counted at Willamette Falls, rewritten with a row a day.

A month has four rows of headings: species, then adult, jack or run, then Daily or Cum., then Total or the
clipped and unclipped fish. Columns move from year to year, so each is found by those headings.
"""

import calendar
import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from predation_dagster.base.errors import BadFile
from predation_dagster.reading import dates, numbers
from predation_dagster.reading.header import SEPARATORS, simplified

DAY = "Day at Willamette Falls"
SPECIES = ("chinook", "chinook_jack", "coho", "coho_jack", "steelhead")

_MARKS = (rb"hydrolog", rb"\bcum\b", rb"\bdaily\b", rb"steelhead")
_Row = Sequence[str]


def recognized(start: bytes) -> bool:
    """Whether the start of a file looks like ODFW's monthly table, not yet rewritten by day."""
    return all(re.search(mark, start[:8000], re.I) for mark in _MARKS) and DAY.encode() not in start[:100]


def rows(texts: Iterable[str]) -> list[Sequence[object]]:
    """Give a header and a row a day for all these months, as far as the last day with a count."""
    days = sorted((day for text in texts for day in _days(text)), key=lambda day: day[0])
    while days and all(fish is None for fish in days[-1][1]):
        days.pop()
    return [[DAY, *SPECIES], *((day, *fish) for day, fish in days)]


def _days(text: str) -> Iterator[tuple[date, list[int | None]]]:
    """Read one month's table, giving each day's date and its counts in the order of ``SPECIES``."""
    separator = max(SEPARATORS, key=text.count)
    try:
        read = list(csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise BadFile(f"it looks like a month of ODFW's counts, but is damaged ({error}).") from error
    grid = [[cell.strip() for cell in row] for row in read if any(map(str.strip, row))]
    starts = [number for number, row in enumerate(grid) if {"daily", "cum"} <= set(map(simplified, row))]
    if len(starts) != 1 or not 2 <= starts[0] < len(grid) - 1:
        raise BadFile(
            "it looks like ODFW's counts, but not one month under ODFW's headings. Download it again."
        )
    width, at = max(map(len, grid)), starts[0]
    grid = [row + [""] * (width - len(row)) for row in grid]
    year, month = _month(grid[: at - 1])
    title = f"{calendar.month_name[month]} {year}"
    columns, river = _columns(*grid[at - 2 : at + 2])
    headed = [
        place for row in grid[at - 2 : at + 1] for place, cell in enumerate(row) if simplified(cell) == "date"
    ]
    if not columns or not headed:
        raise BadFile(f"{title} has no dates, or no daily counts of Chinook, coho or steelhead.")
    for row in grid[at + 1 :]:
        if (day := _day(row[headed[0]], year, month)) is None:
            continue
        fish = [_sum([row[place] for place in columns.get(name, ())], f"{day} {title}") for name in SPECIES]
        if not any(fish) and not any(row[place] for place in river):
            fish = [None] * len(SPECIES)  # A formula's zeros, on a day that nobody filled in.
        if 1 <= day <= calendar.monthrange(year, month)[1]:
            yield date(year, month, day), fish
        elif any(fish):
            raise BadFile(f"it has counts for {day} {title}, which is no day. Check the month and year.")


def _month(above: Sequence[_Row]) -> tuple[int, int]:
    """Read the year and the month's number from the rows above the headings."""
    text = " ".join(cell for row in above for cell in row if cell)
    year = re.search(r"\byear\W*(\d)[,. ']?(\d{3})\b", text, re.I)
    name = re.search(r"\bmonth\W*([a-z]+)", text, re.I)
    first = year and name and dates.moment(f"1 {name[1]} {year[1]}{year[2]}")
    if not first:
        raise BadFile("a month of ODFW's counts does not give its 'Year:' and 'Month:' above the headings.")
    return first.year, first.month


def _columns(
    species: _Row, stages: _Row, measures: _Row, parts: _Row
) -> tuple[dict[str, list[int]], list[int]]:
    """Find the columns that add up to each species, and those of river flow and temperature."""
    columns, river, above = defaultdict(list), [], ["", "", ""]
    for place, cells in enumerate(zip(species, stages, measures, strict=True)):
        for level, cell in enumerate(map(simplified, cells)):
            if cell:  # A heading spans the columns up to the next at its own level or above.
                above[level:] = [cell, "", ""][: 3 - level]
        kind, stage, measure = above
        part = simplified(parts[place])
        if "hydrolog" in kind + stage:
            river.append(place)
        elif measure == "daily" and (part == "total" or (cells[2] and "clip" not in part)):
            if "steelhead" in kind and ("winter" in stage or "summer" in stage):
                columns["steelhead"].append(place)
            elif (name := re.search("chinook|coho", kind)) and (age := re.match("adult|jack", stage)):
                columns[name[0] + "_jack" * (age[0] == "jack")].append(place)
            elif not stage.startswith("mini") and not re.search("other|sockeye|shad|lamprey|trout", kind):
                raise BadFile(f"column {place + 1} has daily counts under headings that are not ODFW's.")
    return columns, river


def _day(cell: str, year: int, month: int) -> int | None:
    """Read the day of the month from a cell, or give None. A date of another month is refused."""
    if match := re.fullmatch(r"(\d\d?)(?:[.,]0+)?\*?", cell):
        return int(match[1])
    if (full := dates.moment(cell)) and (full.year, full.month) != (year, month):
        raise BadFile(f"it has the date {cell} under {calendar.month_name[month]} {year}. Correct one.")
    return full.day if full else None


def _sum(cells: Sequence[str], day: str) -> int | None:
    """Add up one species' cells for a day, or give None if there was no count.

    A blank is a run out of season. Words, such as 'ladder shut', mean that there was no count.
    """
    given = [cell for cell in cells if cell not in numbers.MISSING]
    if not given or any(re.match(r"[^\d#]*[a-z]{2}", cell, re.I) for cell in given):
        return None
    total = 0
    for cell in given:
        fish = numbers.whole_number(cell, "," if re.search(r",\d\d?$|\.\d{3}$", cell) else ".")
        if fish is None:
            raise BadFile(f"the count for {day} is '{cell[:40]}', which is not a whole number. Correct it.")
        total += fish
    return total
