"""The nightly job, its schedule, and the sensors that watch over it."""

import time
from collections.abc import Sequence

import dagster as dg

from predation_dagster.base import disk
from predation_dagster.base.home import Home
from predation_dagster.defs.publishing import LAST_STEP, WAREHOUSE
from predation_dagster.defs.workspace import FROM_COMMAND_LINE
from predation_dagster.reading.dates import PACIFIC
from predation_dagster.results import alerts

RUNNING = dg.DefaultSensorStatus.RUNNING

refresh = dg.define_asset_job(
    "refresh", description="Pull, build, fit and publish. `predation refresh` runs this."
)

nightly = dg.ScheduleDefinition(
    name="nightly",
    job=refresh,
    cron_schedule=f"0 {alerts.nightly_settings(Home.locate()).hour} * * *",
    execution_timezone=PACIFIC,
    default_status=dg.DefaultScheduleStatus.RUNNING,
    description="Once a day, after the agencies have loaded yesterday's counts.",
)


def _publish_the_rest(context: dg.RunStatusSensorContext) -> dg.RunRequest | dg.SkipReason:
    done = context.dagster_run.asset_selection
    if not done or WAREHOUSE in done or context.repository_def is None:
        return dg.SkipReason("The run published, or built nothing.")
    graph = context.repository_def.asset_graph
    # A study's tables are made with it. Asking for them would run it again, without this run's changes.
    made = {key for asset in done for key in graph.assets_def_for_key(asset).keys}
    rest = (dg.AssetSelection.assets(*made).downstream() - dg.AssetSelection.assets(*made)).resolve(graph)
    if WAREHOUSE not in rest:
        return dg.SkipReason("Nothing that is published depends on it.")
    return dg.RunRequest(run_key=context.dagster_run.run_id, asset_selection=sorted(rest))


publishing_sensors = [
    dg.run_status_sensor(
        name=name,
        run_status=status,
        request_job=refresh,
        default_status=RUNNING,
        minimum_interval_seconds=10,
        description="After assets are materialized by hand, rebuilds what depends on them and publishes.",
    )(_publish_the_rest)
    for name, status in (
        ("publish_after_materializing", dg.DagsterRunStatus.SUCCESS),
        ("publish_after_failing", dg.DagsterRunStatus.FAILURE),
    )
]


@dg.run_failure_sensor(default_status=RUNNING, description="Tells the webhook when a run fails.")
def report_failure(context: dg.RunFailureSensorContext) -> None:
    events = unreported(context.get_step_failure_events() or [context.failure_event])
    if events and FROM_COMMAND_LINE not in context.dagster_run.tags:  # The command tells it itself.
        home = Home.locate()
        alerts.send(home, "run_failed", [disk.explained(cause(events[0]), home.root)])


@dg.sensor(
    default_status=RUNNING,
    minimum_interval_seconds=3600,
    description="Tells the webhook, once, when the warehouse has not been published for too long.",
)
def report_overdue(context: dg.SensorEvaluationContext) -> dg.SkipReason:
    home = Home.locate()
    published = home.warehouse.stat().st_mtime if home.warehouse.exists() else time.time()
    hours = (time.time() - published) / 3600
    if hours > alerts.nightly_settings(home).stale_after_hours and context.cursor != str(published):
        late = f"The warehouse was last published {hours:.0f} hours ago."
        if alerts.send(home, "overdue", [late]):
            context.update_cursor(str(published))
    return dg.SkipReason(f"Last published {hours:.0f} hours ago.")


def unreported(failures: Sequence[dg.DagsterEvent]) -> list[dg.DagsterEvent]:
    """The last step fails only for faults that the publish has reported."""
    return [event for event in failures if not (event.step_key or "").endswith(LAST_STEP)]


def cause(event: dg.DagsterEvent) -> str:
    """The error beneath Dagster's wrappers."""
    error = getattr(event.event_specific_data, "error", None)
    while error and error.cause and (error.cls_name or "").startswith("Dagster"):
        error = error.cause
    return error.message.strip() if error else event.message or "The run failed."
