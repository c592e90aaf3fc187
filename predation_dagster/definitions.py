"""What Dagster loads."""

import dagster as dg

from predation_dagster import catalog
from predation_dagster.core import files
from predation_dagster.defs import automation, publishing, sources, studies, tables
from predation_dagster.defs.workspace import workspace
from predation_dagster.store.steps import Step


def _group(step: Step) -> str:
    if step.outputs[0].name.startswith("cohorts."):
        return "cohorts"
    return "input_sheets" if step.name in catalog.SHEETS else "counts_and_tags"


_sources = [*map(sources.feed_asset, catalog.FEEDS), sources.inbox]

defs = dg.Definitions(
    assets=[
        *_sources,
        tables.step_asset(files.STEP, "archive", after=[asset.key for asset in _sources]),
        *(tables.step_asset(step, _group(step)) for step in catalog.TABLE_STEPS if step is not files.STEP),
        *map(studies.study_asset, catalog.STUDIES),
        *(tables.step_asset(step, "results") for step in catalog.RESULT_STEPS),
        publishing.warehouse,
    ],
    asset_checks=[tables.dart_against_fpc],
    jobs=[automation.refresh],
    schedules=[automation.nightly],
    sensors=[automation.publish_after_materializing, automation.report_failure, automation.report_overdue],
    resources={"workspace": workspace},
    # One process, so that each model compiles once and each host gets one request at a time.
    executor=dg.in_process_executor,
)
