"""An asset for each study."""

from collections.abc import Iterator, Sequence

import dagster as dg

from predation_dagster import catalog
from predation_dagster.base.home import Home
from predation_dagster.defs import metadata, study_view
from predation_dagster.defs.workspace import Given, progress
from predation_dagster.results import findings
from predation_dagster.store.parquet import NotBuilt
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import ESTIMATES

_CHECKS = {
    "ran": "The study ran, and its estimates are well formed.",
    "converged": "R-hat <= 1.01, bulk and tail ESS >= 400, no divergences. It is skipped with no fits.",
}
_AFTER_PENDING_FITS = {"dagster/priority": -1, "dagster-celery/priority": 5}
"""The second is Celery's default. Without it, a cluster's run would warn."""


class SamplerChanges(dg.Config):
    """For this run only. What is left unset comes from config.toml."""

    chains: int | None = None
    tune: int | None = None
    draws: int | None = None
    target_accept: float | None = None
    seed: int | None = None


def step_name(study: Study) -> str:
    return f"studies__{study.name}"


def study_asset(study: Study, after: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    """With an asset for each of its own result tables."""
    key, description = metadata.study_key(study.name), study_view.description(study, Home.locate())
    parents = {
        *map(metadata.key, study.inputs),
        *(metadata.study_key(other.name) for other in study.after),
        *after,
    }
    spec = dg.AssetSpec(
        key,
        deps=parents,
        description=description,
        group_name=metadata.STUDIES,
        metadata=metadata.schema(ESTIMATES),
    )

    @dg.multi_asset(
        name=step_name(study),
        description=study.description,
        specs=[spec, *(metadata.spec(table, metadata.RESULTS, [key]) for table in study.tables)],
        check_specs=[dg.AssetCheckSpec(name, asset=key, description=text) for name, text in _CHECKS.items()],
        can_subset=True,
        op_tags=_AFTER_PENDING_FITS,
    )
    def fitted(
        context: dg.AssetExecutionContext, workspace: Given, config: SamplerChanges
    ) -> Iterator[metadata.Result]:
        progress.info(study.title, extra={"starts_study": True})
        settings = catalog.load_config(
            workspace.home, {study.name: {"sampler": config.model_dump(exclude_none=True)}}
        )
        inputs = findings.inputs_of(study, workspace.home, settings, workspace.parser)
        try:
            fitter = findings.run(study, inputs, metadata.announcer(context))
        except NotBuilt as error:
            context.log.exception(str(error))
            errors, shown = [str(error)], {}
            checks = [metadata.check(key, name, errors) for name in _CHECKS]
        else:
            errors, shown = [], study_view.shown(study, workspace.tables) | {"fits run": fitter.fresh}
            failing = [str(fit["label"]) for fit in fitter.used.values() if fit["status"] != "ok"]
            checks = [metadata.check(key, "ran", [])]
            if fitter.used:
                checks.append(metadata.check(key, "converged", failing))
        tables = [metadata.built(workspace.tables, table) for table in study.tables]
        yield from metadata.selected(
            context, dg.MaterializeResult(asset_key=key, metadata=shown), *tables, *checks
        )
        metadata.fail_unless_publishing(context, errors)

    return fitted
