"""What Dagster's UI shows of a table."""

import inspect
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import dagster as dg
import polars as pl

from predation_dagster.base import code
from predation_dagster.base.tables import Table
from predation_dagster.defs.workspace import progress

PREVIEW_ROWS = 8
SHORT_TABLE_ROWS = 100_000
"""A preview is chosen from this many of a table's first rows."""
_CELL_WIDTH = 60


def check(asset: dg.AssetKey, name: str, problems: Sequence[str], warn: bool = False) -> dg.AssetCheckResult:
    """Give the result of a check, which passes if there are no problems."""
    severity = dg.AssetCheckSeverity.WARN if warn else dg.AssetCheckSeverity.ERROR
    details = {"problems": "\n".join(problems)} if problems else {}
    return dg.AssetCheckResult(
        passed=not problems, asset_key=asset, check_name=name, metadata=details, severity=severity
    )


def is_selected(context: dg.AssetExecutionContext, result: dg.AssetCheckResult) -> bool:
    """Whether the run asked for this check."""
    asked = {(key.asset_key, key.name) for key in context.selected_asset_check_keys}
    return (result.asset_key, result.check_name) in asked


def schema(table: Table) -> dict[str, Any]:
    """Describe a table's columns, as an asset's definition shows them."""
    columns = [
        dg.TableColumn(
            column.name, str(column.dtype), column.comment, dg.TableColumnConstraints(column.nullable)
        )
        for column in table.columns
    ]
    return {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name}


def link_to_code(function: Callable[..., object], module: str | None = None) -> dict[str, Any]:
    """Link an asset to the function that makes it, and to the module that declares it if that is another."""
    places = {}
    if module:
        places[str(code.file_of(module))] = 1
    places[inspect.getfile(function)] = inspect.unwrap(function).__code__.co_firstlineno
    return link_to_files(places)


def link_to_files(lines: dict[str, int]) -> dict[str, Any]:
    """Link an asset to a line of each of these files."""
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        references: list[Any] = [
            dg.LocalFileCodeReference(file_path=path, line_number=line) for path, line in lines.items()
        ]
        return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=references)}


def contents(rows: pl.LazyFrame) -> dict[str, Any]:
    """Give a table's number of rows and its preview."""
    count = rows.select(pl.len()).collect().item()
    candidates = rows.head(SHORT_TABLE_ROWS if count <= SHORT_TABLE_ROWS else PREVIEW_ROWS).collect()
    return {"dagster/row_count": count, "preview": preview(candidates, count)}


def preview(rows: pl.DataFrame, count: int) -> dg.MetadataValue:
    """Show a few rows from all through a table of ``count`` rows, passing over those that have no number."""
    numbers = [name for name, dtype in rows.schema.items() if dtype.is_float()]
    if numbers and rows[numbers[0]].count() >= PREVIEW_ROWS:
        rows = rows.drop_nulls(numbers[0])
    shown = rows.gather_every(max(rows.height // PREVIEW_ROWS, 1)).head(PREVIEW_ROWS)
    return listing(shown, count, _CELL_WIDTH)


def listing(rows: pl.DataFrame, count: int | None = None, width: int | None = None) -> dg.MetadataValue:
    """Show rows as a table. It says so if they are only some of ``count``. Cells are cut to ``width``."""
    cells = ([_cell(value, width) for value in row] for row in rows.iter_rows())
    text = "\n".join(f"| {' | '.join(line)} |" for line in (rows.columns, ["---"] * rows.width, *cells))
    if count is not None and count > rows.height:
        text = f"{rows.height:,} of {count:,} rows.\n\n{text}"
    return dg.MetadataValue.md(text)


def bullets(lines: Sequence[str], otherwise: str) -> dg.MetadataValue:
    """Show lines as a list, or a sentence if there are none."""
    return dg.MetadataValue.md("\n".join(f"- {plain(line)}" for line in lines) or otherwise)


def plain(text: str) -> str:
    """Escape text from a file, so that no link, image, tag or table is made of it."""
    return re.sub(r"([\\`*_\[\]<>|!~&:@#$]|(?<=www)\.)", r"\\\1", " ".join(text.split()))


def announcer(context: dg.OpExecutionContext | dg.AssetExecutionContext) -> Callable[[str], None]:
    """Give a function that writes a line both to the run's log and to the terminal."""

    def announce(message: str) -> None:
        context.log.info(message)
        progress.info(message)

    return announce


def _cell(value: object, width: int | None) -> str:
    """Write a value as escaped text for a Markdown table, cut to ``width``."""
    if value is None:
        return ""
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    if width and len(text) > width:
        text = f"{text[: width - 3]}..."
    return plain(text)
