"""The East Sand Island report's 286 annual rates, fitted here and, for a sample of them, in JAGS.

The report prints no weekly counts, so each season is simulated with its published tags and rate.
This project's time includes loading PyMC, a cold compile, diagnostics and writing the cache. JAGS
runs a chain on each core. Exits non-zero if the two posteriors of the annual rate disagree.
"""

import argparse
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import jags, posteriors
from benchmarks.posteriors import effective_draws
from benchmarks.timing import cold_compilers
from predation_dagster import published
from predation_dagster.base import config
from predation_dagster.base.home import Home
from predation_dagster.store.fits import FitRequest, Fitter
from predation_models.problem import Array, SamplerSettings
from predation_models.smolt import simulate
from predation_models.smolt.inputs import Season, rate_problem

MODEL = Path(__file__).with_suffix(".jags")
CORES = min(os.cpu_count() or 1, 4)
BURN_IN, ITERATIONS, THIN = 5_000, 100_000, 5
QUANTILES = (0.025, 0.5, 0.975)


def history(count: int | None) -> list[Season]:
    rows = published.read("evans_2019/annual_rates").select("predator", "tags", "estimate").rows()
    priors = {
        "caspian_tern": simulate.TERN_DEPOSITION,
        "double_crested_cormorant": simulate.CORMORANT_DEPOSITION,
    }
    seasons = [
        simulate.simulate_season(np.random.default_rng(seed), tags, rate, prior=priors[bird]).season
        for seed, (bird, tags, rate) in enumerate(rows)
    ]
    return [seasons[index] for index in evenly(len(seasons), count or len(seasons))]


def evenly(total: int, count: int) -> list[int]:
    return sorted({int((rank + 0.5) * total / count) for rank in range(count)})


def ours(seasons: list[Season], folder: Path) -> tuple[list[Array | None], float]:
    """Each annual rate's draws (chain, draw), or None if it did not converge, and the seconds for all."""
    os.environ |= cold_compilers(folder / "compile")
    settings = SamplerSettings(**config.defaults()["smolt_predation"]["sampler"])
    fitter, start = Fitter(Home(folder / "home").prepare()), time.perf_counter()
    requests = [
        FitRequest("benchmark", f"season {seed}", rate_problem(season), replace(settings, seed=seed))
        for seed, season in enumerate(seasons)
    ]
    fitter.run_together(requests)
    fits = map(fitter, requests)
    draws = [fit.posterior.chains["predation"] if fit.posterior and fit.ok else None for fit in fits]
    return draws, time.perf_counter() - start


def peer(season: Season) -> tuple[Array, float]:
    detection = season.detection
    data = {
        "week": season.weeks - detection.week,
        "available": season.available,
        "recovered": season.recovered,
        "sowing_week": detection.sowings[:, 0] - detection.week,
        "sown": detection.sowings[:, 1],
        "found": detection.sowings[:, 2],
        "deposition_alpha": season.deposition[0],
        "deposition_beta": season.deposition[1],
        "level_mean": detection.level[0],
        "level_sd": detection.level[1],
        "slope_sd": detection.slope_sd,
        "prior_survivors": season.prior_survivors,
        "none_eaten": 0,
    }
    crude = np.log((season.recovered.sum() + 1) / season.available.sum() / 0.5)
    first = {"log_odds": np.full(len(season.weeks), crude), "step_variance": 0.2}
    start = time.perf_counter()
    draws = jags.Run(MODEL, data, first, ["predation"], BURN_IN, ITERATIONS, THIN).sample(max(CORES, 2))
    return draws[..., 0], time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, help="fit only this many, evenly spread")
    parser.add_argument("--jags-fits", type=int, default=8, help="how many of them JAGS fits too")
    options = parser.parse_args()
    if options.jags_fits < 1 or (options.fits is not None and options.fits < 1):
        parser.error("--fits and --jags-fits must be at least 1")
    jags.require()
    seasons = history(options.fits)
    with tempfile.TemporaryDirectory() as scratch:
        draws, seconds = ours(seasons, Path(scratch))
    peers = {index: peer(seasons[index]) for index in evenly(len(seasons), options.jags_fits)}

    fitted = [chains for chains in draws if chains is not None]
    speed = sum(map(effective_draws, fitted)) / seconds
    peer_seconds = sum(taken for _, taken in peers.values())
    peer_speed = sum(effective_draws(chains) for chains, _ in peers.values()) / peer_seconds
    print(f"{len(seasons)} simulated seasons, {len(fitted)} converged: {seconds:.0f} s on {CORES} cores")
    print(f"Effective draws of the annual rate a second: {speed:,.0f}")
    print(f"JAGS, {len(peers)} of them in {peer_seconds:.0f} s: {peer_speed:,.0f}")
    print(f"Ratio: {speed / peer_speed:.1f}x")
    return posteriors.verdict(
        [
            (mine := draws[index]) is not None
            and posteriors.agree(f"Season {index}", mine, theirs, QUANTILES)
            for index, (theirs, _) in peers.items()
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
