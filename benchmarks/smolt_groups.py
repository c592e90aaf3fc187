"""Two simulated groups on the upper Columbia, followed from release: how often the intervals hold the truth.

In each season the groups have fates of their own, and share each colony's recovery, which is drawn from its
prior. Fates and detection change from day to day, and each group is fitted as one cohort, as in the study.
Exits non-zero unless each coverage is 90% to 98%, and nearly every season's fits converge.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from predation_dagster.base import config
from predation_models import intervals, sampling
from predation_models.problem import Array, Posterior, SamplerSettings
from predation_models.survival import differences, inputs
from predation_models.survival.simulate import SimulatedSeason
from predation_models.survival.simulate_groups import UPPER_COLUMBIA, as_one_cohort, simulate_groups

COVERAGE, LEAST_CONVERGED = (0.90, 0.98), 0.95
TAGS = (2_000, 20_000)
"""The fewest and the most in a group."""
DAMS = {"Rocky Reach": 0, "McNary": 1, "Bonneville": 3}


@dataclass(frozen=True)
class Group:
    truth: SimulatedSeason
    posterior: Posterior

    @property
    def colonies_with_finds(self) -> set[int]:
        return set(self.truth.season.colony.tolist()) - {inputs.NOT_FOUND}

    def at_colony(self, colony: int) -> differences.ColonyDraws:
        predation, recovery = (self.posterior[name][:, 0, colony] for name in ("predation", "recovery"))
        return differences.ColonyDraws(predation, recovery, UPPER_COLUMBIA.priors[colony].recovery)


Figure = tuple[str, Array, float]
"""A name, its draws and its true value."""


def fitted(truth: SimulatedSeason, seed: int) -> Group:
    settings = SamplerSettings(**config.defaults()["smolt_survival"]["sampler"])
    problem = inputs.problem([as_one_cohort(truth.season)], UPPER_COLUMBIA.priors, form=inputs.DOWNSTREAM)
    return Group(truth, sampling.fit(problem, replace(settings, seed=seed)))


def of_group(group: Group) -> list[Figure]:
    """Give one group's figures. As in the study, a colony with no find adds nothing to the total."""
    survival, predation = (group.posterior[name][:, 0] for name in ("survival", "predation"))
    total = predation[:, sorted(group.colonies_with_finds)].sum(axis=1)
    return [
        *((f"survival to {name}", survival[:, dam], group.truth.survival[dam]) for name, dam in DAMS.items()),
        ("predation by the first colony", predation[:, 0], group.truth.predation[0]),
        ("total predation", total, group.truth.predation.sum()),
    ]


def of_pair(groups: Sequence[Group], rng: np.random.Generator) -> list[Figure]:
    """Give the differences between two groups, over the colonies on which either has a find."""
    first, second = (group.truth for group in groups)
    figures: list[Figure] = []
    for name, dam in DAMS.items():
        ours, theirs = differences.independent(
            [each.posterior["survival"][:, 0, dam] for each in groups], rng
        )
        true_difference = first.survival[dam] - second.survival[dam]
        figures.append((f"difference in survival to {name}", ours - theirs, true_difference))
    colonies = sorted(groups[0].colonies_with_finds | groups[1].colonies_with_finds)
    eaten = [differences.with_shared_recovery([each.at_colony(at) for each in groups]) for at in colonies]
    ours, theirs = np.sum(eaten, axis=0)
    true_totals = first.predation.sum(), second.predation.sum()
    figures.append(("difference in total predation", ours - theirs, true_totals[0] - true_totals[1]))
    figures.append(("ratio of total predation", ours / theirs, true_totals[0] / true_totals[1]))
    return figures


def outcome(seed: int) -> pl.DataFrame:
    """Simulate and fit one season. It gives a row for each figure."""
    rng = np.random.default_rng([2026, seed])
    tags = np.exp(rng.uniform(*np.log(TAGS), size=2)).astype(int).tolist()
    truths = simulate_groups(rng, tags, UPPER_COLUMBIA)
    groups = [fitted(truth, 2 * seed + index) for index, truth in enumerate(truths)]
    converged = all(group.posterior.diagnostics.converged for group in groups)
    rows = []
    for name, draws, truth in [*of_group(groups[0]), *of_group(groups[1]), *of_pair(groups, rng)]:
        lower, upper = intervals.equal_tailed(draws)
        ends = {"below": bool(truth < lower), "above": bool(truth > upper)}
        error = float(np.median(draws) - truth)
        rows.append({"season": seed, "converged": converged, "figure": name, "error": error, **ends})
    return pl.DataFrame(rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=100)
    if (seasons := parser.parse_args().seasons) < 1:
        parser.error("--seasons must be at least 1")
    published = pl.concat(outcome(seed) for seed in range(seasons)).filter("converged")
    converged = published["season"].n_unique()
    print(f"Both fits converged in {converged} of {seasons} simulated seasons.")
    passed = converged >= LEAST_CONVERGED * seasons
    for (name,), rows in published.group_by("figure", maintain_order=True):
        below, above = int(rows["below"].sum()), int(rows["above"].sum())
        coverage = (rows.height - below - above) / rows.height
        print(
            f"{name}: {coverage:.1%} of {rows.height} covered, with the truth below {below} times and above "
            f"{above}. The median of estimate less truth is {np.median(rows['error']):+.3f}."
        )
        passed &= COVERAGE[0] <= coverage <= COVERAGE[1]
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
