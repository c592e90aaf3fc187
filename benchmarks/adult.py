"""Ten simulated years of the adult model, of the paper's size, against the same model in Stan.

The measure is the least bulk effective sample size of the annual rates, a second. Both sides use every
core, the same target acceptance, and the same warm-up and draws for each chain. This project's clock
takes in loading PyMC and a cold compile; Stan's leaves out its C++ build. Each seed makes its own years.
"""

import multiprocessing
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from benchmarks import posteriors, stan_peer
from benchmarks.timing import cold_compilers
from predation_dagster import published
from predation_dagster.base import config
from predation_models import sampling
from predation_models.problem import Array, Problem, SamplerSettings
from predation_models.survival import inputs
from predation_models.survival.inputs import Antennas, Season
from predation_models.survival.simulate import River, simulate_season

SEEDS = (2025, 2026, 2027)


def main() -> int:
    ratios, agreements = zip(*map(compare, SEEDS), strict=True)
    print(f"Median ratio: {statistics.median(ratios):.1f}x")
    return posteriors.verdict(agreements)


def _ours(problem: Problem, settings: SamplerSettings) -> tuple[Array, int, float]:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= cold_compilers(scratch)
        start = time.perf_counter()
        posterior = sampling.sample(problem, settings)
        seconds = time.perf_counter() - start
    return posterior.chains["predation"][..., 0], posterior.diagnostics.divergences, seconds


def compare(seed: int) -> tuple[float, bool]:
    rng, river = np.random.default_rng(seed), River()
    tags = dict(published.read("payton_2025/table_1").filter(dam="BON").select("year", "detected").rows())
    seasons = [simulate_season(rng, tags[year], river, [1] if year < 2017 else []).season for year in tags]
    settings = SamplerSettings(**config.defaults()["adult_predation"]["sampler"])
    settings = replace(settings, chains=min(max(os.cpu_count() or 2, 2), settings.chains), seed=seed)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        problem = inputs.problem(seasons, [inputs.ColonyPriors(river.recovery)])
        ours, divergences, seconds = fresh.submit(_ours, problem, settings).result()
    rate = posteriors.speed("predation", ours, seconds)

    data = _stan_data(seasons) | {"recovery_prior": river.recovery}
    peer, peer_divergences, peer_seconds = stan_peer.sample("adult.stan", data, settings, "predation")
    peer_rate = posteriors.speed("Stan", peer, peer_seconds)
    print(f"Divergences: {divergences}, Stan {peer_divergences}")
    print(f"Seed {seed}: {rate / peer_rate:.1f}x", flush=True)
    agreed = [posteriors.agree(str(year), ours[..., i], peer[..., i]) for i, year in enumerate(tags)]
    return rate / peer_rate, all(agreed)


def _stan_data(seasons: Sequence[Season]) -> dict[str, object]:
    days = [np.unique(season.day) for season in seasons]
    counts = [inputs.sufficient_statistics(season, 1) for season in seasons]
    joined = {name: np.concatenate([year[name] for year in counts], axis=-1) for name in counts[0]}
    released = [year["last_found"].sum(axis=(0, 1)) + year["last_lost"].sum(axis=0) for year in counts]
    lengths = np.array([len(day) for day in days])
    return {
        "years": len(seasons),
        "dams": len(seasons[0].antennas),
        "cohorts": int(lengths.sum()),
        "first": lengths.cumsum() - lengths + 1,
        "days": lengths,
        "has_antennas": [[int(dam is Antennas.ESTIMATED) for dam in season.antennas] for season in seasons],
        "share": np.concatenate([fish / fish.sum() for fish in released]),
        "root_gap": np.concatenate([np.sqrt(np.diff(day)) for day in days]),
        "seen": joined["seen"],
        "missed": joined["missed"],
        "found": joined["last_found"][:, 0],
        "lost": joined["last_lost"],
    }


if __name__ == "__main__":
    sys.exit(main())
