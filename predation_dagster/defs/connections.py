"""Dagster opens and closes SQLite for each of a run's many events, and asks again what tables it has."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage
from dagster._core.storage.runs.sql_run_storage import SqlRunStorage

_OPEN_AT_ONCE = 2
"""The index of all runs, and one run's own log."""
_ABOUT_THE_SCHEMA = ("has_table", "has_secondary_index", "_has_asset_key_col_on_connection")


def keep_open(instance: dg.DagsterInstance) -> None:
    storage: Any = instance.event_log_storage
    if type(storage) is not SqliteEventLogStorage or "_connect" in vars(storage):
        return
    engines: dict[str, sqlalchemy.Engine] = {}
    as_dagster_does = storage._connect

    def opened(shard: str) -> sqlalchemy.Engine:
        with as_dagster_does(shard):  # It makes the tables.
            pass
        engine = sqlalchemy.create_engine(storage.conn_string_for_shard(shard), connect_args={"timeout": 30})
        # A power cut can then lose the last events of the UI's history, but cannot spoil it.
        sqlalchemy.event.listen(
            engine, "connect", lambda sqlite, _: sqlite.execute("PRAGMA synchronous = NORMAL")
        )
        return engine

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        engine = engines.pop(shard, None) or opened(shard)
        with storage._db_lock:
            engines[shard] = engine
            if len(engines) > _OPEN_AT_ONCE:
                engines.pop(next(iter(engines))).dispose()
            with engine.begin() as connection:
                yield connection

    vars(storage)["_connect"] = connect
    vars(storage).update({name: _remembering_yes(getattr(storage, name)) for name in _ABOUT_THE_SCHEMA})
    if isinstance(runs := instance.run_storage, SqlRunStorage):  # It would load the whole plan to answer.
        vars(runs)["has_execution_plan_snapshot"] = runs._has_snapshot_id


def _remembering_yes(has: Callable[..., bool]) -> Callable[..., bool]:
    """The last argument is the name of a table, an index or a column."""
    known = set[str]()

    def ask(*arguments: Any) -> bool:
        if arguments[-1] not in known and has(*arguments):
            known.add(arguments[-1])
        return arguments[-1] in known

    return ask
