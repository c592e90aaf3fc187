"""Real processes that are killed, starved of disk or run side by side. The files are invented."""

import json
import subprocess
import sys

import duckdb
import pytest
from filelock import FileLock

from tests.support import homes, invented
from tests.support.homes import COMMAND, add_text, configure, environment, predation, query, sql
from tests.support.processes import running, wait_for
from tests.support.server import Reply

TABLES = ["refresh", "--offline", "--only", "tables"]
SOCKEYE = "SELECT sum(fish)::INT AS fish FROM core.daily_counts WHERE species = 'sockeye'"
KILLED_AT = """
import os, pathlib, signal, sys
from predation_dagster.base.home import Home
from tests.support import homes

place, when = sys.argv[1:]
for name in ("replace", "rename"):
    def dying(source, target, move=getattr(pathlib.Path, name)):
        if place in str(target) and when == "before":
            os.kill(os.getpid(), signal.SIGKILL)
        move(source, target)
        if place in str(target):
            os.kill(os.getpid(), signal.SIGKILL)
    setattr(pathlib.Path, name, dying)
home = Home.locate()
homes.add(home, home.root / "more.csv")
homes.refresh(home)
"""


@pytest.fixture
def published(home):
    """A warehouse with 10 sockeye, and a file that will make it 30."""
    add_text(home, invented.dart_counts((10,)))
    homes.refresh(home)
    (home.root / "more.csv").write_text(invented.dart_counts((10, 20), generated="03 Jan 2026 06:00:00"))
    return home


def leftovers(home):
    return [path for folder in (home.root, home.tables) for path in folder.glob("*.partial*")]


def test_a_kill_at_each_stage_leaves_a_whole_warehouse_and_the_next_run_recovers(published):
    stages = [
        ("cache/parsed", "before"),
        ("archive/files", "after"),
        ("core.daily_counts", "before"),
        ("core.daily_counts", "after"),
        ("meta.changes", "after"),
        ("predation.duckdb", "before"),
    ]
    for stage in stages:
        done = subprocess.run([sys.executable, "-c", KILLED_AT, *stage], env=environment(published))
        assert done.returncode == -9, stage
        assert sql(published, SOCKEYE).item() == 10
    assert leftovers(published)
    predation(published, *TABLES)
    assert sql(published, SOCKEYE).item() == 30
    assert sql(published, "SELECT count(*) FROM meta.changes WHERE item LIKE '%sockeye'").item() == 1
    assert not leftovers(published)


def test_a_full_disk_keeps_the_last_warehouse(published):
    """A cap on any file's size stands in for the disk. The tables fit under it; the warehouse does not."""
    homes.add(published, published.root / "more.csv")
    limit = published.warehouse.stat().st_size // 2
    capped = f"import resource, runpy; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit})); "
    command = [
        sys.executable,
        "-c",
        capped + "runpy.run_module('predation_dagster', run_name='__main__')",
        *TABLES,
    ]
    done = subprocess.run(command, env=environment(published), capture_output=True, text=True)
    assert done.returncode == 1
    assert "The last warehouse is kept" in done.stderr
    assert "Traceback" not in done.stderr
    assert sql(published, SOCKEYE).item() == 10
    homes.refresh(published)
    assert sql(published, SOCKEYE).item() == 30


@pytest.mark.slow
def test_refreshes_take_turns_and_readers_neither_wait_nor_block(published, tmp_path):
    homes.add(published, published.root / "more.csv")
    logs, env = [tmp_path / "first.log", tmp_path / "second.log"], environment(published)
    lock = FileLock(published.root / ".lock")
    lock.acquire()
    with (
        duckdb.connect(published.warehouse, read_only=True) as analyst,
        running([*COMMAND, *TABLES], logs[0], env=env) as first,
        running([*COMMAND, *TABLES], logs[1], env=env) as second,
    ):
        wait_for(lambda: all("Waiting for it" in log.read_text() for log in logs), "both to queue", 120)
        lock.release()
        answers = [query(published, SOCKEYE)[0]["fish"]]
        while first.poll() is None or second.poll() is None:
            answers.append(query(published, SOCKEYE)[0]["fish"])
        assert (first.returncode, second.returncode) == (0, 0)
        assert analyst.sql(SOCKEYE).fetchall() == [(10,)]
    assert answers == sorted(answers)
    assert (answers[0], query(published, SOCKEYE)[0]["fish"]) == (10, 30)


def test_a_log_left_by_someone_who_wrote_to_the_warehouse_does_not_spoil_the_next(published):
    writer = "import duckdb, os, sys; db = duckdb.connect(sys.argv[1]); "
    writer += "db.sql('CREATE TABLE mine AS SELECT 1'); os._exit(0)"
    subprocess.run([sys.executable, "-c", writer, published.warehouse], check=True)
    assert (published.root / "predation.duckdb.wal").exists()
    homes.refresh(published)
    assert sql(published, SOCKEYE).item() == 10
    assert not (published.root / "predation.duckdb.wal").exists()


def test_a_source_that_is_down_is_a_warning_and_a_webhook_call_and_the_rest_carry_on(published, server):
    server.answer = lambda path, _: (
        invented.fpc_running_sum((7,)) if "runsum" in path else Reply(invented.ERROR_PAGE)
    )
    configure(
        published,
        f'[nightly]\nwebhook = "{server.url}/hook"\n[fpc]\nfirst_year = 2020\nlast_year = 2020\n'
        "[pulls]\npause_seconds = 0\nbackoff_seconds = 0\n",
    )
    (published.inbox / "notes.txt").write_text("hello")
    done = predation(published, "refresh", "--only", "tables", "--strict", status=1)
    assert "warning (source_failed): dart_adult_counts" in done.stderr
    assert "warning (file_refused): inbox/notes.txt" in done.stderr
    assert sql(published, SOCKEYE).item() == 10 + 7
    states = dict(sql(published, "SELECT source, status FROM meta.sources").rows())
    assert (states["dart"], states["fpc"]) == ("failing", "ok")
    (told,) = map(json.loads, server.posts)
    assert told["event"] == "published_with_faults"
    assert "HTML page" in told["text"]
    predation(published, "refresh", "--only", "tables")


def test_a_run_that_cannot_start_tells_the_webhook(home, server):
    configure(home, f'[nightly]\nwebhook = "{server.url}/hook"\n[dart]\ndam = ["BON"]\n')
    assert "dart.dam: no such setting" in predation(home, *TABLES, status=1).stderr
    assert json.loads(server.posts[0])["event"] == "run_failed"
