"""The assets that users read."""

from datetime import timedelta
from typing import Any

import dagster as dg

from predation_dagster import catalog, notify, publish
from predation_dagster.defs import metadata
from predation_dagster.defs.workspace import Workspace, progress
from predation_dagster.home import Home
from predation_dagster.report import pages
from predation_dagster.results import health

WAREHOUSE = dg.AssetKey(["published", "warehouse"])
REPORT = dg.AssetKey(["published", "report"])
_STALE_AFTER = timedelta(hours=notify.nightly_settings(Home.locate()).stale_after_hours)


def _ends() -> list[dg.AssetKey]:
    """The tables that nothing else reads. The rest reach the warehouse through them."""
    steps = [*catalog.TABLE_STEPS, *catalog.RESULT_STEPS]
    read = {table for step in steps for table in step.inputs}
    read |= {table for study in catalog.STUDIES for table in study.inputs}
    return [metadata.key(table) for step in steps for table in step.outputs if table not in read]


@dg.asset(
    key=WAREHOUSE,
    description="predation.duckdb: every table, checked again, built aside and renamed into place.",
    group_name="published",
    kinds={"duckdb"},
    deps=_ends(),
    required_resource_keys={"workspace"},
    freshness_policy=dg.FreshnessPolicy.time_window(fail_window=_STALE_AFTER),
    check_specs=[dg.AssetCheckSpec("no_faults", asset=WAREHOUSE, description="meta.warnings has no fault.")],
)
def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    space: Workspace = context.resources.workspace
    progress.debug("Publishing")
    rows = publish.publish(space.home, space.config)
    warnings = space.tables.read(health.WARNINGS)
    faults = warnings.filter("fault")["message"].to_list()
    notify.send(space.home, "published_with_faults", faults)
    shown: dict[str, Any] = {
        "path": dg.MetadataValue.path(space.home.warehouse),
        "dagster/row_count": sum(rows.values()),
        "sources": dg.MetadataValue.md(metadata.markdown(space.tables.read(health.SOURCES))),
        "warnings": dg.MetadataValue.md(
            "\n".join(f"- {metadata.plain(text)}" for text in warnings["message"])
        ),
    }
    check = dg.AssetCheckResult(passed=not faults, metadata={"faults": "\n".join(faults)})
    return dg.MaterializeResult(metadata=shown, check_results=[check])


@dg.asset(
    key=REPORT,
    description="A web page for each year, and an index, in the home's reports folder. They need no network.",
    group_name="published",
    deps=[WAREHOUSE],
    required_resource_keys={"workspace"},
    check_specs=[dg.AssetCheckSpec("drawn", asset=REPORT, description="Every study's section was drawn.")],
)
def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    space: Workspace = context.resources.workspace
    progress.debug("Writing the report")
    paths, problems = pages.write(space.home, catalog.STUDIES)
    for problem in problems:
        progress.warning("A section of the report could not be drawn: %s", problem)
    check = dg.AssetCheckResult(passed=not problems, metadata={"problems": "\n".join(problems)})
    shown: dict[str, Any] = {"index": dg.MetadataValue.path(paths[0]), "pages": len(paths)}
    return dg.MaterializeResult(metadata=shown, check_results=[check])
