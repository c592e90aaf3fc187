"""The functional response against the published discrete model in JAGS, on the paper's tables.

Both sides run four chains on every core, and their clocks take in adaptation and burn-in. The measure
is the least bulk effective sample size of the five parameters, a second.

    python -m benchmarks.diet_response [--iterations N]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from predation_dagster import config
from predation_dagster.studies.sea_lion_diet import analyses
from predation_dagster.studies.sea_lion_diet.settings import SeaLionDiet
from predation_models import sampling
from predation_models.diet import inputs
from predation_models.diet.inputs import Counting, Removals
from predation_models.diet.response import CHINOOK, LAMPREY, Response
from predation_models.problem import Array

TARGET = 50
MOST_STANDARD_ERRORS = 4
NAMES = ("log b_L", "log b_S", "h_L", "h_S", "q")
_CHAINS = 4
_BURN_IN = 2000
_THIN = 10


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=50_000, help="kept by each JAGS chain")
    iterations = parser.parse_args().iterations
    if not shutil.which("jags"):
        sys.exit("This benchmark needs JAGS: apt install jags")

    settings = SeaLionDiet.model_validate(config.defaults()[SeaLionDiet.section])
    paper = analyses.from_tables()
    shapes = sampling.calculate(paper.detection_problem(), 1)["median"]
    removals, counting = paper.removals(), settings.counting(shapes)

    start = time.perf_counter()
    _ours(removals, counting, settings)
    cold = time.perf_counter() - start
    start = time.perf_counter()
    ours = _ours(removals, counting, settings)
    ours_seconds = time.perf_counter() - start
    start = time.perf_counter()
    peer = _jags(removals, counting, iterations)
    peer_seconds = time.perf_counter() - start

    ours_rate, peer_rate = _report("predation", ours, ours_seconds), _report("JAGS", peer, peer_seconds)
    print(f"Ratio: {ours_rate / peer_rate:.0f}x (target {TARGET}x)")
    with_compiling = ours_rate * ours_seconds / cold / peer_rate
    print(f"With imports and compiling, which a process pays once: {cold:.1f} s, {with_compiling:.1f}x")
    agree = _agree(ours, peer)
    if not sampling.diagnose({"parameters": peer}, 0).converged:
        print("JAGS has not converged, so its standard errors are too small. Raise --iterations.")
    return 0 if agree else 1


def _ours(removals: Removals, counting: Counting, settings: SeaLionDiet) -> Array:
    """(chain, draw, parameter). Building the quadrature is on the clock."""
    rules = sampling.calculate(inputs.quadrature_problem(removals, counting), 1)
    sampler = replace(settings.sampler.settings, chains=_CHAINS)
    chains = sampling.sample(inputs.response_problem(removals, rules), sampler).chains
    return np.dstack([chains[name] for name in Response._fields])


def _jags(removals: Removals, counting: Counting, iterations: int) -> Array:
    full = removals.fully_counted
    data = {
        "dates": len(full),
        "animals": removals.animals,
        "eaten": removals.eaten,
        "guts": removals.eaten,
        "chinook": removals.count[:, CHINOOK],
        "full": np.flatnonzero(full) + 1,
        "partial": np.flatnonzero(~full) + 1,
        "lamprey_full": removals.count[full, LAMPREY],
        "lamprey_partial": removals.count[~full, LAMPREY],
        "efficiency": counting.efficiency,
        "detection": counting.detection,
    }
    # JAGS starts in the bulk of the posterior, so that its burn-in can be short.
    seen = counting.detection[0] / sum(counting.detection)
    passed = removals.count + 1.0
    passed[~full, LAMPREY] = np.round(passed[~full, LAMPREY] / seen)
    start = {
        "passed": passed,
        "available": passed / counting.efficiency + removals.eaten,
        "log_attack_rate": [2, 2],
        "handling_time": [0.2, 0.15],
        "exponent": -0.6,
    }
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.stack(list(pool.map(partial(_jags_chain, data, start, iterations), range(1, _CHAINS + 1))))


def _jags_chain(data: Mapping[str, object], start: Mapping[str, object], iterations: int, seed: int) -> Array:
    script = [
        'model in "model.jags"',
        'data in "data.R"',
        "compile, nchains(1)",
        'parameters in "start.R"',
        "initialize",
        f"adapt {_BURN_IN // 2}",
        f"update {_BURN_IN // 2}",
        *(f"monitor {name}, thin({_THIN})" for name in Response._fields),
        f"update {iterations}",
        "coda *",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(Path(__file__).with_suffix(".jags"), folder / "model.jags")
        (folder / "data.R").write_text(_as_r(data))
        generator = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n'
        (folder / "start.R").write_text(_as_r(start) + generator)
        (folder / "run.cmd").write_text("\n".join(script) + "\n")
        done = subprocess.run(["jags", "run.cmd"], cwd=folder, capture_output=True, text=True)
        if not (folder / "CODAchain1.txt").exists():
            raise RuntimeError(f"JAGS failed:\n{done.stdout}{done.stderr}")
        return np.loadtxt(folder / "CODAchain1.txt")[:, 1].reshape(len(NAMES), -1).T


def _as_r(values: Mapping[str, object]) -> str:
    lines = []
    for name, value in values.items():
        array = np.asarray(value, dtype=float)
        text = f"c({', '.join(map(str, array.ravel(order='F')))})"
        lines.append(
            f'"{name}" <- ' + (f"structure({text}, .Dim = c{array.shape})" if array.ndim > 1 else text)
        )
    return "\n".join(lines) + "\n"


def _report(name: str, draws: Array, seconds: float) -> float:
    found = sampling.diagnose({"parameters": draws}, 0)
    rate = found.min_ess / seconds
    print(f"{name}: {found.min_ess:,.0f} effective draws in {seconds:.1f} s, {rate:,.1f} a second", end="")
    print(f" (R-hat {found.max_rhat:.3f})")
    return rate


def _agree(ours: Array, peer: Array) -> bool:
    """The means, and the mass below three quantiles, must match to within their Monte Carlo error."""
    agree = True
    for index, name in enumerate(NAMES):
        both = [draws[:, :, index] for draws in (ours, peer)]
        cuts = np.quantile(both[0], [0.1, 0.5, 0.9])
        worst = max(_score(*both), *(_score(*(1.0 * (draws < cut) for draws in both)) for cut in cuts))
        agree &= worst < MOST_STANDARD_ERRORS
        shown = ", JAGS ".join(f"{draws.mean():.3f} (sd {draws.std():.3f})" for draws in both)
        print(f"{name}: {shown}; they differ by at most {worst:.1f} standard errors")
    print("The posteriors agree." if agree else "THE POSTERIORS DISAGREE.")
    return agree


def _score(first: Array, second: Array) -> float:
    variance = sum(draws.var() / sampling.diagnose({"value": draws}, 0).min_ess for draws in (first, second))
    return float(abs(first.mean() - second.mean()) / np.sqrt(variance))


if __name__ == "__main__":
    sys.exit(main())
