"""The shipped fits of ``smolt_survival``, in a process that has loaded and compiled nothing.

The first fit's clock takes in loading PyMC and compiling. The rest run together, as in a refresh, and their
clock takes in any further compiling, the diagnostics and writing the cache.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import cold_compilers
from predation_dagster import catalog
from predation_dagster.base.home import Home
from predation_dagster.results import findings
from predation_dagster.store.fits import Fitter
from predation_dagster.studies.smolt_survival.study import STUDY


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= cold_compilers(Path(scratch) / "compiled")
        home = Home(Path(scratch) / "home").prepare()
        config, parser = catalog.load_config(home), catalog.parser(home)
        for step in catalog.TABLE_STEPS:
            step.run(home, config, parser)
        first, *rest = STUDY.plan(findings.inputs_of(STUDY, home, config, parser))

        fitter, start = Fitter(home), time.perf_counter()
        fitter(first)
        after_first = time.perf_counter()
        fitter.run_together(rest)
        each = (time.perf_counter() - after_first) / len(rest)
        fits = [fitter(request) for request in (first, *rest)]
    print(f"The first fit: {after_first - start:.0f} s. The other {len(rest)}: {each:.2f} s each.")
    print(f"{sum(fit.ok for fit in fits)} of {len(fits)} converged.")
    return int(not all(fit.ok for fit in fits))


if __name__ == "__main__":
    sys.exit(main())
