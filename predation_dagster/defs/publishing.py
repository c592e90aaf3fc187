"""The assets that users read."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import dagster as dg

from predation_dagster import catalog
from predation_dagster.base.config import Nightly
from predation_dagster.base.home import Home
from predation_dagster.base.tables import Table
from predation_dagster.core.files import FILES
from predation_dagster.defs import instance, metadata
from predation_dagster.defs.metadata import WAREHOUSE
from predation_dagster.defs.workspace import Given, progress
from predation_dagster.report import pages
from predation_dagster.results import alerts, changes, health, publish
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.ptagis.tables import TAG_EVENTS
from predation_dagster.store import sql
from predation_dagster.store import warehouse as warehouse_file
from predation_dagster.study_kit.tables import ESTIMATES

REPORT = dg.AssetKey(["published", "report"])
LAST_STEP = "nothing_failed"
_STALE_AFTER = timedelta(hours=alerts.nightly_settings(Home.locate()).stale_after_hours)


def _ends() -> list[Table]:
    """The tables that nothing else reads. The rest reach the warehouse through them."""
    steps = [*catalog.TABLE_STEPS, *catalog.RESULT_STEPS]
    read = {
        table
        for inputs in (*(s.inputs for s in steps), *(s.inputs for s in catalog.STUDIES))
        for table in inputs
    }
    return [table for table in catalog.TABLES if table not in read]


def _views() -> Iterator[dg.AssetSpec]:
    views, tables = sql.queries("views"), [*catalog.TABLES, *publish.META_TABLES]
    read = [table for table in tables if any(table.name in view.reads for view in views)]
    described = warehouse_file.described(read, publish.USUAL_COMMENTS)
    for view in views:
        schema = dg.TableSchema([dg.TableColumn(*column) for column in described[view.name].columns])
        yield dg.AssetSpec(
            view.name.split("."),
            deps=[dg.AssetKey(name.split(".")) for name in view.reads],
            description=view.description,
            group_name=metadata.PUBLISHED,
            metadata={"dagster/column_schema": schema, "dagster/table_name": view.name},
        )


_META_PARENTS = {
    health.SOURCES: [FILES, DAILY_COUNTS, TAG_EVENTS],
    health.WARNINGS: [health.SOURCES, *_ends()],
    changes.CHANGES: [DAILY_COUNTS, ESTIMATES],
    publish.WAREHOUSE: [],
}
_META = [
    metadata.spec(table, metadata.PUBLISHED, map(metadata.key, _META_PARENTS[table]))
    for table in publish.META_TABLES
]
_VIEWS = list(_views())
_FILE = dg.AssetSpec(
    WAREHOUSE,
    description=(
        "predation.duckdb: every table in one file, for SQL, R and Excel. Start from its view who_eats_what."
    ),
    group_name=metadata.PUBLISHED,
    kinds={"duckdb"},
    deps=[*map(metadata.key, _ends()), *(spec.key for spec in (*_META, *_VIEWS))],
    freshness_policy=dg.FreshnessPolicy.time_window(fail_window=_STALE_AFTER),
)


@dg.multi_asset(
    name="published__warehouse",
    specs=[*_META, *_VIEWS, _FILE],
    check_specs=[dg.AssetCheckSpec("no_faults", asset=WAREHOUSE, description="meta.warnings has no fault.")],
    can_subset=True,
)
def warehouse(context: dg.AssetExecutionContext, workspace: Given) -> Iterator[metadata.Result]:
    progress.debug("Publishing")
    rows = catalog.publish(workspace.home, workspace.config)
    warnings = workspace.tables.read(health.WARNINGS)
    faults = warnings.filter("fault")["message"].to_list()
    alerts.send(workspace.home, "published_with_faults", health.faults(warnings, workspace.offline))
    alerts.remember(workspace.home, workspace.config[Nightly])
    instance.forget_old_runs(context.instance, workspace.home, workspace.config[Nightly].keep_runs_days)
    shown: dict[str, Any] = {
        "path": dg.MetadataValue.path(workspace.home.warehouse),
        "dagster/row_count": sum(rows.values()),
        "sources": dg.MetadataValue.md(metadata.markdown(workspace.tables.read(health.SOURCES))),
        "warnings": dg.MetadataValue.md(
            "\n".join(f"- {metadata.plain(text)}" for text in warnings["message"])
        ),
    }
    yield from metadata.selected(
        context,
        *(metadata.built(workspace.tables, table) for table in publish.META_TABLES),
        *(dg.MaterializeResult(asset_key=view.key) for view in _VIEWS),
        dg.MaterializeResult(asset_key=WAREHOUSE, metadata=shown),
        metadata.check(WAREHOUSE, "no_faults", faults),
    )


@dg.asset_check(asset=WAREHOUSE, name=LAST_STEP)
def nothing_failed(workspace: Given) -> dg.AssetCheckResult:
    """Fails the run, once the rest is published, if a table or a study could not be built."""
    failed = workspace.tables.read(health.WARNINGS).filter(code="failed")
    if failed.height:
        raise dg.Failure("\n".join(failed["message"]))
    return dg.AssetCheckResult(passed=True)


@dg.asset(
    key=REPORT,
    description=(
        "Who eats which fish, as web pages that need no network. Open index.html in the home's reports "
        "folder."
    ),
    group_name=metadata.PUBLISHED,
    deps=[WAREHOUSE],
    check_specs=[dg.AssetCheckSpec("drawn", asset=REPORT, description="Every study's section was drawn.")],
)
def report(workspace: Given) -> dg.MaterializeResult:
    progress.debug("Writing the report")
    paths, problems = pages.write(workspace.home, catalog.STUDIES)
    undrawn = [f"A section of the report could not be drawn: {problem}" for problem in problems]
    alerts.send(workspace.home, "published_with_faults", undrawn)
    for message in undrawn:
        progress.warning(message)
    check = metadata.check(REPORT, "drawn", problems)
    shown: dict[str, Any] = {"index": dg.MetadataValue.path(paths[0]), "pages": len(paths)}
    return dg.MaterializeResult(metadata=shown, check_results=[check])
