"""Tables in which a newer file's row takes the place of an older file's."""

from collections.abc import Callable, Sequence
from datetime import datetime, time

import polars as pl

from predation_dagster.base.tables import Table
from predation_dagster.river.settings import DamCodes
from predation_dagster.sources import fpc
from predation_dagster.sources.counts import ANNUAL_COUNTS, DAILY_COUNTS
from predation_dagster.sources.dart import graphs
from predation_dagster.sources.dart.readings import RIVER_CONDITIONS
from predation_dagster.sources.dart.return_rates import RETURN_RATES
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.store.steps import ArchivedRows, Inputs, Step

_DAM_COLUMNS = {
    DAILY_COUNTS: {"dam_code": pl.col("dam")},
    ANNUAL_COUNTS: {"dam_code": pl.col("dam")},
    RIVER_CONDITIONS: {"dam_code": pl.col("site")},
    RETURN_RATES: {"dam_code": pl.col("juvenile_dam"), "adult_dam_code": pl.col("adult_dam")},
}
"""The columns that join each table to core.dams, and the source's code that each is made from."""


def _with_dam_codes(inputs: Inputs, table: Table, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Add the columns that join a table to ``core.dams``, with null for a dam that is not there."""
    for name, spelling in _DAM_COLUMNS.get(table, {}).items():
        codes = inputs.settings(DamCodes).codes
        rows = rows.with_columns(spelling.replace_strict(codes, default=None).alias(name))
    return rows


def _oldest_first(inputs: Inputs, table: Table, last_day: pl.Expr | None) -> list[ArchivedRows]:
    """List a table's files by age.

    A file with no timestamp is taken to be as old as its last observation, so that an old download
    imported late does not undo a revision. Among equals the later arrival wins.
    """

    def age(file: ArchivedRows) -> datetime:
        if file.as_of and file.parsed.kind != fpc.SEVEN_DAY.name:
            return file.as_of
        if last_day is None:
            return file.holding.confirmed_at
        return datetime.combine(file.rows.select(last_day.max()).collect().item() or datetime.min, time())

    return sorted(inputs.files_for(table), key=age)


def order_of_files(table: Table, last_day: pl.Expr | None = None) -> Callable[[Inputs], list[str]]:
    """Make a step's ``also_reads``. A pull that brings nothing new can still change which file is newest."""
    return lambda inputs: [file.holding.sha256 for file in _oldest_first(inputs, table, last_day)]


def _ranked(inputs: Inputs, table: Table, last_day: pl.Expr | None) -> pl.DataFrame:
    """Give every file's rows, with ``rank`` rising from the oldest file to the newest."""

    def ranked(rank: int, file: ArchivedRows) -> pl.LazyFrame:
        rows = table.conform(_with_dam_codes(inputs, table, file.rows)).with_columns(
            rank=pl.lit(rank, pl.Int32), whole=file.as_of is not None
        )
        if table is DAILY_COUNTS and file.parsed.kind in [kind.name for kind in graphs.ADULT_KINDS]:
            # Its NA may be a zero, so it undoes nothing that another report says.
            return rows.with_columns(
                rank=pl.when(pl.col("fish").is_null()).then(-1).otherwise("rank"), whole=False
            )
        return rows

    parts = [ranked(rank, file) for rank, file in enumerate(_oldest_first(inputs, table, last_day))]
    nothing = table.empty().lazy().with_columns(rank=pl.lit(0, pl.Int32), whole=False)
    return pl.concat([nothing, *parts]).collect().sort("rank", maintain_order=True)


def newest(table: Table, last_day: pl.Expr | None = None) -> Callable[[Inputs], Sequence[pl.DataFrame]]:
    """Make a step's ``build``, which keeps the newest file's row for each key.

    ``last_day`` dates a file that has no timestamp.
    """
    return lambda inputs: [_ranked(inputs, table, last_day).unique(table.key, keep="last").sort(table.key)]


def _daily_counts(inputs: Inputs) -> list[pl.DataFrame]:
    """Build ``core.daily_counts`` from the newest file's row for each key, less withdrawn days.

    A day that a newer reply leaves out, between days that it has, has been withdrawn by the agency.
    """
    day = pl.col("count_date")
    rows = _ranked(inputs, DAILY_COUNTS, day).with_columns(year=day.dt.year())
    series = ["source", "dam", "species", "year"]
    spans = rows.filter("whole").group_by(*series, newer="rank").agg(first=day.min(), last=day.max())
    rows = rows.unique(DAILY_COUNTS.key, keep="last")
    withdrawn = rows.join(spans, on=series).filter(
        pl.col("newer") > pl.col("rank"), day.is_between("first", "last")
    )
    return [rows.join(withdrawn, on=DAILY_COUNTS.key, how="anti").sort(DAILY_COUNTS.key)]


def _mrr_sites(inputs: Inputs) -> list[pl.DataFrame]:
    """Build ``core.mrr_sites`` from the newest value that any list gives for each site and column.

    The API's list has no subbasins, so a newer list keeps what an older one knew.
    """
    rows = _ranked(inputs, MRR_SITES, None)
    return [rows.group_by("site_code").agg(pl.all().drop_nulls().last()).sort("site_code")]


def _step(
    table: Table, last_day: pl.Expr | None, build: Callable[[Inputs], Sequence[pl.DataFrame]] | None = None
) -> Step:
    """Declare the step that builds a table from the archive, by default from the newest rows."""
    return Step(
        table.name.removeprefix("core."),
        [table],
        build or newest(table, last_day),
        settings=[DamCodes] if table in _DAM_COLUMNS else [],
        reads_archive=True,
        also_reads=order_of_files(table, last_day),
    )


STEPS = [
    _step(DAILY_COUNTS, pl.col("count_date"), _daily_counts),
    _step(ANNUAL_COUNTS, pl.date("year", 1, 1)),
    _step(RIVER_CONDITIONS, pl.col("reading_date")),
    _step(RETURN_RATES, pl.date("year", 1, 1)),
    _step(MRR_SITES, None, _mrr_sites),
    _step(ANTENNAS, pl.col("start_time").dt.date()),
]
