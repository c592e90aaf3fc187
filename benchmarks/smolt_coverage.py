"""How often the 95% interval for the annual smolt predation rate holds the truth, over simulated seasons.

Deposition is drawn from its prior in each. Exits non-zero unless the coverage is 92% to 98%.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np

from predation_dagster import config
from predation_models import intervals, sampling
from predation_models.problem import SamplerSettings
from predation_models.smolt.inputs import rate_problem
from predation_models.smolt.simulate import varied_season

TARGET = (0.92, 0.98)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=300)
    seasons = parser.parse_args().seasons
    if seasons < 1:
        parser.error("--seasons must be at least 1")
    settings = SamplerSettings(**config.defaults()["smolt_predation"]["sampler"])
    outcomes, retried = [], 0
    for seed in range(seasons):
        simulated = varied_season(np.random.default_rng([2019, seed]))
        posterior = sampling.fit(rate_problem(simulated.season), replace(settings, seed=seed))
        retried += posterior.settings.draws > settings.draws
        if posterior.diagnostics.converged:
            rate, truth = posterior["predation"], float(simulated.predation)
            lower, upper = intervals.equal_tailed(rate)
            outcomes.append(
                (truth < lower, truth > upper, np.median(rate) / truth, simulated.season.recovered.sum())
            )
    below, above, ratio, found = np.array(outcomes).T
    covered = 1 - below - above
    coverage = covered.mean()
    print(f"{seasons} simulated seasons: {len(outcomes)} converged, {retried} needed a second try")
    print(f"Coverage {coverage:.1%} (standard error {np.sqrt(coverage * (1 - coverage) / len(covered)):.1%})")
    print(f"The truth was below the interval in {below.sum():.0f}, and above it in {above.sum():.0f}")
    for name, chosen in (("under 20", found < 20), ("20 or more", found >= 20)):
        if chosen.any():
            print(
                f"With {name} tags found ({chosen.sum()} seasons): coverage {covered[chosen].mean():.1%}, "
                f"median of estimate over truth {np.median(ratio[chosen]):.2f}"
            )
    return 0 if TARGET[0] <= coverage <= TARGET[1] else 1


if __name__ == "__main__":
    sys.exit(main())
