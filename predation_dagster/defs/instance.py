"""Dagster's own state, kept in the home so that the UI shows every run."""

import os
import re
import shutil
import uuid
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg
from filelock import FileLock
from platformdirs import user_cache_path

from predation_dagster.base import atomic, code, disk
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.defs import graph
from predation_dagster.defs.history import History

SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: 14
"""
_JOBS = ("refresh", *graph.JOBS, "__ASSET_JOB")
"""The last is Dagster's name for assets materialized by hand."""


def use(home: Home, offline: bool) -> None:
    """Point this process, and any that it starts, at a home. A user's own dagster.yaml is left alone."""
    if not (home.dagster / "dagster.yaml").exists():
        atomic.write_text(home.dagster / "dagster.yaml", SETTINGS)
    os.environ |= {"PREDATION_HOME": str(home.root), "DAGSTER_HOME": str(_plain_path(home))}
    os.environ.setdefault("DAGSTER_DISABLE_TELEMETRY", "1")
    if offline:
        os.environ["PREDATION_OFFLINE"] = "1"


def opened(home: Home) -> dg.DagsterInstance:
    """Open the home's Dagster instance, and create its databases if they are missing."""
    with FileLock(home.dagster / ".opening"):  # Two processes must not both create its databases.
        try:
            instance = dg.DagsterInstance.from_config(str(_plain_path(home)))
        except Exception as error:  # Each kind of storage raises its own.
            if disk.FULL.search(str(error)):
                raise
            raise UserError(
                f"Dagster's state cannot be opened: {error}\nCheck {home.dagster / 'dagster.yaml'}, and any "
                "server that it names. Deleting that folder loses only the UI's history."
            ) from error
        instance.get_runs(limit=1)
        instance.all_asset_keys()
    return instance


def forget_old_runs(instance: dg.DagsterInstance, home: Home, days: float) -> None:
    """Delete the runs older than this, but for those that hold an asset's last materialization.

    A user's own DAGSTER_HOME may hold other projects' runs, and is left alone.
    """
    if instance.is_ephemeral or Path(instance.root_directory).resolve() != home.dagster.resolve():
        return
    old = instance.get_runs(dg.RunsFilter(updated_before=datetime.now(UTC) - timedelta(days)))
    on_show = History(instance).runs_on_show() if old else set()
    for run in old:
        if run.job_name not in _JOBS or not run.is_finished or run.run_id in on_show:
            continue
        run_id = str(uuid.UUID(run.run_id))
        instance.delete_run(run_id)
        # Dagster leaves a run's emptied database and its logs behind.
        for path in (home.dagster / "history/runs").glob(f"{run_id}.db*"):
            path.unlink()
        shutil.rmtree(home.dagster / "storage" / run_id, ignore_errors=True)


def _plain_path(home: Home) -> Path:
    """Dagster takes its folder's path for a pattern and for a URL, so an odd one is reached by a link."""
    if not re.search(r"[*\[%#]", str(home.dagster)):
        return home.dagster
    link = user_cache_path("predation") / "homes" / code.digest(str(home.dagster))
    try:
        link.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            link.symlink_to(home.dagster, target_is_directory=True)
    except OSError as error:
        raise UserError(
            f"Dagster cannot work in {home.root}, whose path has one of * [ % #, and no link to it could "
            f"be made in {link.parent} ({error.strerror}). Rename the folder."
        ) from error
    return link
