"""Prints docs/dictionary.md, from the comments of an empty warehouse."""

import tempfile
from pathlib import Path

from predation_dagster import catalog, publish
from predation_dagster.home import Home
from predation_dagster.store import sql, warehouse

_SCHEMAS = ("results", "cohorts", "core", "raw", "meta")
_OPENING = (
    "# Data dictionary\n\nEvery table and view of `predation.duckdb`. `make docs` generates this page.\n"
)


def dictionary() -> str:
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder)).prepare()
        warehouse.publish(home, publish.TABLES, publish.USUAL_COMMENTS)
        with sql.connect(home.warehouse, read_only=True) as database:
            described = database.sql(
                "SELECT schema_name, table_name, comment FROM duckdb_tables() UNION ALL "
                "SELECT schema_name, view_name, 'A view. ' || comment FROM duckdb_views() WHERE NOT internal"
            ).fetchall()
            columns = database.sql(
                "SELECT schema_name || '.' || table_name, column_name, data_type, comment "
                "FROM duckdb_columns() ORDER BY column_index"
            ).fetchall()
    keys = {table.name: table.key for table in publish.TABLES}
    lines = [_OPENING]
    for schema, table, description in sorted(described, key=lambda row: (_SCHEMAS.index(row[0]), row[1])):
        name = f"{schema}.{table}"
        key = f" Key: {', '.join(f'`{column}`' for column in keys[name])}." if keys.get(name) else ""
        sheet = f" Input sheet: `predation template {table}`." * (
            schema == "core" and table in catalog.SHEETS
        )
        lines += [f"## {name}\n\n{description}{key}{sheet}\n", "| Column | Type | Meaning |", "|---|---|---|"]
        lines += [
            f"| `{column}` | {kind} | {comment} |" for of, column, kind, comment in columns if of == name
        ]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(dictionary(), end="")
