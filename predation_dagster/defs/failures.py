"""Telling a failure that leaves the rest to be published from one that stops everything."""

import dagster as dg

_CONTAINED = "the rest is still published"


def contained(message: str) -> dg.Failure:
    """Make the error of a step whose fault the publish will report in ``meta.warnings``."""
    return dg.Failure(message, metadata={_CONTAINED: True}, allow_retries=False)


def of_run(instance: dg.DagsterInstance, run_id: str) -> list[dg.DagsterEvent]:
    """List a run's failed steps or, if it failed before any step, the failure itself."""
    kinds = dg.DagsterEventType
    wanted = {kinds.STEP_FAILURE, kinds.RESOURCE_INIT_FAILURE, kinds.RUN_FAILURE, kinds.RUN_CANCELED}
    events = [entry.dagster_event for entry in instance.all_logs(run_id, wanted) if entry.dagster_event]
    return [event for event in events if event.is_step_failure] or events[:1]


def is_contained(event: dg.DagsterEvent) -> bool:
    """Whether an event is a step's failure that leaves the rest to be published."""
    details = event.step_failure_data.user_failure_data if event.is_step_failure else None
    return details is not None and _CONTAINED in details.metadata


def cause(event: dg.DagsterEvent) -> str:
    """Give the message of the error beneath Dagster's wrappers."""
    error = getattr(event.event_specific_data, "error", None)
    while error and error.cause and (error.cls_name or "").startswith("Dagster"):
        error = error.cause
    return error.message.strip() if error else event.message or "The run failed."
