"""Dagster's own state, kept in the home so that the UI shows every run."""

import os

import dagster as dg
from filelock import FileLock

from predation_dagster.base import atomic
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home

SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
retention:
  sensor:
    purge_after_days: 14
"""


def use(home: Home, offline: bool) -> None:
    """Point this process, and any that it starts, at a home. A user's own dagster.yaml is left alone."""
    if not (home.dagster / "dagster.yaml").exists():
        atomic.write_text(home.dagster / "dagster.yaml", SETTINGS)
    os.environ |= {"PREDATION_HOME": str(home.root), "DAGSTER_HOME": str(home.dagster)}
    if offline:
        os.environ["PREDATION_OFFLINE"] = "1"


def opened(home: Home) -> dg.DagsterInstance:
    with FileLock(home.dagster / ".opening"):  # Two processes must not both create its databases.
        try:
            instance = dg.DagsterInstance.from_config(str(home.dagster))
        except Exception as error:  # Each kind of storage raises its own.
            raise UserError(
                f"Dagster's state cannot be opened: {error}\nCheck {home.dagster / 'dagster.yaml'}, and any "
                "server that it names. Deleting that folder loses only the UI's history."
            ) from error
        instance.get_runs(limit=1)
        instance.all_asset_keys()
    return instance
