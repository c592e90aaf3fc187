"""``predation refresh``: the schedule's job, run here with progress."""

import gc
import itertools
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import dagster as dg
import polars as pl
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.cli import annual_table, failures
from predation_dagster.cli.terminal import prepared
from predation_dagster.defs import instance
from predation_dagster.defs.workspace import FROM_COMMAND_LINE, broker
from predation_dagster.results import alerts, changes, health
from predation_dagster.results.summary import ANNUAL_SUMMARY
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.tables import ESTIMATES

MOST_CHANGES = 5
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def refresh(home: Home, offline: bool, strict: bool, only: Sequence[str]) -> int:
    skipped, first = _skipped(only), not home.warehouse.exists()
    with failures.reported(home, lambda message: alerts.send(home, "run_failed", [message])):
        catalog.load_config(prepared(home))
        instance.use(home, offline)
        fits = _execute(home, skipped)
    store = Tables(home)
    if "tables" not in only or len(only) > 1:
        annual_table.show(store.read(ANNUAL_SUMMARY), store.read(ESTIMATES), home.simulated)
    warnings = store.read(health.WARNINGS)
    for code, _, message in warnings.iter_rows():
        print(f"{'error' if code == 'failed' else 'warning'} ({code}): {message}", file=sys.stderr)
    print(f"Published {home.warehouse}. Fits run: {fits}.")
    print(*(["This is its first publish."] if first else _changes(store)), sep="\n")
    if len(skipped) < len(catalog.STUDIES):
        print(f"The report is {home.reports / 'index.html'}")

    return int("failed" in warnings["code"] or (strict and bool(health.faults(warnings, offline))))


def _changes(store: Tables) -> Iterator[str]:
    """How many moved, and the annual shares eaten that moved most."""
    moved = store.read(changes.CHANGES)
    if moved.is_empty():
        yield "No count or estimate has changed since the last publish."
        return
    counts = moved.group_by("kind", "change").len().sort("kind", "change").rows()
    said = ", ".join(f"{count:,} {kind}{'s' * (count > 1)} {change}" for kind, change, count in counts)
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


def _skipped(only: Sequence[str]) -> list[str]:
    names = [study.name for study in catalog.STUDIES]
    if unknown := [name for name in only if name not in (*names, "tables")]:
        raise UserError(f"--only {unknown[0]}: no such study. Choose from tables, {', '.join(names)}.")
    needed = {other.name for study in catalog.STUDIES if study.name in only for other in study.after}
    return [name for name in names if only and name not in only and name not in needed]


def _execute(home: Home, skipped: Sequence[str]) -> int:
    """Gives the number of fits run."""
    from predation_dagster.definitions import refresh_job  # It reads the home's schedule as it loads.
    from predation_dagster.defs import automation, metadata, pending_fits, publishing

    job = refresh_job()
    gc.freeze()  # All that has been loaded lasts, and need not be searched for garbage.
    keys = set(job.asset_layer.executable_asset_keys)
    for name in skipped:
        keys -= job.asset_layer.get(metadata.study_key(name)).assets_def.keys
    if len(skipped) == len(catalog.STUDIES):
        keys -= {publishing.REPORT, pending_fits.KEY}
    run = partial(dg.execute_job, dg.reconstructable(refresh_job)) if broker() else job.execute_in_process
    with instance.opened(home) as opened, _showing_progress(len(catalog.STUDIES) - len(skipped)):
        result = run(
            run_config=_QUIET,
            instance=opened,
            asset_selection=list(keys) if skipped else None,
            tags={FROM_COMMAND_LINE: "true"},
            raise_on_error=False,
        )
    built = result.get_asset_materialization_events()
    failed = [event for event in result.all_events if event.is_step_failure or event.is_resource_init_failure]
    if events := automation.unreported(failed or [event for event in result.all_events if event.is_failure]):
        published = any(event.asset_key == publishing.WAREHOUSE for event in built)
        kept = (
            "The warehouse was published, but not the report." if published else "The last warehouse is kept."
        )
        raise UserError(f"The refresh failed: {automation.cause(events[0])}\n{kept}")
    return sum(map(_fits_run, built))


def _fits_run(event: dg.DagsterEvent) -> int:
    value = event.step_materialization_data.materialization.metadata.get("fits run")
    return value.value if value and isinstance(value.value, int) else 0


@contextmanager
def _showing_progress(studies: int) -> Iterator[None]:
    console, logger = (
        Console(stderr=True, highlight=False, markup=False),
        logging.getLogger("predation.progress"),
    )
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as status:
        line, started = status.add_task("Starting"), itertools.count(1)

        class Show(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                text, starts_study = record.getMessage(), hasattr(record, "starts_study")
                text = f"Study {next(started)} of {studies}: {text}" if starts_study else text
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
