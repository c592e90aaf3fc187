"""Simulated runs with known truth. Fish are walked upriver one stretch at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from predation_models.adult.inputs import NOT_FOUND, Antennas, Season
from predation_models.problem import Array


@dataclass(frozen=True)
class River:
    """Typical values, of the size that Payton et al. (2025) found for sockeye."""

    other_death: Sequence[float] = (0.10, 0.05, 0.04, 0.05)
    """In each stretch below the last dam."""
    predation: Sequence[float] = (0.045,)
    """By each colony."""
    split: Sequence[float] = (0.02, 0.12, 0.38, 0.36, 0.12)
    recovery: tuple[float, float] = (21, 49)
    detection: float = 0.98
    upstream_sighting: float = 0.9
    daily_step: float = 0.1
    yearly_spread: float = 0.45
    peak_day: int = 181
    run_days: int = 70


@dataclass(frozen=True)
class SimulatedSeason:
    season: Season
    """A row a fish."""
    predation: Array
    """The true annual probability for each colony: the mean over the tagged fish."""
    mortality: float
    """The true probability of dying below the last dam."""
    daily_predation: Array
    """(day, colony), for every day of the run."""
    days: Array
    run_shape: Array
    """The share of the run that passes on each day."""


def simulate_season(
    rng: np.random.Generator, tags: int, river: River, absent_dams: Sequence[int] = ()
) -> SimulatedSeason:
    days = river.peak_day - river.run_days // 3 + np.arange(river.run_days)
    run_shape = 1 / (1 + ((days - river.peak_day) / (river.run_days / 8)) ** 2) ** 1.5
    run_shape /= run_shape.sum()
    cohort = np.sort(rng.choice(len(days), size=tags, p=run_shape))
    colonies, dams = len(river.predation), len(river.other_death)

    typical = np.array([*river.predation, *river.other_death])
    level = np.log(typical / (1 - typical.sum())) + rng.normal(0, river.yearly_spread, len(typical))
    log_odds = level + _walks(rng, run_shape, len(typical), river.daily_step)
    fates = softmax(np.column_stack([log_odds, np.zeros(len(days))]), axis=1)
    detection = expit(logit(river.detection) + _walks(rng, run_shape, dams, river.daily_step))
    detection[:, list(absent_dams)] = 0
    detection = np.column_stack([detection, np.full(len(days), river.upstream_sighting)])

    eaten_by, passed = _migrate(rng, fates[cohort], np.array(river.split), colonies)
    alive_at = np.column_stack([passed, passed[:, -1]])
    seen = alive_at & (rng.random(alive_at.shape) < detection[cohort])
    recovery = np.append(rng.beta(*river.recovery, size=colonies), 0)
    colony = np.where(rng.random(tags) < recovery[eaten_by], eaten_by, NOT_FOUND)

    antennas = [Antennas.ABSENT if dam in absent_dams else Antennas.ESTIMATED for dam in range(dams)]
    day = days[cohort]
    season = Season(day, day // 7, seen, colony, np.ones(tags, int), antennas, [True] * colonies)
    average = fates[cohort].mean(axis=0)
    mortality = average[colonies:-1].sum() + average[:colonies].sum() * sum(river.split[:-1])
    return SimulatedSeason(season, average[:colonies], mortality, fates[:, :colonies], days, run_shape)


def _walks(rng: np.random.Generator, run_shape: Array, series: int, step: float) -> Array:
    walks = rng.normal(0, step, (len(run_shape), series)).cumsum(axis=0)
    return walks - run_shape @ walks


def _migrate(rng: np.random.Generator, fates: Array, split: Array, colonies: int) -> tuple[Array, Array]:
    """The colony that ate each fish, or NOT_FOUND, and the dams that it passed alive."""
    fish = len(fates)
    alive, reaching = np.ones(fish, bool), np.ones(fish)
    eaten_by, passed = np.full(fish, NOT_FOUND), []
    for stretch, share in enumerate(split):
        causes = np.column_stack([fates[:, :colonies] * share, fates[:, colonies + stretch]])
        cause = (rng.random((fish, 1)) > causes.cumsum(axis=1) / reaching[:, None]).sum(axis=1)
        eaten_by = np.where(alive & (cause < colonies), cause, eaten_by)
        alive = alive & (cause > colonies)
        reaching = reaching - causes.sum(axis=1)
        passed.append(alive)
    return eaten_by, np.column_stack(passed[:-1])
