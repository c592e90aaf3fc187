"""``predation refresh``: the schedule's job, run here with progress."""

import gc
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dagster as dg
import polars as pl
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.cli import annual_table, failures, group_table
from predation_dagster.cli.terminal import prepared
from predation_dagster.cohorts.group_tables import GROUPS
from predation_dagster.defs import failures as run_failures
from predation_dagster.defs import instance, keys, rounds
from predation_dagster.results import alerts, changes, health
from predation_dagster.results.summary import ANNUAL_SUMMARY
from predation_dagster.smolt_kit import shipped_counts
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.tables import ESTIMATES

MOST_CHANGES = 5
_QUIET: dict[str, Any] = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def refresh(home: Home, offline: bool, strict: bool, only: Sequence[str]) -> int:
    skipped, first = rounds.studies_left_out(list(only)), not home.warehouse.exists()
    with failures.reported(home, lambda message: alerts.send(home, "run_failed", [message])):
        catalog.load_config(prepared(home))
        instance.use(home, offline)
        fits = _execute(home, only)
    store = Tables(home)
    if "tables" not in only or len(only) > 1:
        annual_table.show(store.read(ANNUAL_SUMMARY), store.read(ESTIMATES), home.simulated)
        shipped = shipped_counts.groups_in_use(store.read(shipped_counts.SHIPPED_GROUPS), store.read(GROUPS))
        group_table.show(store.read(ESTIMATES).join(shipped, on=GROUPS.key, how="anti"))
    warnings = store.read(health.WARNINGS)
    for code, _, message in warnings.iter_rows():
        print(f"{'error' if code == 'failed' else 'warning'} ({code}): {message}", file=sys.stderr)
    print(f"Published {home.warehouse}. Fits run: {fits}.")
    print(*(["This is its first publish."] if first else _changes(store)), sep="\n")
    if len(skipped) < len(catalog.STUDIES):
        print(f"The report is {home.reports / 'index.html'}")

    return int("failed" in warnings["code"] or (strict and bool(health.faults(warnings, offline))))


def _changes(store: Tables) -> Iterator[str]:
    """Say how many counts and estimates changed, and which annual shares eaten moved most."""
    moved = store.read(changes.CHANGES)
    if moved.is_empty():
        yield "No count or estimate has changed since the last publish."
        return
    counts = moved.group_by("kind", "change").len().sort("kind", "change").rows()
    said = ", ".join(
        f"{count:,} {kind if count == 1 else kind + 's'} {change}" for kind, change, count in counts
    )
    yield f"Since the last publish: {said}. meta.changes lists them."
    shares = store.read(ANNUAL_SUMMARY).drop_nulls("predation_probability")
    revised = moved.filter(change="revised").join(shares, on="estimate_id")
    size = (pl.col("new_value") - pl.col("old_value")).abs()
    for row in revised.sort(size, descending=True).head(MOST_CHANGES).to_dicts():
        old, new = (wording.percent(row[name]) for name in ("old_value", "new_value"))
        if old != new:
            where = wording.place(row["location"])
            yield (
                f"  {wording.fish(row)}, {row['year']}, {wording.plural(row['predator'])} ({where}): {old} "
                f"-> {new}"
            )


def _execute(home: Home, only: Sequence[str]) -> int:
    """Run the job ``refresh`` in this process. Gives the number of fits run."""
    from predation_dagster.definitions import defs  # It reads the home's settings as it loads.

    job = defs.resolve_job_def("refresh")
    gc.freeze()  # All that has been loaded lasts, and need not be searched for garbage.
    with instance.opened(home) as opened, _showing_progress():
        return run_refresh(job, opened, only)


def run_refresh(job: dg.JobDefinition, opened: dg.DagsterInstance, only: Sequence[str]) -> int:
    """Run the job, and give the number of fits run. A failure that stops the publish is a ``UserError``."""
    config = _QUIET | {"ops": {rounds.LAST_OP: {"config": {"only": list(only)}}}}
    result = job.execute_in_process(
        run_config=config, instance=opened, tags={keys.FROM_COMMAND_LINE: "true"}, raise_on_error=False
    )
    whole = rounds.Round.of(opened, result.dagster_run)
    if whole.stopped_by:
        kept = "The last warehouse is kept."
        if keys.WAREHOUSE_STEP in whole.done:
            kept = "The warehouse was published, but not the report."
        raise UserError(f"The refresh failed: {run_failures.cause(whole.stopped_by)}\n{kept}")
    return sum(_fits_run(opened, run) for run in whole.later)


def _fits_run(opened: dg.DagsterInstance, run: dg.DagsterRun) -> int:
    """Add up what the run's steps report. A step of several years repeats its total with each."""
    by_step = {}
    for entry in opened.all_logs(run.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION):
        assert entry.asset_materialization
        if fits := entry.asset_materialization.metadata.get(keys.FITS_RUN):
            by_step[entry.step_key] = int(str(fits.value))
    return sum(by_step.values())


@contextmanager
def _showing_progress() -> Iterator[None]:
    """Show the progress log on standard error while the block runs, with a spinner in a terminal."""
    console, logger = (
        Console(stderr=True, highlight=False, markup=False),
        logging.getLogger("predation.progress"),
    )
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as status:
        line = status.add_task("Starting")

        class Show(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                text, starts_study = record.getMessage(), hasattr(record, "starts_study")
                status.update(line, description=text)
                if starts_study or record.levelno >= (
                    logging.WARNING if console.is_terminal else logging.INFO
                ):
                    console.print(text, soft_wrap=True)

        logger.handlers, logger.propagate = [Show()], False
        logger.setLevel(logging.DEBUG)
        try:
            yield
        finally:
            logger.handlers = []
