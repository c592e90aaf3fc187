"""Each table is one Parquet file, which also carries the recipe that made it and its warnings."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

import polars as pl

from predation_dagster.errors import UserError
from predation_dagster.home import Home
from predation_dagster.store import atomic
from predation_dagster.store.tables import Table

Fault = Literal[
    "failed", "source_failed", "source_stale", "reply_held", "file_refused", "not_converged", "row_cap"
]
"""The warning codes that someone should act on. They go to the webhook."""
Code = Literal[
    Fault,
    "species_missing",
    "unreadable_rows",
    "counts_disagree",
    "unlisted_site",
    "input_unused",
    "animals_replaced",
    "ladders_missing",
    "counts_too_large",
    "smolts_without_site",
    "smolts_without_run",
    "smolts_without_antenna_group",
    "fish_left_out",
    "finds_unused",
    "double_tagged",
]


class BrokenTable(Exception):
    """Rows that break their table's rules. They are never stored."""


class NotBuilt(Exception):
    """A step or a study failed, and its tables say so."""


@dataclass(frozen=True)
class Notice:
    """Something a user should know. docs/operating.md explains each code."""

    code: Code
    message: str


@dataclass(frozen=True)
class Stamp:
    recipe: str
    notices: Sequence[Notice] = ()


@dataclass(frozen=True)
class Tables:
    home: Home

    def path(self, table: Table) -> Path:
        return self.home.tables / f"{table.name}.parquet"

    def scan(self, table: Table) -> pl.LazyFrame:
        """Empty if the table has not been built, or was built with other columns by another release."""
        return pl.scan_parquet(self.path(table), glob=False) if self.stamp(table) else table.empty().lazy()

    def read(self, table: Table) -> pl.DataFrame:
        return self.scan(table).collect()

    def stamp(self, table: Table) -> Stamp | None:
        try:
            stored = json.loads(pl.read_parquet_metadata(self.path(table))["predation"])
        except (OSError, KeyError, pl.exceptions.PolarsError):
            return None
        if stored["schema"] != str(table.schema):
            return None
        return Stamp(stored["recipe"], [Notice(**notice) for notice in stored["notices"]])

    def write(self, frames: Mapping[Table, pl.DataFrame | pl.LazyFrame], stamp: Stamp) -> None:
        """Check every table, and only then put them all in place."""
        with ExitStack() as stack:
            for table, frame in frames.items():
                aside = stack.enter_context(atomic.replacing(self.path(table)))
                metadata = {"predation": json.dumps(asdict(stamp) | {"schema": str(table.schema)})}
                table.conform(frame.lazy()).sink_parquet(aside, compression="lz4", metadata=metadata)
                if problems := table.problems(pl.scan_parquet(aside, glob=False)):
                    raise BrokenTable("; ".join(problems))

    def failure(self, table: Table) -> str | None:
        """Why the last try at building it failed. Its rows are then those of an earlier run."""
        marker = self.path(table).with_suffix(".failed")
        return marker.read_text(encoding="utf-8") if marker.exists() else None

    @contextmanager
    def building(self, outputs: Sequence[Table], inputs: Sequence[Table]) -> Iterator[None]:
        """Record a failure against the outputs and raise ``NotBuilt``, so that the rest can carry on.

        A fault of the disk is left to stop the run.
        """
        try:
            for table in inputs:
                if failure := self.failure(table):
                    raise UserError(failure)
            yield
        except OSError:
            raise
        except Exception as error:
            explained = isinstance(error, UserError | BrokenTable)
            message = str(error) if explained else f"{outputs[0].name}: {type(error).__name__}: {error}"
            for table in outputs:
                atomic.write_text(self.path(table).with_suffix(".failed"), message)
            raise NotBuilt(message) from error
        for table in outputs:
            self.path(table).with_suffix(".failed").unlink(missing_ok=True)

    def notices(self, tables: Sequence[Table]) -> list[Notice]:
        notices = [Notice("failed", failure) for failure in map(self.failure, tables) if failure]
        notices += [notice for stamp in map(self.stamp, tables) if stamp for notice in stamp.notices]
        return list(dict.fromkeys(notices))
