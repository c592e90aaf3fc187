"""An asset for each table, with its checks."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from predation_dagster import catalog
from predation_dagster.defs import building, graph, keys, metadata
from predation_dagster.defs.graph import Node
from predation_dagster.defs.workspace import Workspace, progress
from predation_dagster.results import health
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.store.parquet import BrokenTable

CHECK = "keys_and_ranges"


def table_assets(node: Node) -> dg.AssetsDefinition:
    """Make the assets of a step that is no study: one for each of its tables."""
    step, parents = node.step, building.parents_of(node)
    if node.job == graph.BUILD_TABLES and (step.reads_archive or step.also_reads):
        parents.append(keys.ARCHIVE)
    link = metadata.link_to_code(getattr(step.build, "func", step.build), step.module)
    specs = [
        building.spec(node, asset, parents, table.description, _group(node), metadata.schema(table) | link)
        for asset, (table,) in node.assets.items()
    ]
    main = next(iter(node.assets))
    rule = (
        "Each table of its step has a unique key, and values in range. No table that breaks this is stored."
    )
    # A sheet's rows were checked when it was imported.
    checks = [] if step.name in catalog.SHEETS else [dg.AssetCheckSpec(CHECK, asset=main, description=rule)]

    @dg.multi_asset(
        name=step.name,
        specs=specs,
        check_specs=checks,
        can_subset=True,
        backfill_policy=building.backfill_policy(node),
    )
    def build_tables(context: dg.AssetExecutionContext, workspace: Workspace) -> Iterator[building.Result]:
        progress.debug("Building %s", step.outputs[0].name)
        try:
            rebuilt = building.build(context, workspace, node)
        except dg.Failure as failure:
            if isinstance(failure.__cause__, BrokenTable):
                yield from building.checks(context, metadata.check(main, CHECK, [str(failure.__cause__)]))
            raise
        details = _details(context, workspace, node, rebuilt)
        yield from building.materializations(context, workspace, node, details)
        yield from building.checks(context, metadata.check(main, CHECK, []))

    return build_tables


def _details(
    context: dg.AssetExecutionContext, workspace: Workspace, node: Node, rebuilt: bool
) -> dict[dg.AssetKey, dict[str, Any]]:
    """Give what is shown of each table. What is shown of each of its years is added to the context."""
    details, years = {}, building.years_asked(context, node)
    for asset, (table,) in node.assets.items():
        rows = workspace.tables.scan(table)
        details[asset] = metadata.contents(rows) | {"rebuilt": rebuilt}
        if years and asset in context.selected_asset_keys:
            for year in years:
                of_year = metadata.contents(rows.filter(year=year))
                of_year["dagster/partition_row_count"] = of_year.pop("dagster/row_count")
                context.add_asset_metadata(of_year, asset, str(year))
    return details


def _group(node: Node) -> str:
    """Name the group in which the UI shows a node's tables."""
    if node.job == graph.PUBLISH:
        return keys.RESULTS
    if node.step.outputs[0].name.startswith("cohorts."):
        return keys.COHORTS
    return keys.SHEETS if node.step.name in catalog.SHEETS else keys.COUNTS


_AGREE = dg.AssetCheckSpec(
    "dart_against_fpc",
    asset=keys.of_table(DAILY_COUNTS),
    description="DART and FPC agree wherever both have a count.",
)


@dg.multi_asset_check(specs=[_AGREE], can_subset=True)
def dart_against_fpc(workspace: Workspace) -> Iterator[dg.AssetCheckResult]:
    """Compare the two agencies' counts. It is skipped where no day has both."""
    store = workspace.tables
    if store.read(DAILY_COUNTS).select("dam", "count_date", "species").is_unique().all():
        return
    days = health.disagreements(store)
    shown: dict[str, Any] = {"differences": days.height, "days": metadata.listing(days.head(20), days.height)}
    yield dg.AssetCheckResult(passed=days.is_empty(), severity=dg.AssetCheckSeverity.WARN, metadata=shown)
