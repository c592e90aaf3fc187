"""Input sheets: what no agency serves, typed in by the user. One bad cell refuses the sheet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from predation_dagster import published
from predation_dagster.base import code
from predation_dagster.base.errors import BadFile
from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header, simplified
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.store.steps import Inputs, Step

_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")


def snake_case(name: str) -> pl.Expr:
    """Respell a column's text so that ``Caspian Tern`` becomes ``caspian_tern``."""
    return pl.col(name).str.to_lowercase().str.replace_all(r"[^a-z0-9]+", "_").str.strip_chars("_")


def upper_case(name: str) -> pl.Expr:
    return pl.col(name).str.to_uppercase()


def loosely(name: str) -> pl.Expr:
    """Reduce a column's text to capital letters and digits, for matching names.

    ``FT 8N2``, ``ft-8n2`` and ``FT8N2`` are then alike.
    """
    return upper_case(name).str.replace_all(r"[^\p{L}\p{N}]", "")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Becomes the table ``core.<name>``. For each key the latest import wins, over shipped rows too."""

    name: str
    description: str
    columns: Sequence[Column]
    """Text, whole numbers, numbers or dates. Their rules are enforced on import."""
    key: Sequence[str]
    example: str
    """One row, as CSV."""
    tidy: Mapping[str, Callable[[str], pl.Expr]] = field(default_factory=dict)
    """For a text column, its canonical spelling. Columns with allowed values get ``snake_case``."""
    wrong_when: Mapping[str, pl.Expr] = field(default_factory=dict)
    """Further rules: a message that names the column, and the rows that earn it."""
    shipped: Sequence[str] = ()
    """Tables of ``published`` with these columns, which give the first rows."""
    names: Sequence[str] = ()
    """Columns of names, which match whatever their spaces and punctuation. The first spelling stays."""
    optional: Sequence[str] = ()
    """Columns that a file may leave out, as the template does. In the key, they count within one file."""
    blank_matches_all: bool = False
    """Its optional columns choose rows of other data, so a mistyped heading would choose too many.

    A file must then have one of them, and no column that is not known. The template shows them all.
    """
    module: str = field(default_factory=code.declaring_module)

    @cached_property
    def table(self) -> Table:
        """Declare the table ``core.<name>``, with the sheet's columns and ``sha256``."""
        return Table(f"core.{self.name}", self.description, (*self.columns, SHA256), self.key)

    @cached_property
    def kind(self) -> FileKind:
        fields = [
            Field(column.name, _field_type(column), required=column.name not in self.optional)
            for column in self.columns
        ]
        title = f"the sheet {self.name}"
        return FileKind(
            self.name, "sheet", title, fields, self._parse, self._marks, strict=True, module=self.module
        )

    @cached_property
    def step(self) -> Step:
        """Declare the step that builds the sheet's table from its shipped and imported rows."""
        return Step(self.name, (self.table,), self._combine, reads_archive=True, module=self.module)

    @property
    def template(self) -> str:
        hidden = () if self.blank_matches_all else self.optional
        header = ",".join(column.name for column in self.columns if column.name not in hidden)
        return f"{header}\n{self.example}\n"

    def shipped_rows(self) -> pl.DataFrame:
        """Read the sheet's rows that ship with the software, in the order of its key."""
        parts = [self.table.conform(published.read(name)) for name in self.shipped]
        return pl.concat([self.table.empty(), *parts]).sort(self.key)

    def checked(self, document: Document, rows: pl.DataFrame) -> pl.DataFrame:
        """Tidy the rows and enforce the rules. A parser of another layout for this table calls it too."""
        tidy = {column.name: snake_case for column in self.columns if column.allowed} | dict(self.tidy)
        rows = rows.with_columns(spelling(name).alias(name) for name, spelling in tidy.items())
        for name in tidy:
            document.refuse(rows, pl.col(name) == "", f"column '{name}' needs a name in the letters A to Z")
        rows = self._spelt_once(rows)
        for column in self.columns:
            shown = pl.col(column.name).cast(pl.String).fill_null("nothing")
            for rule, broken in column.rules().items():
                document.refuse(rows, broken, pl.lit(f"column '{column.name}' {rule}, but has ") + shown)
        for message, broken in self.wrong_when.items():
            document.refuse(rows, broken, message)
        first = pl.col("line").min().over(self.key)
        repeats = pl.lit(f"it repeats the {', '.join(self.key)} of line ") + pl.col("_first").cast(pl.String)
        document.refuse(rows.with_columns(_first=first), pl.col("line") != pl.col("_first"), repeats)
        return rows

    def _spelt_once(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Give each name in the ``names`` columns its first spelling, ignoring case and punctuation."""
        return rows.with_columns(pl.col(name).first().over(loosely(name)) for name in self.names)

    def _marks(self, header: Header) -> bool:
        """Say whether a header that has the required columns is this sheet's."""
        if not self.blank_matches_all:
            return True
        lists_tags = any(name in ("tag", "tagcode") for name in header.names)
        return bool(header.positions(tuple(self.optional))) and not lists_tags

    def _refuse_unknown_columns(self, header: Header) -> None:
        names = [column.name for column in self.columns]
        known = {"", *_REMARKS, *map(simplified, names)}
        if unknown := [cell for cell in header.cells if simplified(cell) not in known]:
            raise BadFile(
                f"line {header.line}: the sheet {self.name} has no column '{unknown[0]}'. Its columns are "
                f"{', '.join(names)} and notes. Rename it or remove it."
            )

    def _parse(self, document: Document) -> Parts:
        if self.blank_matches_all:
            self._refuse_unknown_columns(document.header)
        yield self.table, self.checked(document, document.read(self.kind.fields))

    def _combine(self, inputs: Inputs) -> list[pl.DataFrame]:
        """Join the shipped rows and every import, keeping the latest file's rows for each key."""
        parts = [self.shipped_rows()]
        parts += [self.table.conform(file.rows.collect()) for file in inputs.files_for(self.table)]
        rows = pl.concat(
            part.with_columns(arrival=pl.lit(arrival, pl.Int32)) for arrival, part in enumerate(parts)
        ).pipe(self._spelt_once)
        latest = pl.col("arrival").max().over(name for name in self.key if name not in self.optional)
        return [rows.filter(pl.col("arrival") == latest).drop("arrival").sort(self.key)]


def _field_type(column: Column) -> Any:
    """Give the type as which a column is read from a file: integer, number, date or text."""
    if column.dtype.is_numeric():
        return "integer" if column.dtype.is_integer() else "number"
    return "date" if column.dtype == pl.Date else "text"
