"""Real adult sockeye, and two simulated years of heavy and light predation.

PREDATION_TEST_DATA names the folder of real files. Exits non-zero unless every fit converges.
"""

import os
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.timing import PREDATION, timed
from predation_dagster.base import config
from predation_models import sampling
from predation_models.problem import SamplerSettings
from predation_models.survival import inputs
from predation_models.survival.simulate import River, simulate_season

FIT = "SELECT seconds, draws, status FROM meta.fits WHERE label LIKE '%from tags'"


def real_fish(title: str, files: Sequence[Path]) -> bool:
    with tempfile.TemporaryDirectory() as home:
        settings = {"PREDATION_HOME": home}
        timed(*PREDATION, "import", *files, "--species", "sockeye", environment=settings)
        run = timed(*PREDATION, "refresh", "--offline", "--only", "adult_predation", environment=settings)
        with duckdb.connect(Path(home) / "predation.duckdb", read_only=True) as database:
            ((seconds, draws, status),) = database.sql(FIT).fetchall()
    print(f"{title}: refresh {run.seconds:.0f} s; fit {seconds:.0f} s, {draws} draws a chain, {status}")
    return bool(status == "ok")


def heavy_predation() -> bool:
    rng, settings = (
        np.random.default_rng(1),
        SamplerSettings(**config.defaults()["adult_predation"]["sampler"]),
    )
    rivers = [River(predation=(rate,), detection=0.9, yearly_spread=0) for rate in (0.17, 0.02)]
    seasons = [simulate_season(rng, 4000, river, []).season for river in rivers]
    problem = inputs.problem(seasons, [inputs.ColonyPriors(rivers[0].recovery)])
    sampling.prepare(problem)
    start = time.perf_counter()
    posterior = sampling.fit(problem, settings)
    print(f"Two simulated years: {time.perf_counter() - start:.0f} s, {posterior.settings}", flush=True)
    return posterior.diagnostics.converged


def main() -> int:
    passed = [heavy_predation()]
    if not (folder := os.environ.get("PREDATION_TEST_DATA")):
        print("The real files are left out: PREDATION_TEST_DATA is not set.")
        return int(not all(passed))
    data = Path(folder).resolve() / "ptagis"
    passed.append(real_fish("Exports of 2011 to 2016", sorted(data.glob("exports/sockeye201[1-6].zip"))))
    passed.append(real_fish("Adults of 2015", [data / "relaid/cth_sockeye_adults_2015.csv.gz"]))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
