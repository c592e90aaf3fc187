"""Dagster's Celery executor, which here also holds the home's lock and replaces steps that were lost."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg
from celery.exceptions import WorkerLostError
from dagster._core.execution.retries import RetryMode
from dagster_celery.core_execution_loop import core_celery_execution_loop
from dagster_celery.executor import CeleryExecutor, _submit_task

from predation_dagster.base.home import Home
from predation_dagster.defs.workspace import HOME_TAG, OFFLINE_TAG, broker, exclusive, is_offline, progress

ASK_EVERY_SECONDS = 10
UNANSWERED_BEFORE_LOST = 3
MOST_TRIES = 3
CELERY_SETTINGS = {
    "task_track_started": True,
    # A worker must hold no step but the one that it is running, or that step would be lost unseen.
    "worker_disable_prefetch": True,
    "worker_redirect_stdouts": False,
}


class _WatchedStep:
    """Stands in for a Celery result. Celery itself would wait for ever on a worker that was killed."""

    def __init__(self, app: Any, name: str, submit: Callable[[], Any]) -> None:
        self._app, self._name, self._submit = app, name, submit
        self._result, self._tries = submit(), 1
        self._asked_at, self._unanswered = time.monotonic(), 0

    def ready(self) -> bool:
        ended = self._result.ready()
        lost = isinstance(self._result.result, WorkerLostError) if ended else self._abandoned()
        if not lost:
            return bool(ended)
        if self._tries == MOST_TRIES:
            raise RuntimeError(f"{self._name} lost its worker {MOST_TRIES} times. It may need more memory.")
        progress.warning("%s lost its worker. Giving it to another.", self._name)
        self._result, self._tries, self._unanswered = self._submit(), self._tries + 1, 0
        return False

    def get(self) -> Any:
        return self._result.get()

    def revoke(self) -> None:
        self._result.revoke()

    def _abandoned(self) -> bool:
        if time.monotonic() - self._asked_at < ASK_EVERY_SECONDS or self._result.state != "STARTED":
            return False
        worker = (self._result.info or {}).get("hostname") if isinstance(self._result.info, dict) else None
        answers = worker and self._app.control.inspect([worker], timeout=3).query_task(self._result.id)
        self._unanswered = 0 if not worker or any((answers or {}).values()) else self._unanswered + 1
        self._asked_at = time.monotonic()
        return self._unanswered >= UNANSWERED_BEFORE_LOST


class Leader(CeleryExecutor):
    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        def submit(app: Any, context: Any, step: Any, *rest: Any) -> _WatchedStep:
            return _WatchedStep(app, step.key, lambda: _submit_task(app, context, step, *rest))

        home, run_id = Home.locate().prepare(), plan_context.dagster_run.run_id
        tags = {HOME_TAG: str(home.root), OFFLINE_TAG: str(is_offline())}
        plan_context.instance.add_run_tags(run_id, tags)
        with exclusive(home, plan_context.instance, run_id):
            yield from core_celery_execution_loop(plan_context, execution_plan, submit)


def leader() -> Leader:
    return Leader(RetryMode.DISABLED, broker=broker(), backend=broker(), config_source=CELERY_SETTINGS)


@dg.executor(name="celery", requirements=dg.multiple_process_executor_requirements())
def executor(_: dg.InitExecutorContext) -> Leader:
    return leader()
