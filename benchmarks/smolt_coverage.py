"""How often the 95% interval for the annual smolt predation rate holds the truth, over simulated seasons.

Deposition is drawn from its prior in each. Exits non-zero unless the coverage is 92% to 98%, and
nearly every fit converges.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
import polars as pl

from predation_dagster.base import config
from predation_models import intervals, sampling
from predation_models.problem import SamplerSettings
from predation_models.smolt.inputs import rate_problem
from predation_models.smolt.simulate import large_unassigned_season, varied_season

TARGET = (0.92, 0.98)
LEAST_CONVERGED = 0.95
LARGE_EVERY = 5


def outcome(seed: int, settings: SamplerSettings) -> dict[str, str | float]:
    large = seed % LARGE_EVERY == 0
    simulated = (large_unassigned_season if large else varied_season)(np.random.default_rng([2019, seed]))
    posterior = sampling.fit(rate_problem(simulated.season), replace(settings, seed=seed))
    rate, truth = posterior["predation"], float(simulated.predation)
    lower, upper = intervals.equal_tailed(rate)
    finds = "under 20 found" if simulated.season.recovered.sum() < 20 else "20 or more found"
    return {
        "kind": "large, unassigned" if large else finds,
        "converged": posterior.diagnostics.converged,
        "retried": posterior.settings.tune > settings.tune,
        "truth_below": bool(truth < lower),
        "truth_above": bool(truth > upper),
        "estimate_over_truth": float(np.median(rate)) / truth,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=300)
    seasons = parser.parse_args().seasons
    if seasons < 1:
        parser.error("--seasons must be at least 1")
    settings = SamplerSettings(**config.defaults()["smolt_predation"]["sampler"])
    outcomes = pl.DataFrame([outcome(seed, settings) for seed in range(seasons)])
    published = pl.col("converged")
    summary = (
        pl.concat([outcomes.with_columns(kind=pl.lit("all")), outcomes])
        .group_by("kind", maintain_order=True)
        .agg(
            pl.len().alias("seasons"),
            pl.col("converged", "retried").sum(),
            pl.col("truth_below", "truth_above").filter(published).sum(),
            pl.col("estimate_over_truth").filter(published).median().round(2),
            coverage=(~pl.col("truth_below") & ~pl.col("truth_above")).filter(published).mean().round(3),
        )
    )
    print(summary.write_csv(), end="")
    converges = (summary["converged"] >= LEAST_CONVERGED * summary["seasons"]).all()
    return 0 if converges and TARGET[0] <= summary["coverage"][0] <= TARGET[1] else 1


if __name__ == "__main__":
    sys.exit(main())
