"""One step that runs the first fits of every study together, starting with the user's own tags.

The studies then find those fits in the cache. None depends on this step: one that runs alone fits its own.
"""

from typing import Any

import dagster as dg

from predation_dagster import catalog
from predation_dagster.defs import metadata, studies
from predation_dagster.defs.workspace import Given, Workspace
from predation_dagster.results import findings
from predation_dagster.store.fits import FitRequest, Fitter

KEY = dg.AssetKey(["studies", "pending_fits"])
TABLES = list(dict.fromkeys(table for study in catalog.STUDIES for table in study.inputs))


def planned(
    context: dg.OpExecutionContext | dg.AssetExecutionContext, workspace: Workspace
) -> list[FitRequest]:
    """What the run's studies will ask for first. A study whose sampler the launchpad changes is left out."""
    launchpad: Any = context.run.run_config.get("ops", {})
    # A run of the whole job has an empty selection. It, and a run of this step alone, fit for every study.
    selected = set(context.run.asset_selection or ()) - {KEY}
    requests: list[FitRequest] = []
    for study in catalog.STUDIES:
        is_selected = not selected or metadata.study_key(study.name) in selected
        if is_selected and not launchpad.get(studies.step_name(study), {}).get("config"):
            inputs = findings.inputs_of(study, workspace.home, workspace.config, workspace.parser)
            requests += findings.fits_to_come(study, inputs)
    return requests


@dg.asset(
    key=KEY,
    deps=[metadata.key(table) for table in TABLES],
    group_name=metadata.STUDIES,
    description="The fits that are not in the cache, run on every core. Those of your own tags come first.",
)
def asset(context: dg.AssetExecutionContext, workspace: Given) -> dg.MaterializeResult:
    fitter = Fitter(workspace.home, metadata.announcer(context))
    return dg.MaterializeResult(metadata={"fits run": fitter.run_together(planned(context, workspace))})
