"""What Dagster loads."""

import dagster as dg

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.core import files
from predation_dagster.defs import automation, metadata, pending_fits, publishing, sources, studies, tables
from predation_dagster.defs.workspace import broker, workspace
from predation_dagster.store.steps import Step


def _group(step: Step) -> str:
    if step.outputs[0].name.startswith("cohorts."):
        return metadata.COHORTS
    return metadata.SHEETS if step.name in catalog.SHEETS else metadata.COUNTS


def _where_it_runs() -> tuple[dg.ExecutorDefinition, dg.AssetsDefinition]:
    """The executor, and its form of the step that runs the pending fits."""
    if not broker():
        # One process, so that each model compiles once and each host gets one request at a time.
        return dg.in_process_executor, pending_fits.asset
    try:
        from predation_dagster.cluster import batches, executor
    except ImportError as error:
        raise UserError('PREDATION_BROKER_URL needs the cluster extra: pip install ".[cluster]"') from error
    return executor.executor, batches.asset


_executor, _pending_fits = _where_it_runs()
_before_studies = [pending_fits.KEY] if broker() else []  # In one process, priorities give that order.
_sources = [*map(sources.feed_asset, catalog.FEEDS), sources.inbox]

defs = dg.Definitions(
    assets=[
        *_sources,
        tables.step_asset(files.STEP, metadata.DOWNLOADS, after=[asset.key for asset in _sources]),
        *(tables.step_asset(step, _group(step)) for step in catalog.TABLE_STEPS if step is not files.STEP),
        _pending_fits,
        *(studies.study_asset(study, _before_studies) for study in catalog.STUDIES),
        *(tables.step_asset(step, metadata.RESULTS) for step in catalog.RESULT_STEPS),
        publishing.warehouse,
        publishing.report,
    ],
    asset_checks=[tables.dart_against_fpc, publishing.nothing_failed],
    jobs=[automation.refresh],
    schedules=[automation.nightly],
    sensors=[*automation.publishing_sensors, automation.report_failure, automation.report_overdue],
    resources={"workspace": workspace},
    executor=_executor,
)


def refresh_job() -> dg.JobDefinition:
    """By this name, workers can load the job that the command runs."""
    return defs.resolve_job_def("refresh")
