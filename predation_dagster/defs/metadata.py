"""What Dagster's UI shows of a table."""

import re
from collections.abc import Callable
from typing import Any

import dagster as dg
import polars as pl

from predation_dagster.defs.workspace import progress
from predation_dagster.store.parquet import Tables
from predation_dagster.store.tables import Table

PREVIEW_ROWS = 8


def key(table: Table) -> dg.AssetKey:
    """A study's own tables all belong to the study's asset."""
    schema, name, *rest = table.name.split(".")
    return study_key(schema) if rest else dg.AssetKey([schema, name])


def study_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["studies", name])


def schema(table: Table) -> dict[str, Any]:
    columns = [
        dg.TableColumn(
            column.name, str(column.dtype), column.comment, dg.TableColumnConstraints(column.nullable)
        )
        for column in table.columns
    ]
    return {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name}


def contents(store: Tables, table: Table) -> dict[str, Any]:
    rows = store.scan(table)
    return {
        "dagster/row_count": rows.select(pl.len()).collect().item(),
        "preview": dg.MetadataValue.md(markdown(rows.head(PREVIEW_ROWS).collect())),
    }


def markdown(rows: pl.DataFrame) -> str:
    lines = [
        rows.columns,
        ["---"] * rows.width,
        *([_cell(value) for value in row] for row in rows.iter_rows()),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plain(text: str) -> str:
    """Text from a file stays text: no link, image, tag or table is made of it."""
    return re.sub(r"([\\`*_\[\]<>|!~&:@#$]|(?<=www)\.)", r"\\\1", " ".join(text.split()))


def announcer(context: dg.OpExecutionContext | dg.AssetExecutionContext) -> Callable[[str], None]:
    def announce(message: str) -> None:
        context.log.info(message)
        progress.info(message)

    return announce


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return plain(text if len(text) <= 60 else f"{text[:57]}...")
