"""The Celery app of a worker: ``celery --app predation_dagster.cluster.worker worker``."""

import logging
import pickle
from dataclasses import replace
from pathlib import Path

from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.cluster import leader
from predation_dagster.store import fit_files
from predation_dagster.store.fits import FitRequest, run_here

if not leader.broker():
    raise SystemExit("Set PREDATION_BROKER_URL, such as redis://127.0.0.1:6379/0. See docs/cluster.md.")

log = logging.getLogger(__name__)
app = leader.celery_app()


@app.task(name=leader.TASK)
def fit_batch(root: str, batch: str) -> dict[str, str | None]:
    """Put a batch's fits in the home's cache. Gives, by id, the error of each that raised one."""
    home = Home(Path(root))
    if not Path(batch).exists():
        raise UserError(f"This worker cannot see the run in {home.root}. Mount the home at that path.")
    requests: list[FitRequest] = pickle.loads(Path(batch).read_bytes())
    # A request comes with the id that the leader gave it. A copy works its id out from this machine's code.
    if any(replace(request).id != request.id for request in requests):
        raise UserError(
            "This worker has another release, or other libraries, than the leader. Install the same."
        )
    missing = [request for request in requests if not fit_files.is_whole(home, request.id)]
    failures = run_here(home, missing, log.info) if missing else {}
    return {fit_id: fit.error for fit_id, fit in failures.items()}
