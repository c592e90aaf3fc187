"""A step builds tables from other tables or from the archive. It reruns only when one of them changes."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

import polars as pl

from predation_dagster.base import code
from predation_dagster.base.config import Config, Settings
from predation_dagster.base.home import Home
from predation_dagster.base.tables import Table
from predation_dagster.store.archive import Archive
from predation_dagster.store.ledger import Holding
from predation_dagster.store.parquet import Code, Damaged, Notice, Stamp, Tables
from predation_dagster.store.parsed import Parsed, Parser

S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class ArchivedRows:
    """One current file's rows for one table."""

    holding: Holding
    parsed: Parsed
    rows: pl.LazyFrame
    """As the parser gave them, with ``sha256``."""

    @property
    def as_of(self) -> datetime | None:
        """When the service is known to have held these rows. None for a saved file with no timestamp."""
        return self.holding.confirmed_at if self.holding.entry.query else self.parsed.as_of


@dataclass
class Inputs:
    """What a step or a study may read. Asking for anything that it did not declare is an error."""

    home: Home
    config: Config
    parser: Parser
    tables: Sequence[Table]
    sections: Sequence[type[Settings]]
    notices: list[Notice] = field(default_factory=list)

    def scan(self, table: Table) -> pl.LazyFrame:
        if table not in self.tables:
            raise KeyError(f"{table.name} is not among the declared inputs")
        return Tables(self.home).scan(table)

    def read(self, table: Table) -> pl.DataFrame:
        return self.scan(table).collect()

    def settings(self, section: type[S]) -> S:
        if section not in self.sections:
            raise KeyError(f"[{section.section}] is not among the declared settings")
        return self.config[section]

    def files_for(self, table: Table) -> list[ArchivedRows]:
        """The current files that have rows for a table, in order of arrival."""
        files = []
        for holding in Archive(self.home).current():
            parsed = self.parser.holding(holding)
            if (rows := parsed.rows(table)) is not None:
                files.append(ArchivedRows(holding, parsed, rows.with_columns(sha256=pl.lit(holding.sha256))))
        return files

    def warn(self, code: Code, message: str) -> None:
        self.notices.append(Notice(code, message))


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    outputs: Sequence[Table]
    build: Callable[[Inputs], Sequence[pl.DataFrame | pl.LazyFrame]]
    """Gives a frame for each output, in order."""
    inputs: Sequence[Table] = ()
    settings: Sequence[type[Settings]] = ()
    reads_archive: bool = False
    """It calls ``files_for`` on its own outputs."""
    years: Callable[[Inputs], Collection[int]] | None = None
    """Set on a step that is built year by year. It gives the years that the step has rows for.

    Each output has a column ``year``. A year's rows must follow from that year's rows of the inputs that
    are in ``yearly_inputs``, and from the whole of the others.
    """
    yearly_inputs: Sequence[Table] = ()
    also_reads: Callable[[Inputs], object] | None = None
    """Gives, as JSON values, whatever else the step reads. It is rebuilt when that changes."""
    always: bool = False
    """It reads something beyond these, so it cannot be skipped."""
    despite_failures: bool = False
    """It runs even if an input is left over from an earlier run, and says so in its rows."""
    module: str = field(default_factory=code.declaring_module)
    """It reruns when this module changes, or any that it imports."""

    def run(self, home: Home, config: Config, parser: Parser) -> bool:
        """Whether there was anything to do."""
        inputs, tables = Inputs(home, config, parser, self.inputs, self.settings), Tables(home)
        with tables.building(self.outputs, () if self.despite_failures else self.inputs):
            recipe = self._recipe(inputs)
            if not self.always and all(_recipe_of(tables, table) == recipe for table in self.outputs):
                return False
            frames = dict(zip(self.outputs, self.build(inputs), strict=True))
            if self.always:
                recipe = code.digest(*(content_digest(frame.lazy().collect()) for frame in frames.values()))
            tables.write(frames, Stamp(recipe, inputs.notices))
        return True

    def _recipe(self, inputs: Inputs) -> str:
        files = [file for table in self.outputs if self.reads_archive for file in inputs.files_for(table)]
        # Timestamps matter only through the order that they put the files in.
        by_age = sorted(files, key=lambda file: file.as_of or datetime.min)
        return code.digest(
            code.version_of(self.module),
            [_recipe_of(Tables(inputs.home), table) for table in self.inputs],
            [inputs.settings(section).model_dump() for section in self.settings],
            self.also_reads(inputs) if self.also_reads else None,
            [(file.parsed.folder.name, file.holding.entry.query) for file in (*files, *by_age)],
        )


def content_digest(frame: pl.DataFrame) -> str:
    return code.digest(frame.columns, hashlib.sha256(frame.hash_rows().to_numpy().tobytes()).hexdigest())


def _recipe_of(tables: Tables, table: Table) -> str | None:
    try:
        stamp = tables.stamp(table)
    except Damaged:  # As an output it is then rebuilt. As an input it is named when it is read.
        return None
    return stamp.recipe if stamp else None
