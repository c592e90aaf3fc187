"""What a study's ``page.py`` works with. It defines ``section(results, year) -> Section | None``.

``year`` is None for the page of all years. Its first finding and its first figure also show in Dagster.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from predation_dagster.base.tables import Table
from predation_dagster.study_kit.finding import Finding, Stage

if TYPE_CHECKING:
    from predation_dagster.study_kit.chart import Chart


@dataclass(frozen=True)
class Results:
    estimates: pl.DataFrame
    """The study's rows of ``results.estimates``."""
    tables: Mapping[Table, pl.DataFrame]
    """Its own result tables."""

    def table(self, table: Table) -> pl.DataFrame:
        """Give one of the study's own result tables, which is empty if the study has not given it."""
        return self.tables.get(table, table.empty())

    def of(self, quantity: str, **labels: object) -> pl.DataFrame:
        """Give the rows of a quantity that have these labels and a number. None matches null."""
        matches = [pl.col(name).eq_missing(value) for name, value in labels.items()]
        return self.estimates.filter(
            pl.col("quantity") == quantity, pl.col("estimate").is_not_null(), *matches
        )


@dataclass(frozen=True)
class Plot:
    figure: "Chart"
    caption: str
    prey: str | None = None
    stage: Stage | None = None
    """With these, a plot of all years also stands on that population's page."""


@dataclass(frozen=True)
class Section:
    """All text is plain: it is escaped where it is shown."""

    sentences: Sequence[str]
    plots: Sequence[Plot] = ()
    caveats: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    """Over all years, the main one first."""
