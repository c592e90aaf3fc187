"""Kinds of file, and recognizing one by its header."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from predation_dagster.base import code
from predation_dagster.base.errors import BadFile
from predation_dagster.base.tables import Table
from predation_dagster.reading import header, text
from predation_dagster.reading.document import Document, Field, NoRows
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
    module: str = field(default_factory=code.declaring_module)

    def missing(self, found: Header) -> list[Field]:
        return [each for each in self.fields if each.required and not found.positions(each.headings)]

    def matched(self, found: Header) -> int:
        return sum(bool(found.positions(each.headings)) for each in self.fields)


def recognize(
    path: Path, kinds: Sequence[FileKind], context: Mapping[str, str] | None = None
) -> tuple[FileKind, Document]:
    blocks = text.blocks(path)
    first = next(blocks, b"")
    if not first.strip():
        raise NoRows("it is empty. Download or save it again, with its rows.")
    headers = list(header.candidates(first))
    for found in headers:
        if fitting := [kind for kind in kinds if not kind.missing(found) and kind.marks(found)]:
            kind = max(fitting, key=lambda kind: kind.matched(found))
            *above, below = (first + b"\n" * (first.count(b"\n") < found.line)).split(b"\n", found.line)
            titles = [line.decode() for line in above[:-1] if line.strip()]
            rest = itertools.chain([below], blocks)
            return kind, Document(found, rest, titles, context or {}, kind.strict, kind.month_first)
    raise BadFile(_why_unknown(headers, kinds, first))


def _why_unknown(headers: Sequence[Header], kinds: Sequence[FileKind], first: bytes) -> str:
    near = [
        (kind.matched(found) - len(kind.missing(found)), kind, found)
        for found, kind in itertools.product(headers, kinds)
        if kind.missing(found) and kind.matched(found) >= max(2, 2 * len(kind.missing(found)))
    ]
    if near:
        _, kind, found = max(near, key=lambda candidate: candidate[0])
        names = ", ".join(f"'{each.headings[0]}'" for each in kind.missing(found))
        return f"it looks like {kind.title}, but line {found.line} lacks the column {names}. Add it."
    start = first.strip().partition(b"\n")[0].decode()[:80]
    return (
        f"it starts {start!r}, and has no header that this warehouse reads. It reads DART and FPC reports, "
        "PTAGIS query results and its own input sheets (see `predation template`), each with its header row."
    )
