"""Kinds of file, and recognizing one by its header."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from predation_dagster.base import code
from predation_dagster.base.errors import BadFile, NoRows
from predation_dagster.base.tables import Table
from predation_dagster.reading import header, text
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header

Parts = Iterable[tuple[Table, pl.DataFrame]]
COLUMN = "column:"
"""In a file's context, this and one of our names is the key of the file's heading for that column."""


class UnknownLayout(BadFile):
    """No kind of file has this header."""

    def __init__(self, headers: Sequence[Header], kinds: Sequence["FileKind"], first: bytes) -> None:
        near = [
            (kind.matched(found) - len(kind.missing(found)), kind, found)
            for found, kind in itertools.product(headers, kinds)
            if kind.nearly_fits(found) and not kind.takes_given_names
        ]
        self.nearest: FileKind | None = None
        self.header = likeliest_header(headers)
        if near:
            _, self.nearest, self.header = max(near, key=lambda candidate: candidate[0])
            title, line = self.nearest.title, self.header.line
            names = ", ".join(f"'{each.headings[0]}'" for each in self.nearest.missing(self.header))
            super().__init__(f"it looks like {title}, but line {line} lacks the column {names}. Add it.")
        else:
            start = first.strip().partition(b"\n")[0].decode()[:80]
            super().__init__(
                f"it starts {start!r}, and has no header that this warehouse reads. docs/sources.md lists "
                "the reports that it reads, and `predation template` its own input sheets."
            )


@dataclass(frozen=True, eq=False)
class FileKind:
    name: str
    source: str
    title: str
    fields: Sequence[Field]
    parse: Callable[[Document], Parts]
    """Gives rows for the table that they are bound for. They keep their ``line``."""
    marks: Callable[[Header], bool] = lambda _: True
    """Any test of the header beyond its required fields."""
    strict: bool = False
    month_first: bool = False
    may_be_empty: bool = False
    """A file with no usable row is an answer, and no fault."""
    module: str = field(default_factory=code.declaring_module)
    takes_given_names: bool = False
    """The user may say which of a file's columns are its fields."""

    def missing(self, found: Header) -> list[Field]:
        """List this kind's required fields that a header lacks."""
        return [each for each in self.fields if each.required and not found.positions(each.headings)]

    def fits(self, found: Header) -> bool:
        return not self.missing(found) and not absent_headings(found) and self.marks(found)

    def nearly_fits(self, found: Header) -> bool:
        """Whether a header looks like this kind's, but lacks a required column.

        It looks so if most of its columns are this kind's, or if it has most of this kind's.
        """
        known = {name for each in self.fields for name in map(header.simplified, each.headings)}
        given, matched = [name in known for name in found.names if name], self.matched(found)
        alike = sum(given) > len(given) / 2 or matched >= max(4, 0.75 * len(self.fields))
        return 0 < len(self.missing(found)) <= matched / 2 and alike and self.marks(found)

    def matched(self, found: Header) -> int:
        """Count this kind's fields that a header has."""
        return sum(bool(found.positions(each.headings)) for each in self.fields)


def recognize(
    path: Path, kinds: Sequence[FileKind], context: Mapping[str, str] | None = None
) -> tuple[FileKind, Document]:
    blocks = text.blocks(path)
    try:
        first = next(blocks, b"")
    except text.SeveralTables as error:
        headers = [found for start in error.starts for found in header.candidates(start)]
        if any(kind.fits(found) for found in headers for kind in kinds):
            raise
        raise UnknownLayout(headers, kinds, error.starts[0]) from error
    if not first.strip():
        raise NoRows("it is empty. Download or save it again, with its rows.")
    headers = list(header.candidates(first))
    if names := given_names(context or {}):
        kinds = [kind for kind in kinds if kind.takes_given_names]
        headers = [replace(found, given_names=names) for found in headers]
    for found in headers:
        if fitting := [kind for kind in kinds if kind.fits(found)]:
            kind = max(fitting, key=lambda kind: kind.matched(found))
            *above, below = (first + b"\n" * (first.count(b"\n") < found.line)).split(b"\n", found.line)
            titles = [line.decode() for line in above[:-1] if line.strip()]
            rest = itertools.chain([below], blocks)
            return kind, Document(
                found, rest, titles, context or {}, kind.strict, kind.month_first, kind.may_be_empty
            )
    raise UnknownLayout(headers, kinds, first)


def given_names(context: Mapping[str, str]) -> dict[str, str]:
    """Give the file's heading for each of our names that the user gave to a column."""
    return {key.removeprefix(COLUMN): heading for key, heading in context.items() if key.startswith(COLUMN)}


def absent_headings(found: Header) -> list[str]:
    """List the headings that the user named, and that the header does not have."""
    return [heading for heading in found.given_names.values() if not found.headed(heading)]


def likeliest_header(headers: Sequence[Header]) -> Header | None:
    """Choose the line with most of the headings that the user named, and then with most words."""

    def likeness(found: Header) -> tuple[int, int]:
        words = [cell for cell in found.cells if cell[:1].isalpha()]
        return -len(absent_headings(found)), len(words)

    return max(headers, key=likeness, default=None)
