"""One step that runs the first fits of all a run's studies together, starting with the user's own tags.

The studies then find those fits in the cache. None depends on this step: one that runs alone fits its own.
"""

import logging

import dagster as dg

from predation_dagster import catalog
from predation_dagster.base import code
from predation_dagster.defs import building, graph, keys, launchpad, metadata
from predation_dagster.defs.workspace import Workspace
from predation_dagster.results import findings
from predation_dagster.store.fits import FitRequest

log = logging.getLogger(__name__)


def planned(context: dg.AssetExecutionContext, workspace: Workspace) -> list[FitRequest]:
    """List what the run's studies will ask for first. A run of this step alone fits for every study."""
    selected = set(context.run.asset_selection or ()) - {keys.PENDING_FITS}
    requests: list[FitRequest] = []
    nodes = [node for node in graph.NODES if not (selected and selected.isdisjoint(node.assets))]
    planned_whole = {node.study for node in nodes if not node.is_yearly}
    for node in nodes:
        if node.study is None or (node.is_yearly and node.study in planned_whole):
            continue
        if any(map(workspace.tables.failure, node.step.inputs)):
            continue
        inputs = node.step.inputs_in(workspace.home, workspace.settings, workspace.parser)
        try:
            requests += findings.planned_fits(node.study, inputs, building.years_asked(context, node))
        except Exception:  # The study's own step will fail with it.
            log.debug("%s could not be planned", node.step.name, exc_info=True)
    return requests


@dg.asset(
    key=keys.PENDING_FITS,
    deps={keys.of_table(table) for study in catalog.STUDIES for table in study.inputs},
    group_name=keys.STUDIES,
    description="The fits that are not in the cache, run on every core. Those of your own tags come first.",
    metadata=metadata.link_to_code(planned),
    code_version=code.version_of(*code.modules_in("predation_models")),
)
def pending_fits(context: dg.AssetExecutionContext, workspace: Workspace) -> dg.MaterializeResult:
    launchpad.apply_changes(context, workspace)
    requests, fitter = planned(context, workspace), workspace.fitter(metadata.announcer(context))
    fitter.run_together(requests)
    version = dg.DataVersion(code.digest(sorted({request.id for request in requests})))
    return dg.MaterializeResult(data_version=version, metadata={keys.FITS_RUN: fitter.fresh})
