"""An asset for each table, with its checks."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from predation_dagster.core.files import FILES
from predation_dagster.defs import metadata
from predation_dagster.defs.workspace import Given, progress
from predation_dagster.results import health
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.ptagis.tables import TAG_EVENTS
from predation_dagster.store.parquet import NotBuilt
from predation_dagster.store.steps import Step

CHECK = "keys_and_ranges"
_FIRST = {"dagster/priority": 1, "dagster-celery/priority": 5}
"""The second is Celery's default. Without it, a cluster's run would warn."""


def step_asset(step: Step, group: str, after: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    reads_files = step.reads_archive or (
        step.always and not step.despite_failures and FILES not in step.outputs
    )
    parents = [*map(metadata.key, [*step.inputs, *[FILES] * reads_files]), *after]
    specs = [metadata.spec(table, group, parents) for table in step.outputs]
    rule = "The table was built, its key is unique and its values are in range."

    @dg.multi_asset(
        name=step.name,
        specs=specs,
        # The sooner the longest table is built, the more of its copying is done beside the small steps.
        op_tags=_FIRST if TAG_EVENTS in step.outputs else None,
        check_specs=[dg.AssetCheckSpec(CHECK, asset=spec.key, description=rule) for spec in specs],
    )
    def built(context: dg.AssetExecutionContext, workspace: Given) -> Iterator[metadata.Result]:
        progress.debug("Building %s", step.outputs[0].name)
        rebuilt, errors = False, []
        try:
            rebuilt = step.run(workspace.home, workspace.config, workspace.parser)
        except NotBuilt as error:
            context.log.exception(str(error))
            errors = [str(error)]
        for table in step.outputs:
            if rebuilt and workspace.head_start and metadata.publishes(context):
                workspace.head_start.offer(table)
            yield metadata.built(workspace.tables, table, rebuilt=rebuilt)
            yield metadata.check(metadata.key(table), CHECK, errors)
        metadata.fail_unless_publishing(context, errors)

    return built


_AGREE = dg.AssetCheckSpec(
    "dart_against_fpc",
    asset=metadata.key(DAILY_COUNTS),
    description="DART and FPC agree wherever both have a count.",
)


@dg.multi_asset_check(specs=[_AGREE], can_subset=True)
def dart_against_fpc(workspace: Given) -> Iterator[dg.AssetCheckResult]:
    """It is skipped where there is nothing to compare."""
    store = workspace.tables
    if (
        store.failure(DAILY_COUNTS)
        or store.read(DAILY_COUNTS).select("dam", "count_date", "species").is_unique().all()
    ):
        return
    days = health.disagreements(store)
    shown: dict[str, Any] = {
        "differences": days.height,
        "first": dg.MetadataValue.md(metadata.markdown(days.head(20))),
    }
    yield dg.AssetCheckResult(passed=days.is_empty(), severity=dg.AssetCheckSeverity.WARN, metadata=shown)
