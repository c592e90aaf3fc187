"""``predation.duckdb`` is built aside, checked and renamed into place, so readers never block a refresh."""

from collections.abc import Mapping, Sequence

import duckdb

from predation_dagster.home import Home
from predation_dagster.store import atomic, sql
from predation_dagster.store.parquet import BrokenTable, Stamp, Tables
from predation_dagster.store.tables import Table


def publish(home: Home, tables: Sequence[Table], usual_comments: Mapping[str, str]) -> dict[str, int]:
    """Returns each table's rows. A view's column takes its usual comment unless its file gives another."""
    store = Tables(home)
    if missing := {table: table.empty() for table in tables if not store.stamp(table)}:
        store.write(missing, Stamp("never built"))
    if problems := [problem for table in tables for problem in table.problems(store.scan(table))]:
        raise BrokenTable("; ".join(problems))
    # A log left by someone who wrote to the old file would make the new one unopenable.
    stale_log = home.warehouse.with_name(f"{home.warehouse.name}.wal")
    with atomic.replacing(home.warehouse) as aside:
        with sql.connect(aside, storage_compatibility_version="v1.0.0", memory_limit="1GB") as database:
            for table in tables:
                _add_table(database, table, store)
            for view in sql.queries("views"):
                _add_view(database, view, usual_comments)
            database.execute("CHECKPOINT")
        with sql.connect(aside, read_only=True) as database:
            counts = {
                table.name: database.sql(f"SELECT count(*) FROM {table.name}").fetchall()[0][0]
                for table in tables
            }
        stale_log.unlink(missing_ok=True)
    return counts


def _add_table(database: duckdb.DuckDBPyConnection, table: Table, store: Tables) -> None:
    database.execute(f"CREATE SCHEMA IF NOT EXISTS {table.name.partition('.')[0]}")
    database.execute(f"CREATE TABLE {table.name} AS SELECT * FROM {sql.parquet(store.path(table))}")
    database.execute(f"COMMENT ON TABLE {table.name} IS {sql.literal(table.description)}")
    for column in table.columns:
        database.execute(f'COMMENT ON COLUMN {table.name}."{column.name}" IS {sql.literal(column.comment)}')


def _add_view(database: duckdb.DuckDBPyConnection, view: sql.Query, usual: Mapping[str, str]) -> None:
    database.execute(f"CREATE VIEW {view.name} AS\n{view.text}")
    database.execute(f"COMMENT ON VIEW {view.name} IS {sql.literal(view.description)}")
    for column in database.sql(f"SELECT * FROM {view.name}").columns:
        comment = {**usual, **view.comments}[column]
        database.execute(f'COMMENT ON COLUMN {view.name}."{column}" IS {sql.literal(comment)}')
