"""What Dagster's UI shows of a table."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import dagster as dg
import polars as pl

from predation_dagster.base.tables import Table
from predation_dagster.defs.workspace import progress
from predation_dagster.store.parquet import Damaged, Tables

PREVIEW_ROWS = 8
WAREHOUSE = dg.AssetKey(["published", "warehouse"])

DOWNLOADS, COUNTS, SHEETS = "agency_downloads", "counts_and_tags", "your_own_sheets"
COHORTS, STUDIES, RESULTS, PUBLISHED = "fish_followed", "studies", "who_eats_what", "report_and_sql"
"""The groups. They are few, so that the whole graph can be read on one screen."""

Result = dg.MaterializeResult | dg.AssetCheckResult


def key(table: Table) -> dg.AssetKey:
    """A study's share of a table that all studies write to belongs to the study's asset."""
    schema, name, *rest = table.name.split(".")
    return study_key(schema) if rest else dg.AssetKey([schema, name])


def study_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["studies", name])


def spec(table: Table, group: str, parents: Iterable[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        key(table), deps={*parents}, description=table.description, group_name=group, metadata=schema(table)
    )


def selected(context: dg.AssetExecutionContext, *results: Result) -> Iterator[Result]:
    """One piece of work makes them all, whichever were asked for."""
    for result in results:
        if isinstance(result, dg.AssetCheckResult):
            asked = {(check.asset_key, check.name) for check in context.selected_asset_check_keys}
            yield from [result] * ((result.asset_key, result.check_name) in asked)
        elif result.asset_key in context.selected_asset_keys:
            yield result


def check(asset: dg.AssetKey, name: str, problems: Sequence[str], warn: bool = False) -> dg.AssetCheckResult:
    severity = dg.AssetCheckSeverity.WARN if warn else dg.AssetCheckSeverity.ERROR
    details = {"problems": "\n".join(problems)} if problems else {}
    return dg.AssetCheckResult(
        passed=not problems, asset_key=asset, check_name=name, metadata=details, severity=severity
    )


def publishes(context: dg.AssetExecutionContext) -> bool:
    return context.run.asset_selection is None or WAREHOUSE in context.run.asset_selection


def fail_unless_publishing(context: dg.AssetExecutionContext, errors: Sequence[str]) -> None:
    """A run that publishes fails at its end instead, so that the rest is published first."""
    if errors and not publishes(context):
        raise dg.Failure(errors[0])


def schema(table: Table) -> dict[str, Any]:
    columns = [
        dg.TableColumn(
            column.name, str(column.dtype), column.comment, dg.TableColumnConstraints(column.nullable)
        )
        for column in table.columns
    ]
    return {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name}


def built(store: Tables, table: Table, **facts: Any) -> dg.MaterializeResult:
    with suppress(Damaged):  # The publish names it.
        rows = store.scan(table)
        facts["dagster/row_count"] = rows.select(pl.len()).collect().item()
        facts["preview"] = dg.MetadataValue.md(markdown(rows.head(PREVIEW_ROWS).collect()))
    return dg.MaterializeResult(asset_key=key(table), metadata=facts)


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
