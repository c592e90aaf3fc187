"""The functional response against the published discrete model in JAGS, on the paper's tables.

Both sides run four chains on every core, and their clocks take in adaptation and burn-in. The measure
is the least bulk effective sample size of the five parameters, a second.

    python -m benchmarks.diet_response [--iterations N]
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import jags, posteriors
from predation_dagster.base import config
from predation_dagster.studies.sea_lion_diet import analyses
from predation_dagster.studies.sea_lion_diet.settings import SeaLionDiet
from predation_models import sampling
from predation_models.diagnostics import diagnose
from predation_models.diet import inputs
from predation_models.diet.inputs import Counting, Removals
from predation_models.diet.response import CHINOOK, LAMPREY, Response
from predation_models.problem import Array

NAMES = ("log b_L", "log b_S", "h_L", "h_S", "q")
_CHAINS = 4
_BURN_IN = 2000
_THIN = 10


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=50_000, help="kept by each JAGS chain")
    iterations = parser.parse_args().iterations
    jags.require()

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

    ours_rate = posteriors.speed("predation", ours, ours_seconds)
    peer_rate = posteriors.speed("JAGS", peer, peer_seconds)
    print(f"Ratio: {ours_rate / peer_rate:.0f}x")
    with_compiling = ours_rate * ours_seconds / cold / peer_rate
    print(f"With imports and compiling, which a process pays once: {cold:.1f} s, {with_compiling:.1f}x")
    agreements = [posteriors.agree(name, ours[..., i], peer[..., i]) for i, name in enumerate(NAMES)]
    if not diagnose([peer], 0).converged:
        print("JAGS has not converged, so its standard errors are too small. Raise --iterations.")
    return posteriors.verdict(agreements)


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
    model = Path(__file__).with_suffix(".jags")
    return jags.Run(model, data, start, Response._fields, _BURN_IN, iterations, _THIN).sample(_CHAINS)


if __name__ == "__main__":
    sys.exit(main())
