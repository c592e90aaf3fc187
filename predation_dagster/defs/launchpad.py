"""The sampler's settings, as Dagster's launchpad offers them for a study or for some of its years."""

from typing import Any

import dagster as dg
from pydantic import Field, ValidationError, create_model

from predation_dagster import catalog
from predation_dagster.base import config
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.defs import graph, keys, rounds, years
from predation_dagster.defs.workspace import Workspace
from predation_dagster.store import reruns
from predation_dagster.study_kit.study import Study

_FIELDS = {
    "chains": (int, "How many chains to run: 2 to 64."),
    "tune": (int, "Tuning steps for each chain."),
    "draws": (
        int,
        "Draws for each chain, or for a simulation. A fit takes up to 8 times as many to converge.",
    ),
    "target_accept": (float, "Between 0 and 1. Raise it if a fit diverges."),
    "seed": (int, "The random seed."),
}


def sampler_config(study: Study, settings: config.Config | None) -> type[dg.Config]:
    """Make the config of a study's steps. It has the settings that the study uses, as they now stand."""
    current = settings[study.settings].sampler.model_dump() if settings else _defaults(study)
    fields: dict[str, Any] = {
        name: (kind, Field(default=current[name], description=description))
        for name, (kind, description) in _FIELDS.items()
        if name in study.sampler_uses
    }
    about = (
        f"A change holds until the next refresh, which goes back to [{study.name}.sampler] in config.toml."
    )
    return create_model("Sampler", __base__=dg.Config, __doc__=about, **fields)


def settings_on_show(home: Home) -> config.Config | None:
    """Load ``config.toml`` for the launchpad. None if it has a fault, which the next run will report."""
    try:
        return catalog.load_config(home)
    except (UserError, OSError):
        return None


def apply_changes(context: dg.AssetExecutionContext, workspace: Workspace) -> None:
    """Put into force what a run that was launched by hand asks of each of its studies.

    A study that is launched with no changes goes back to ``config.toml``.
    """
    run = context.run
    if keys.FOLLOWS_TAG in run.tags:
        return
    ops: Any = run.run_config.get("ops", {})
    in_file, asked = catalog.load_config(workspace.home), []
    for node in graph.NODES:
        if node.study and rounds.materializes(run, node):
            given = ops.get(node.step.name, {}).get("config") or {}
            changes = _changes(node.step.name, in_file[node.study.settings].sampler, given)
            own_years = years.of_run(context.instance, run.tags) if node.is_yearly else None
            asked.append((node.study.name, own_years, changes))
    for study, own_years, changes in asked:
        reruns.record(workspace.home, study, own_years, changes)
    workspace.reload_settings()


def _changes(step: str, sampler: config.Sampler, given: dict[str, Any]) -> dict[str, Any]:
    """Check the launchpad's values, and give those that differ from the file's."""
    current = sampler.model_dump()
    changes = {name: value for name, value in given.items() if value != current[name]}
    try:
        config.Sampler.model_validate(current | changes)
    except ValidationError as error:
        problems = "; ".join(f"{problem['loc'][0]}: {problem['msg']}" for problem in error.errors())
        raise dg.Failure(f"Correct the launchpad's config for {step}. {problems}.") from None
    return changes


def _defaults(study: Study) -> dict[str, Any]:
    """Give the sampler's settings that a study ships with."""
    return dict(config.defaults()[study.name]["sampler"])
