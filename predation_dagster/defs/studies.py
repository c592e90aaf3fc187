"""An asset for each study."""

from collections.abc import Sequence
from typing import Any

import dagster as dg
import polars as pl

from predation_dagster import catalog
from predation_dagster.defs import metadata, study_view
from predation_dagster.defs.workspace import Workspace, progress
from predation_dagster.results import findings
from predation_dagster.results.tables import ESTIMATES, FITS
from predation_dagster.store.parquet import NotBuilt
from predation_dagster.studies.study import Study


class SamplerChanges(dg.Config):
    """For this run only. What is left unset comes from config.toml."""

    chains: int | None = None
    tune: int | None = None
    draws: int | None = None
    target_accept: float | None = None
    seed: int | None = None


def study_asset(study: Study, after: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    key = metadata.study_key(study.name)

    @dg.asset(
        key=key,
        description=f"{study.title}. {study.description}",
        group_name="models",
        deps=[
            *{*map(metadata.key, study.inputs)},
            *(metadata.study_key(other.name) for other in study.after),
            *after,
        ],
        metadata=metadata.schema(ESTIMATES),
        required_resource_keys={"workspace"},
        check_specs=[
            dg.AssetCheckSpec(
                "ran", asset=key, description="The study ran, and its estimates are well formed."
            ),
            dg.AssetCheckSpec(
                "converged", asset=key, description="R-hat <= 1.01, ESS >= 400, no divergences."
            ),
        ],
    )
    def fitted(context: dg.AssetExecutionContext, config: SamplerChanges) -> dg.MaterializeResult:
        space: Workspace = context.resources.workspace
        progress.debug("Running %s", study.name)
        changes = config.model_dump(exclude_none=True)
        settings = (
            catalog.load_config(space.home, {study.name: {"sampler": changes}}) if changes else space.config
        )
        inputs = findings.inputs_of(study, space.home, settings, space.parser)
        try:
            facts: dict[str, Any] = {
                "fits run": findings.run(study, inputs, metadata.announcer(context)).fresh
            }
        except NotBuilt as error:
            context.log.exception(str(error))
            facts = {"error": str(error)}
        fits = space.tables.read(findings.share(study, FITS))
        unconverged = fits.filter(pl.col("status") != "ok").height
        checks = [
            dg.AssetCheckResult(check_name="ran", passed="error" not in facts, metadata=facts),
            dg.AssetCheckResult(
                check_name="converged", passed=not unconverged, metadata={"failing": unconverged}
            ),
        ]
        return dg.MaterializeResult(
            metadata=study_view.shown(study, space.tables, fits) | facts, check_results=checks
        )

    return fitted
