"""A cold `make run` after set-up, a second run, and how soon the quick commands answer."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.timing import PREDATION, cold_compilers, timed

QUERY = "SELECT * FROM results.annual_summary WHERE year = 2015 AND prey = 'sockeye'"
REPEATS = 9


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"PREDATION_HOME": str(Path(scratch) / "home")} | cold_compilers(
            Path(scratch) / "compiled"
        )
        for name, target in (("Cold refresh", " (target 240 s)"), ("Second refresh", "")):
            run = timed(*PREDATION, "refresh", "--offline", environment=settings)
            print(f"{name}: {run.seconds:.0f} s{target}, {run.gigabytes:.1f} GB")
        for arguments in (["--help"], ["query", QUERY]):
            runs = [timed(*PREDATION, *arguments, environment=settings).seconds for _ in range(REPEATS)]
            print(f"predation {arguments[0]}: median {statistics.median(runs):.2f} s (target 1 s)")


if __name__ == "__main__":
    main()
