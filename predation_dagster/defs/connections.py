"""Dagster opens and closes SQLite for each of a run's many events. This keeps it open."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage

_OPEN_AT_ONCE = 2
"""The index of all runs, and one run's own log."""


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
