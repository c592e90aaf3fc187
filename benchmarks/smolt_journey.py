"""The smolt survival model against the same model in Stan, on three simulated seasons.

The measure is the least bulk effective sample size of three figures, a second. Both sides have the same
sampler settings. Compiling is left out of both clocks, since a process does it once for all its seasons.
"""

import os
import statistics
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np

from benchmarks import posteriors, stan_peer
from benchmarks.smolt_survival import FIGURES, simulated
from benchmarks.timing import cold_compilers
from predation_dagster.base import config
from predation_models import sampling
from predation_models.problem import SamplerSettings
from predation_models.survival import inputs
from predation_models.survival.simulate import SNAKE

SMOLTS = (5_000, 20_000, 60_000)


def compare(smolts: int) -> tuple[float, bool]:
    _, season = simulated(np.random.default_rng(smolts), smolts)
    settings = SamplerSettings(**config.defaults()["smolt_survival"]["sampler"])
    problem = inputs.problem([season], SNAKE.priors, form=inputs.DOWNSTREAM)
    start = time.perf_counter()
    sampling.sample(problem, replace(settings, tune=10, draws=10))
    compiled = time.perf_counter()
    posterior = sampling.sample(problem, settings)
    seconds = time.perf_counter() - compiled
    survival, predation = (posterior.chains[name][:, :, 0] for name in ("survival", "predation"))
    ours = np.dstack([survival[..., [2, 4]], predation.sum(axis=2)])

    peer, divergences, peer_seconds = stan_peer.sample(
        "smolt_journey.stan", _stan_data(season), settings, "figures"
    )
    ratio = posteriors.speed("predation", ours, seconds) / posteriors.speed("Stan", peer, peer_seconds)
    print(f"Divergences: {posterior.diagnostics.divergences}, Stan {divergences}")
    print(f"{smolts:,} smolts: {ratio:.1f}x, after {compiled - start:.0f} s of compiling", flush=True)
    agreed = [posteriors.agree(name, ours[..., i], peer[..., i]) for i, name in enumerate(FIGURES)]
    return ratio, all(agreed)


def _stan_data(season: inputs.Season) -> dict[str, object]:
    dams, priors, weeks = len(season.antennas), SNAKE.priors, season.weeks
    counts = inputs.sufficient_statistics(season, len(priors))
    fed = [np.flatnonzero(prior.feeds(dams + 1)) + 1 for prior in priors]
    further = np.array([(reach, colony) for colony, reaches in enumerate(fed, 1) for reach in reaches[1:]])
    place, colony = np.nonzero(counts["last_found"].sum(axis=2))
    return {
        "weeks": len(weeks),
        "dams": dams,
        "colonies": len(priors),
        "further": len(further),
        "finds": len(place),
        "share": np.bincount(np.searchsorted(weeks, season.week), season.fish) / season.fish.sum(),
        "root_gap": np.sqrt(np.diff(weeks)),
        "first_reach": np.array([reaches[0] for reaches in fed]),
        "further_reach": further,
        "ahead": (np.arange(dams + 2)[:, None] <= np.append(np.arange(dams), dams + 1)).astype(float),
        "seen": counts["seen"],
        "lost": counts["last_lost"],
        "left": counts["left"],
        "find_place": place + 1,
        "find_colony": colony + 1,
        "found": counts["last_found"][place, colony],
        "recovery_prior": np.array([prior.recovery for prior in priors]).T,
    }


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= cold_compilers(scratch)
        ratios, agreements = zip(*map(compare, SMOLTS), strict=True)
    print(f"Median ratio: {statistics.median(ratios):.1f}x")
    return posteriors.verdict(agreements)


if __name__ == "__main__":
    sys.exit(main())
