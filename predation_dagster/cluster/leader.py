"""Sharing fits among Celery workers, and giving a batch to another worker when its own is lost."""

import itertools
import os
import pickle
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from predation_dagster.base import atomic
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.store.fits import Announce, Fit, FitRequest
from predation_dagster.store.ledger import now

TASK = "predation.fit_batch"
BATCH_SIZE = 40
ASK_EVERY_SECONDS = 10
UNANSWERED_BEFORE_LOST = 3
MOST_TRIES = 3


def broker() -> str | None:
    """Give the address of the cluster's broker. None on a single machine."""
    return os.environ.get("PREDATION_BROKER_URL") or None


def celery_app() -> Any:
    """Make the Celery app that the leader and the workers share."""
    try:
        from celery import Celery
    except ImportError as error:
        raise UserError('PREDATION_BROKER_URL needs the cluster extra: pip install ".[cluster]"') from error
    app = Celery("predation", broker=broker(), backend=broker())
    app.conf.update(
        task_track_started=True,
        # A worker must hold no batch but the one that it is running, or that batch would be lost unseen.
        worker_disable_prefetch=True,
        worker_redirect_stdouts=False,
    )
    return app


def batched(requests: Iterable[FitRequest]) -> list[list[FitRequest]]:
    """Group fits that share a model. Those of the user's own tags come first."""

    def kind(request: FitRequest) -> tuple[bool, str]:
        return not request.of_own_tags, request.problem.model

    distinct = sorted({request.id: request for request in requests}.values(), key=kind)
    groups = [list(group) for _, group in itertools.groupby(distinct, kind)]
    return [
        group[start : start + BATCH_SIZE] for group in groups for start in range(0, len(group), BATCH_SIZE)
    ]


def run_on_workers(home: Home, requests: Sequence[FitRequest], announce: Announce) -> dict[str, Fit]:
    """Have the workers put these fits in the home's cache. Gives, by id, those that raised an error."""
    errors: dict[str, str] = {}
    with celery_app() as app, tempfile.TemporaryDirectory(atomic.PARTIAL, dir=home.cache) as folder:
        waiting = []
        try:
            for number, batch in enumerate(batched(requests), start=1):
                # The arrays go through the shared home, so the broker carries only two paths.
                path = Path(folder) / f"batch {number}"
                path.write_bytes(pickle.dumps(batch))
                waiting.append(_SentBatch(app, home, path, announce))
            total = len(waiting)
            announce(f"Sent {len(requests)} fits to the workers. Batches: {total}.")
            while waiting:
                time.sleep(0.2)
                for sent in [sent for sent in waiting if sent.has_ended()]:
                    waiting.remove(sent)
                    errors |= sent.result.get()
                    announce(f"Batches fitted: {total - len(waiting)} of {total}")
        finally:
            for sent in waiting:
                sent.result.revoke()
    return {fit_id: Fit(fit_id, now(), 0.0, error=error) for fit_id, error in errors.items()}


class _SentBatch:
    """Watches one batch. Celery itself would wait for ever on a worker that was killed."""

    def __init__(self, app: Any, home: Home, path: Path, announce: Announce) -> None:
        self._app, self._home, self._path, self._announce = app, home, path, announce
        self._tries = 0
        self._send()

    def has_ended(self) -> bool:
        """Whether its result is in. A batch that has lost its worker is sent again."""
        from celery.exceptions import WorkerLostError

        ended = self.result.ready()
        lost = isinstance(self.result.result, WorkerLostError) if ended else self._is_abandoned()
        if not lost:
            return bool(ended)
        if self._tries == MOST_TRIES:
            raise RuntimeError(
                f"A batch of fits lost its worker {MOST_TRIES} times. It may need more memory."
            )
        self._announce("A batch of fits lost its worker. Giving it to another.")
        self._send()
        return False

    def _send(self) -> None:
        """Queue the batch for a worker, count the try, and start watching it afresh."""
        self.result = self._app.send_task(TASK, [str(self._home.root), str(self._path)])
        self._tries += 1
        self._asked_at, self._unanswered = time.monotonic(), 0

    def _is_abandoned(self) -> bool:
        """Ask now and then whether the worker that began the batch still has it."""
        if time.monotonic() - self._asked_at < ASK_EVERY_SECONDS or self.result.state != "STARTED":
            return False
        self._asked_at, info = time.monotonic(), self.result.info
        if not isinstance(info, dict) or "hostname" not in info:
            return False
        answers = self._app.control.inspect([info["hostname"]], timeout=3).query_task(self.result.id)
        self._unanswered = 0 if any((answers or {}).values()) else self._unanswered + 1
        return self._unanswered >= UNANSWERED_BEFORE_LOST
