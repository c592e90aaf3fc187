"""``predation.duckdb`` is built aside, checked and renamed into place, so readers never block a refresh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import duckdb

from predation_dagster.base import atomic
from predation_dagster.base.home import Home
from predation_dagster.base.tables import Table
from predation_dagster.store import sql
from predation_dagster.store.parquet import BrokenTable, Stamp, Tables

_DESCRIBE = """
    SELECT schema_name || '.' || table_name, whole.comment,
        list((column_name, data_type, columns.comment) ORDER BY column_index)
    FROM (
        SELECT schema_name, table_name, comment FROM duckdb_tables()
        UNION ALL SELECT schema_name, view_name, 'A view. ' || comment FROM duckdb_views()
    ) AS whole
    JOIN duckdb_columns() AS columns USING (schema_name, table_name)
    WHERE NOT internal AND table_name != 'no_rows' GROUP BY ALL
"""


@dataclass(frozen=True)
class Described:
    """A table or a view, as DuckDB has it."""

    name: str
    description: str
    columns: Sequence[tuple[str, str, str]]
    """The name, type and comment of each."""


def described(tables: Sequence[Table], usual_comments: Mapping[str, str]) -> dict[str, Described]:
    with sql.connect() as database:
        for table in tables:
            database.register("no_rows", table.empty())
            _add_table(database, table, "no_rows")
        for view in sql.queries("views"):
            _add_view(database, view, usual_comments)
        return describe(database)


def describe(database: duckdb.DuckDBPyConnection) -> dict[str, Described]:
    return {row[0]: Described(*row) for row in database.sql(_DESCRIBE).fetchall()}


def publish(
    home: Home, tables: Sequence[Table], usual_comments: Mapping[str, str], filled_by: Mapping[str, str]
) -> dict[str, int]:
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
                _add_table(database, table, sql.parquet(store.path(table)))
                if not database.sql(f"FROM {table.name} LIMIT 1").fetchall():
                    comment = f"{table.description}{sql.EMPTY} {filled_by.get(table.name, '')}".rstrip()
                    database.execute(f"COMMENT ON TABLE {table.name} IS {sql.literal(comment)}")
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


def _add_table(database: duckdb.DuckDBPyConnection, table: Table, rows: str) -> None:
    database.execute(f"CREATE SCHEMA IF NOT EXISTS {table.name.partition('.')[0]}")
    database.execute(f"CREATE TABLE {table.name} AS SELECT * FROM {rows}")
    database.execute(f"COMMENT ON TABLE {table.name} IS {sql.literal(table.description)}")
    for column in table.columns:
        database.execute(f'COMMENT ON COLUMN {table.name}."{column.name}" IS {sql.literal(column.comment)}')


def _add_view(database: duckdb.DuckDBPyConnection, view: sql.Query, usual: Mapping[str, str]) -> None:
    database.execute(f"CREATE VIEW {view.name} AS\n{view.text}")
    database.execute(f"COMMENT ON VIEW {view.name} IS {sql.literal(view.description)}")
    for column in database.sql(f"SELECT * FROM {view.name}").columns:
        comment = {**usual, **view.comments}[column]
        database.execute(f'COMMENT ON COLUMN {view.name}."{column}" IS {sql.literal(comment)}')
