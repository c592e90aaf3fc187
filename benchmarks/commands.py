"""A first refresh with nothing compiled, a second one, and how soon the quick commands answer.

``--against PYTHON`` also times the first refresh of the ``predation`` that is installed for that Python.
Exits non-zero unless every fit converges.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.timing import PREDATION, cold_compilers, timed

QUERY = "SELECT * FROM results.annual_summary WHERE year = 2015 AND prey = 'sockeye'"
REPEATS = 9


def new_home(folder: Path) -> dict[str, str]:
    return {"PREDATION_HOME": str(folder / "home")} | cold_compilers(folder / "compiled")


def first_refresh(python: str, folder: Path) -> tuple[float, bool]:
    """Its seconds, and whether every fit converged."""
    run = timed(python, *PREDATION[1:], "refresh", "--offline", environment=new_home(folder))
    with duckdb.connect(folder / "home/predation.duckdb", read_only=True) as database:
        statuses = [status for (status,) in database.sql("SELECT status FROM meta.fits").fetchall()]
    megabytes = sum(path.stat().st_size for path in (folder / "home/cache/fits").iterdir()) / 1e6
    print(f"First refresh with {python}: {run.seconds:.0f} s, {run.gigabytes:.1f} GB")
    print(f"  {statuses.count('ok')} of {len(statuses)} fits are ok, in {megabytes:.0f} MB", flush=True)
    return run.seconds, set(statuses) == {"ok"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="PYTHON")
    other_python = parser.parse_args().against
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        seconds, converged = first_refresh(sys.executable, Path(ours))
        settings = new_home(Path(ours))
        print(
            f"Second refresh: {timed(*PREDATION, 'refresh', '--offline', environment=settings).seconds:.0f} s"
        )
        for arguments in (["--help"], ["query", QUERY]):
            runs = [timed(*PREDATION, *arguments, environment=settings).seconds for _ in range(REPEATS)]
            print(f"predation {arguments[0]}: median {statistics.median(runs):.2f} s", flush=True)
        if other_python:
            print(f"Ratio: {seconds / first_refresh(other_python, Path(theirs))[0]:.2f}")
    return int(not converged)


if __name__ == "__main__":
    sys.exit(main())
