"""Kinds of file, and recognizing one by its header."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from predation_dagster.base import code
from predation_dagster.base.errors import BadFile, NoRows
from predation_dagster.base.tables import Table
from predation_dagster.reading import header, text
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header

Parts = Iterable[tuple[Table, pl.DataFrame]]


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

    def missing(self, found: Header) -> list[Field]:
        """List this kind's required fields that a header lacks."""
        return [each for each in self.fields if each.required and not found.positions(each.headings)]

    def fits(self, found: Header) -> bool:
        """Whether a header has all of this kind's required fields, and passes its ``marks`` test."""
        return not self.missing(found) and self.marks(found)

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
    """Find a file's header, and give the kind that fits it best and the file ready to be read.

    It raises ``BadFile`` if no kind fits.
    """
    blocks = text.blocks(path)
    try:
        first = next(blocks, b"")
    except text.SeveralTables as error:
        headers = [found for start in error.starts for found in header.candidates(start)]
        if any(kind.fits(found) for found in headers for kind in kinds):
            raise
        raise BadFile(_why_unknown(headers, kinds, error.starts[0])) from error
    if not first.strip():
        raise NoRows("it is empty. Download or save it again, with its rows.")
    headers = list(header.candidates(first))
    for found in headers:
        if fitting := [kind for kind in kinds if kind.fits(found)]:
            kind = max(fitting, key=lambda kind: kind.matched(found))
            *above, below = (first + b"\n" * (first.count(b"\n") < found.line)).split(b"\n", found.line)
            titles = [line.decode() for line in above[:-1] if line.strip()]
            rest = itertools.chain([below], blocks)
            return kind, Document(
                found, rest, titles, context or {}, kind.strict, kind.month_first, kind.may_be_empty
            )
    raise BadFile(_why_unknown(headers, kinds, first))


def _why_unknown(headers: Sequence[Header], kinds: Sequence[FileKind], first: bytes) -> str:
    """Say why no kind fits a file, naming the missing columns if one kind nearly fits."""
    near = [
        (kind.matched(found) - len(kind.missing(found)), kind, found)
        for found, kind in itertools.product(headers, kinds)
        if kind.nearly_fits(found)
    ]
    if near:
        _, kind, found = max(near, key=lambda candidate: candidate[0])
        names = ", ".join(f"'{each.headings[0]}'" for each in kind.missing(found))
        return f"it looks like {kind.title}, but line {found.line} lacks the column {names}. Add it."
    start = first.strip().partition(b"\n")[0].decode()[:80]
    return (
        f"it starts {start!r}, and has no header that this warehouse reads. docs/sources.md lists the "
        "reports that it reads, and `predation template` its own input sheets."
    )
