"""What every asset of a step does: build it, fail if it failed, and report its versions."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg

from predation_dagster.defs import failures, graph, keys, metadata, years
from predation_dagster.defs.graph import Node
from predation_dagster.defs.rounds import Round
from predation_dagster.defs.workspace import Workspace
from predation_dagster.store.fits import Fitter
from predation_dagster.store.parquet import NotBuilt

Result = dg.MaterializeResult | dg.AssetCheckResult


def spec(
    node: Node,
    asset: dg.AssetKey,
    parents: list[dg.AssetKey],
    description: str,
    group: str,
    details: Mapping[str, Any],
) -> dg.AssetSpec:
    """Declare one of a node's assets."""
    return dg.AssetSpec(
        asset,
        deps=set(parents),
        description=description,
        group_name=group,
        metadata=details,
        code_version=node.code_version,
        partitions_def=years.PARTITIONS if node.is_yearly else None,
    )


def parents_of(node: Node) -> list[dg.AssetKey]:
    """List the assets that hold a node's inputs."""
    return [keys.of_table(table) for table in node.step.inputs]


def backfill_policy(node: Node) -> dg.BackfillPolicy | None:
    """Give a yearly node the policy that a backfill of any years is one run. Others have none.

    Each model is then loaded once.
    """
    return dg.BackfillPolicy.single_run() if node.is_yearly else None


def years_asked(context: dg.AssetExecutionContext, node: Node) -> list[int] | None:
    """List the years that the run is to build of this node. None means all of it."""
    return years.of_run(context.instance, context.run.tags) if node.is_yearly else None


def build(
    context: dg.AssetExecutionContext, workspace: Workspace, node: Node, fitter: Fitter | None = None
) -> bool:
    """Run a node's step, and give whether it had anything to do. If it fails, so does Dagster's step."""
    step, asked = node.step, years_asked(context, node)
    try:
        return step.run(workspace.home, workspace.settings, workspace.parser, asked, fitter)
    except NotBuilt as error:
        scope = Round.of(context.instance, context.run).scope
        for below in scope.intersection(graph.blocked_by(node)):
            workspace.tables.mark_failed(below.step.outputs, str(error))
        raise failures.contained(str(error)) from error.__cause__


def materializations(
    context: dg.AssetExecutionContext,
    workspace: Workspace,
    node: Node,
    details: Mapping[dg.AssetKey, Mapping[str, Any]],
) -> Iterator[dg.MaterializeResult]:
    """Report those of a node's assets that the run asked for, each with the version of its rows."""
    for asset in node.assets:
        if asset in context.selected_asset_keys:
            version = dg.DataVersion(node.data_version(workspace.tables, asset))
            yield dg.MaterializeResult(asset_key=asset, data_version=version, metadata=details[asset])


def checks(context: dg.AssetExecutionContext, *results: dg.AssetCheckResult) -> list[dg.AssetCheckResult]:
    """Keep the results of those checks that the run asked for."""
    return [result for result in results if metadata.is_selected(context, result)]
