"""A table is declared once. Its checks, comments, Dagster schema and dictionary entry come from that."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import Any, TypeVar

import numpy as np
import polars as pl
from polars.datatypes import DataTypeClass

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


@dataclass(frozen=True)
class Column:
    name: str
    dtype: pl.DataType | DataTypeClass
    description: str
    unit: str | None = None
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    allowed: Sequence[str] | None = None
    formerly: pl.Expr | None = field(default=None, compare=False)
    """Its value in the rows of a release that lacked it. By default that is null."""

    @property
    def comment(self) -> str:
        """Give the column's description, followed by its unit and its allowed values."""
        unit = f" Unit: {self.unit}." if self.unit else ""
        allowed = f" One of: {', '.join(self.allowed)}." if self.allowed else ""
        return self.description + unit + allowed

    def rules(self) -> dict[str, pl.Expr]:
        """Give each of the column's rules in words, with an expression that is true where it fails."""
        value, rules = pl.col(self.name), {}
        if not self.nullable:
            rules["must have a value"] = value.is_null()
        if self.dtype.is_float():
            rules["must be finite"] = ~value.is_finite()
        if self.minimum is not None:
            rules[f"must be at least {self.minimum:g}"] = value < self.minimum
        if self.maximum is not None:
            rules[f"must be at most {self.maximum:g}"] = value > self.maximum
        if self.allowed is not None:
            rules[f"must be one of {', '.join(self.allowed)}"] = ~value.is_in(list(self.allowed))
        return rules


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    """``schema.table``, which is also its asset key and its file name."""
    description: str
    columns: Sequence[Column]
    key: Sequence[str] = ()
    """No two rows agree on all of these. Nulls count as equal."""
    wrong_when: Mapping[str, pl.Expr] = field(default_factory=dict)
    """Rules across columns: what must hold, and the rows for which it does not."""

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def of(self, rows: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
        """Make a frame with this table's columns from rows given as mappings."""
        return pl.DataFrame(list(rows), schema=self.schema)

    def conform(self, frame: Frame) -> Frame:
        """Select the declared columns from a frame, in order and cast to their types."""
        return frame.select(pl.col(column.name).cast(column.dtype) for column in self.columns)

    def upgraded(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        """Add the columns that an earlier release's rows lack, each with its ``formerly`` value."""
        new = [column for column in self.columns if column.name not in rows.collect_schema()]
        return rows.with_columns(**{column.name: column.formerly for column in new})

    def problems(self, rows: pl.LazyFrame) -> list[str]:
        """List each rule that the rows break, with the number of rows that break it."""
        if rows.head(1).collect().is_empty():
            return []
        counts = {
            f"{column.name} {rule}": broken.sum()
            for column in self.columns
            for rule, broken in column.rules().items()
        } | {rule: broken.sum() for rule, broken in self.wrong_when.items()}
        found = rows.select(**counts).collect(engine="streaming").row(0, named=True) if counts else {}
        if self.key:
            found[f"({', '.join(self.key)}) must be unique"] = self._repeats(rows)
        return [f"{self.name}: {rule} ({count:,} rows)" for rule, count in found.items() if count]

    def _repeats(self, rows: pl.LazyFrame) -> int:
        """Count the rows that repeat another row's key, leaving out the first of each."""
        # Hashes keep the memory small. The few rows that share one are then compared in full.
        digest = digest_of(self.key)
        shared = repeated(rows.select(digest))
        if shared.is_empty():
            return 0
        suspects = rows.filter(digest.is_in(shared.implode())).select(self.key).collect(engine="streaming")
        return suspects.height - suspects.n_unique()


def digest_of(columns: Sequence[str]) -> pl.Expr:
    """Give an expression that hashes each row's values in these columns.

    The columns are hashed one by one, since hashing a struct of them would first copy them.
    """
    return reduce(operator.xor, (pl.col(name).hash(seed) for seed, name in enumerate(columns)))


def repeated(digests: pl.LazyFrame) -> pl.Series:
    """Give the distinct hashes that occur more than once in a frame of one column."""
    values = np.sort(digests.collect(engine="streaming").to_series().to_numpy())
    return pl.Series(np.unique(values[1:][values[1:] == values[:-1]]))


def fish(name: str, description: str, nullable: bool = False) -> Column:
    """Declare a column that holds a number of fish, which may be fractional but not negative."""
    return Column(name, pl.Float64, description, "fish", nullable, minimum=0)


def share(name: str, description: str, nullable: bool = False, unit: str = "share") -> Column:
    """Declare a column whose values lie from 0 to 1."""
    return Column(name, pl.Float64, description, unit, nullable, minimum=0, maximum=1)


probability = partial(share, unit="probability")
SHA256 = Column("sha256", pl.String, "The file that the row came from: see raw.files, meta.published_tables.")
FILES = Column("files", pl.List(pl.String), "The sha256 of each file behind the row.")
