"""Simulated seasons with known truth. A fish is eaten, its tag deposited and then found, each by chance."""

from dataclasses import dataclass

import numpy as np

from predation_models.problem import Array
from predation_models.smolt.inputs import Beta, Detection, Season, spanning

TERN_DEPOSITION = (16.20, 6.55)
CORMORANT_DEPOSITION = (15.98, 15.29)
WEEKS = np.arange(10, 35)
_SOWING_WEEKS = np.array([14.0, 24.0, 37.0])


@dataclass(frozen=True)
class Colony:
    """One colony in one year."""

    prior: Beta
    deposition: float
    detection: Array
    """In each of ``WEEKS``."""
    known: Detection
    """What the model is told of detection."""


@dataclass(frozen=True)
class SimulatedSeason:
    season: Season
    predation: Array
    """The true annual rate, or that of each group."""


def simulate_colony(rng: np.random.Generator, prior: Beta = TERN_DEPOSITION) -> Colony:
    """Draw a colony's deposition from its prior, its weekly detection, and its control tags.

    Detection rises through the season, as it did in 2018.
    """
    level, slope = rng.normal(1.2, 0.4), rng.uniform(0.02, 0.15)
    detection, control = (_sigmoid(level + slope * (weeks - 24)) for weeks in (WEEKS, _SOWING_WEEKS))
    sowings = np.stack([_SOWING_WEEKS, np.full(3, 100), rng.binomial(100, control)], axis=1)
    return Colony(prior, float(rng.beta(*prior)), detection, Detection.measured(sowings, 2.5, 0.25))


def simulate_run(rng: np.random.Generator, tags: int, peak: float = 20, spread: float = 2.5) -> Array:
    """Draw the tags that pass in each of ``WEEKS``, in a peak with long thin tails."""
    shape = (1 + ((WEEKS - peak) / spread) ** 2 / 5) ** -3
    return rng.multinomial(tags, shape / shape.sum())


def simulate_log_odds(rng: np.random.Generator, rate: float, step_sd: float, peak: float = 20) -> Array:
    """Draw a random walk over ``WEEKS`` that passes through ``rate`` at the peak of the run."""
    walk = np.cumsum(rng.normal(0, step_sd, len(WEEKS)))
    return walk - walk[np.abs(WEEKS - peak).argmin()] + np.log(rate / (1 - rate))


def simulate_season(
    rng: np.random.Generator,
    tags: int,
    rate: float,
    step_sd: float = 0.25,
    prior: Beta = TERN_DEPOSITION,
    odds_ratio: float | None = None,
) -> SimulatedSeason:
    """Simulate a colony, and a season of tags and finds there, with the true annual rate.

    With ``odds_ratio`` there are two groups of ``tags`` each, of which the second runs a week later.
    """
    return _season_at(rng, simulate_colony(rng, prior), tags, rate, step_sd, odds_ratio)


def _season_at(
    rng: np.random.Generator,
    colony: Colony,
    tags: int,
    rate: float,
    step_sd: float,
    odds_ratio: float | None = None,
) -> SimulatedSeason:
    """Simulate a season of tags and finds at a given colony, with the true annual rate."""
    peak = rng.uniform(18, 24)
    log_odds, available = simulate_log_odds(rng, rate, step_sd, peak), simulate_run(rng, tags, peak)
    if odds_ratio is not None:
        log_odds = np.stack([log_odds, log_odds - np.log(odds_ratio)])
        available = np.stack([available, simulate_run(rng, tags, peak + 1)])
    predation = _sigmoid(log_odds)
    eaten = rng.binomial(available, predation)
    recovered = rng.binomial(rng.binomial(eaten, colony.deposition), colony.detection)
    used = np.atleast_2d(available).any(axis=0)
    season = Season(WEEKS[used], available[..., used], recovered[..., used], colony.prior, colony.known)
    return SimulatedSeason(season, (predation * available).sum(axis=-1) / tags)


def varied_season(rng: np.random.Generator) -> SimulatedSeason:
    """Simulate a season from the range of the report's appendix.

    That is 500 to 80,000 tags, rates of 0.5% to 25%, and either bird.
    """
    tags, rate = np.exp(rng.uniform(np.log([500, 0.005]), np.log([80_000, 0.25])))
    prior = (TERN_DEPOSITION, CORMORANT_DEPOSITION)[rng.integers(2)]
    return simulate_season(rng, int(tags), rate, rng.uniform(0.1, 0.6), prior)


def large_unassigned_season(rng: np.random.Generator) -> SimulatedSeason:
    """Simulate a large season of steelhead, with both birds' finds together and no control tags.

    As in the report's Table A1, there are 23,000 to 40,000 tags, of which about a tenth are found. Detection
    is drawn from its prior.
    """
    prior, assumed = (
        spanning([TERN_DEPOSITION, CORMORANT_DEPOSITION]),
        Detection.assumed(0.36, 0.87, 22, 0.05),
    )
    line = rng.normal(*assumed.level) + rng.normal(0, assumed.slope_sd) * (WEEKS - assumed.week)
    colony = Colony(prior, float(rng.beta(*prior)), _sigmoid(line), assumed)
    tags, rate, step_sd = rng.uniform([23_000, 0.15, 0.05], [40_000, 0.4, 0.3])
    return _season_at(rng, colony, int(tags), rate, step_sd)


def _sigmoid(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-log_odds))
