"""The resource that every asset works through."""

import logging
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property

import dagster as dg
from filelock import FileLock, Timeout

from predation_dagster import catalog
from predation_dagster.base import atomic
from predation_dagster.base.config import Config
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.defs import connections
from predation_dagster.results import alerts
from predation_dagster.sources.http import Client
from predation_dagster.sources.settings import Pulls
from predation_dagster.store.parquet import Tables
from predation_dagster.store.parsed import Parser
from predation_dagster.store.warehouse import HeadStart

progress = logging.getLogger("predation.progress")

FROM_COMMAND_LINE = "predation/command_line"
"""A run tag. The command tells the webhook of its own failure."""
HOME_TAG, OFFLINE_TAG = "predation/cluster_home", "predation/offline"
"""Run tags, by which the process that leads a cluster's run tells the workers what it was told."""
LEFTOVER_SECONDS = 6 * 3600
"""An import takes no lock, so its scratch files are safe to remove only once they are old."""


@dataclass
class Workspace:
    """One run's home and settings."""

    home: Home
    config: Config
    offline: bool
    head_start: HeadStart | None = None
    """None on a cluster's workers."""

    @cached_property
    def client(self) -> Client:
        return Client(self.config[Pulls])

    @property
    def parser(self) -> Parser:
        return catalog.parser(self.home)

    @property
    def tables(self) -> Tables:
        return Tables(self.home)


Given = dg.ResourceParam[Workspace]
"""The type of an asset's argument ``workspace``."""


@dg.resource(description="The home folder and its config.toml. One run works in a home at a time.")
@contextmanager
def workspace(context: dg.InitResourceContext) -> Iterator[Workspace]:
    tags = context.run.tags if context.run else {}
    if broker() and HOME_TAG in tags:  # The process that leads the run holds the lock.
        home = Home.locate(tags[HOME_TAG])
        if not (home.cache / "running").exists():
            raise UserError(f"This worker cannot see the run in {home.root}. Mount the home at that path.")
        offline = tags[OFFLINE_TAG] == "True" or is_offline() or home.simulated
        yield Workspace(home, catalog.load_config(home), offline)
        return
    home = Home.locate().prepare()
    if context.instance:
        connections.keep_open(context.instance)
    run_id = context.run.run_id if context.run else ""
    with exclusive(home, context.instance, run_id), closing(HeadStart(home)) as head_start:
        yield Workspace(home, catalog.load_config(home), is_offline() or home.simulated, head_start)


def broker() -> str | None:
    return os.environ.get("PREDATION_BROKER_URL") or None


def is_offline() -> bool:
    return os.environ.get("PREDATION_OFFLINE", "") not in ("", "0")


@contextmanager
def exclusive(home: Home, instance: dg.DagsterInstance | None, run_id: str) -> Iterator[None]:
    """Wait for any other run, and clear up after one that was killed. The system frees a dead run's lock."""
    lock, running = FileLock(home.lock_file, thread_local=False), home.cache / "running"
    try:
        lock.acquire(timeout=0)
    except Timeout:
        progress.warning("Another refresh is running in this home. Waiting for it.")
        lock.acquire()
    try:
        killed = instance.get_run_by_id(running.read_text()) if instance and running.exists() else None
        if instance and killed and not killed.is_finished:
            instance.report_run_failed(killed, "Its process died. The next run took over.")
            if FROM_COMMAND_LINE in killed.tags:
                lost = "The last refresh was killed before it ended, as by a restart or for want of memory."
                alerts.send(home, "run_failed", [lost])
        _remove_leftovers(home)
        running.write_text(run_id)
        yield
    finally:
        running.unlink(missing_ok=True)
        lock.release()


def _remove_leftovers(home: Home) -> None:
    for folder in (home.root, home.tables, home.reports, home.cache / "fits"):
        for path in folder.glob(f".*{atomic.PARTIAL}*"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    for folder in (home.cache, home.cache / "parsed", home.archive / "files"):
        for path in folder.glob(f"*{atomic.PARTIAL}"):
            if time.time() - path.stat().st_mtime > LEFTOVER_SECONDS:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
