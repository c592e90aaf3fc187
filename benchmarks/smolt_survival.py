"""The smolt survival model on simulated seasons: its speed, and how often its intervals hold the truth.

Each colony's recovery is drawn from its prior in each season. Exits non-zero unless each coverage is 90%
to 98%, nearly every fit converges, and the fits after the first, which compiles, average at most 10 s.
A season of a million smolts must converge in that time too.
"""

import argparse
import sys
import time
from dataclasses import replace

import numpy as np
import polars as pl

from predation_dagster.base import config
from predation_dagster.studies.smolt_survival.seasons import pooled_weeks
from predation_models import intervals, sampling
from predation_models.problem import SamplerSettings
from predation_models.survival import inputs
from predation_models.survival.simulate import SNAKE, SimulatedSeason, as_smolts, simulate_season

COVERAGE, LEAST_CONVERGED, MOST_SECONDS = (0.90, 0.98), 0.95, 10
SMOLTS = (3_000, 60_000)
"""At Lower Granite. About half are ever seen in the river."""
FIGURES = ("survival to McNary", "survival to Bonneville", "total predation")


def simulated(rng: np.random.Generator, smolts: int) -> tuple[SimulatedSeason, inputs.Season]:
    """The truth, and what the study would know of it."""
    run = simulate_season(rng, smolts, SNAKE)
    season = as_smolts(rng, run.season, first_detection=0.2, barging=(0.3, 0.3))
    weeks = pooled_weeks(season.week, season.fish, config.defaults()["smolt_survival"]["min_weekly_tags"])
    return run, replace(season, day=7 * weeks, week=weeks)


def outcome(seed: int, smolts: int | None = None) -> dict[str, float]:
    rng = np.random.default_rng([2025, seed])
    run, season = simulated(rng, smolts or int(np.exp(rng.uniform(*np.log(SMOLTS)))))
    settings = SamplerSettings(**config.defaults()["smolt_survival"]["sampler"])

    start = time.perf_counter()
    problem = inputs.problem([season], SNAKE.priors, form=inputs.DOWNSTREAM)
    posterior = sampling.fit(problem, replace(settings, seed=seed))
    found = {
        "seconds": time.perf_counter() - start,
        "converged": posterior.diagnostics.converged,
        "retried": posterior.settings.tune > settings.tune,
    }
    if not found["converged"]:
        print(f"Season {seed}, of {season.fish.sum():,} tags: {posterior.diagnostics}", flush=True)
    # As in the study, a colony with no find adds nothing.
    eaten = posterior["predation"][:, 0, np.unique(season.colony[season.colony != inputs.NOT_FOUND])]
    draws = (*posterior["survival"][:, 0, [2, 4]].T, eaten.sum(axis=1))
    for name, values, truth in zip(FIGURES, draws, (*run.survival[[2, 4]], run.predation.sum()), strict=True):
        lower, upper = intervals.equal_tailed(values)
        found |= {
            f"{name} below": truth < lower,
            f"{name} above": truth > upper,
            name: np.median(values) / truth,
        }
    return {name: float(value) for name, value in found.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=300)
    if (seasons := parser.parse_args().seasons) < 2:
        parser.error("--seasons must be at least 2")
    every = pl.DataFrame([outcome(seed) for seed in range(seasons)])
    seconds, published = every["seconds"].to_numpy(), every.filter(converged=1)
    print(f"{published.height} of {seasons} converged, and {every['retried'].sum():.0f} needed a second try.")
    print(f"The first fit, with compiling: {seconds[0]:.0f} s.", end=" ")
    print(
        f"The rest: mean {seconds[1:].mean():.1f} s, median {np.median(seconds[1:]):.1f} s, most "
        f"{seconds[1:].max():.1f} s."
    )
    million = outcome(300, 1_000_000)
    print(
        f"A million smolts: {million['seconds']:.1f} s{', with a second try' if million['retried'] else ''}."
    )
    passed = published.height >= LEAST_CONVERGED * seasons and seconds[1:].mean() <= MOST_SECONDS
    passed &= bool(million["converged"]) and million["seconds"] <= MOST_SECONDS
    for name in FIGURES:
        below, above = (published[f"{name} {side}"].sum() for side in ("below", "above"))
        coverage = 1 - (below + above) / published.height
        print(
            f"{name}: {coverage:.1%} covered, with the truth below {below:.0f} times and above {above:.0f}.",
            end=" ",
        )
        print(f"The median of estimate over truth is {np.median(published[name]):.2f}.")
        passed &= COVERAGE[0] <= coverage <= COVERAGE[1]
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
