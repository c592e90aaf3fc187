"""Simulated groups of smolts that are followed from their release, with known truth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from predation_models.survival.inputs import Season
from predation_models.survival.simulate import River, SimulatedSeason, simulate_season

UPPER_COLUMBIA = River(
    other_death=(0.20, 0.10, 0.05, 0.04),
    predation=(0.07, 0.03, 0.05, 0.03, 0.05, 0.04, 0.025),
    split=(
        (0, 1, 0, 0, 0),
        *[(0, 0.8, 0.2, 0, 0)] * 2,
        (0, 0, 1, 0, 0),
        (0, 0, 0.4, 0.6, 0),
        *[(0, 0, 0, 0, 1)] * 2,
    ),
    recovery=((6.3, 7.7), (8.2, 77), (2.9, 7.6), (6.3, 7.7), (8.2, 77), (16, 13.5), (7.5, 17)),
    detection=(0.35, 0.12, 0.12, 0.15),
    upstream_sighting=0.04,
    daily_step=0.08,
    yearly_spread=0.3,
    peak_day=135,
    run_days=42,
)
"""Steelhead from their release past Rocky Reach, McNary, John Day and Bonneville, with invented values.
Birds take about 30%: terns, gulls and a mixed colony from above McNary, terns and gulls below it, and terns
and cormorants in the estuary."""

_CERTAIN = 1e9
"""The size of a Beta from which every draw is the mean."""


def simulate_groups(rng: np.random.Generator, tags: Sequence[int], river: River) -> list[SimulatedSeason]:
    """Simulate one season's groups. Each has fates of its own, and all share each colony's recovery."""
    shares = [rng.beta(*prior.recovery) for prior in river.priors]
    recovery = [(_CERTAIN * share, _CERTAIN * (1 - share)) for share in shares]
    return [simulate_season(rng, count, replace(river, recovery=recovery)) for count in tags]


def as_one_cohort(season: Season) -> Season:
    """Forget each fish's day, which is not known of a fish that no dam saw."""
    week = np.full_like(season.week, np.median(season.week))
    return replace(season, day=7 * week, week=week)
