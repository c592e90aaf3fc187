"""Two Celery workers over real PostgreSQL and Redis servers, against the single machine's results."""

import os
import shutil
import sys
from contextlib import ExitStack

import pytest
from polars.testing import assert_frame_equal

from predation_dagster.store import fit_files
from tests.support.homes import COMMAND, ROOT, environment, sql
from tests.support.processes import kill, running, wait_for

pytestmark = pytest.mark.slow
STUDIES = ("sea_lion_removals", "viability")
WORKER = [sys.executable, "-m", "celery", "--app", "predation_dagster.cluster.worker", "worker"]


@pytest.fixture(scope="module")
def servers():
    names = {f"PREDATION_{name}_URL": f"PREDATION_TEST_{name}_URL" for name in ("POSTGRES", "BROKER")}
    if not all(map(os.environ.get, names.values())):
        pytest.skip(f"needs servers of its own: set {' and '.join(names.values())}")
    return {name: os.environ[given] for name, given in names.items()}


def test_both_workers_fit_and_killing_one_mid_fit_changes_no_result(servers, light_home, home, tmp_path):
    shutil.copy(ROOT / "deploy/dagster.yaml", home.dagster)
    env = environment(home, **servers)
    logs = {name: tmp_path / f"{name}.log" for name in ("first", "second", "leader")}
    with ExitStack() as stack:
        workers = {
            name: stack.enter_context(
                running(
                    [*WORKER, "--concurrency=1", f"--hostname={name}", "--loglevel=info"], logs[name], env=env
                )
            )
            for name in ("first", "second")
        }
        wait_for(lambda: all("ready." in logs[name].read_text() for name in workers), "the workers", 180)
        only = [f"--only={study}" for study in STUDIES]
        leader = stack.enter_context(
            running([*COMMAND, "refresh", "--offline", *only], logs["leader"], env=env)
        )

        def mid_fit():
            """A worker that has begun the sampled fits, once both have had a batch."""
            assert leader.poll() is None, logs["leader"].read_text()
            said = {name: logs[name].read_text() for name in workers}
            fitting = [name for name, text in said.items() if "Fitting spring chinook recruitment" in text]
            return all("Fitting" in text for text in said.values()) and fitting

        kill(workers[wait_for(mid_fit, "a fit")[0]])
        assert leader.wait(900) == 0, logs["leader"].read_text()
    assert "lost its worker" in logs["leader"].read_text()

    text = f"FROM results.estimates WHERE study IN {STUDIES} ORDER BY estimate_id"
    assert_frame_equal(sql(home, text), sql(light_home, text), check_exact=True)
    assert all(fit_files.load(home, path.stem) for path in (home.cache / "fits").iterdir())
    assert not list(home.root.rglob("*.partial*"))
    assert not (home.dagster / "history").exists()  # Dagster's state went to PostgreSQL.
