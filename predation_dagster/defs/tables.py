"""An asset for each table, with its checks."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from predation_dagster.core.files import FILES
from predation_dagster.defs import metadata
from predation_dagster.defs.workspace import Workspace, progress
from predation_dagster.results import health
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.store.parquet import NotBuilt
from predation_dagster.store.steps import Step

CHECK = "keys_and_ranges"


def step_asset(step: Step, group: str, after: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    reads_files = step.reads_archive or (step.always and not step.inputs and FILES not in step.outputs)
    deps = list({*map(metadata.key, step.inputs), *after, *([metadata.key(FILES)] if reads_files else [])})
    specs = [
        dg.AssetSpec(
            metadata.key(t),
            deps=deps,
            description=t.description,
            group_name=group,
            metadata=metadata.schema(t),
        )
        for t in step.outputs
    ]
    rule = "The table was built, its key is unique and its values are in range."

    @dg.multi_asset(
        name=step.name,
        specs=specs,
        check_specs=[dg.AssetCheckSpec(CHECK, asset=spec.key, description=rule) for spec in specs],
        required_resource_keys={"workspace"},
    )
    def built(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult]:
        space: Workspace = context.resources.workspace
        progress.debug("Building %s", step.outputs[0].name)
        try:
            facts: dict[str, bool | str] = {"rebuilt": step.run(space.home, space.config, space.parser)}
        except NotBuilt as error:
            context.log.exception(str(error))
            facts = {"error": str(error)}
        for table in step.outputs:
            key = metadata.key(table)
            check = dg.AssetCheckResult(
                asset_key=key, check_name=CHECK, passed="error" not in facts, metadata=facts
            )
            shown = metadata.contents(space.tables, table) | facts
            yield dg.MaterializeResult(asset_key=key, metadata=shown, check_results=[check])

    return built


@dg.asset_check(
    asset=metadata.key(DAILY_COUNTS),
    description="DART and FPC give the same count wherever both have one.",
    required_resource_keys={"workspace"},
)
def dart_against_fpc(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
    days = health.disagreements(context.resources.workspace.tables)
    shown: dict[str, Any] = {
        "differences": days.height,
        "first": dg.MetadataValue.md(metadata.markdown(days.head(20))),
    }
    return dg.AssetCheckResult(passed=days.is_empty(), severity=dg.AssetCheckSeverity.WARN, metadata=shown)
