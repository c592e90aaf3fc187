"""What the tags that later scans found say of one year's scan of a colony.

A tag on the colony is found that year with chance psi, and otherwise in some later year with chance rho.
So of the tags ever found, the share found that year is psi / (psi + (1 - psi) rho).

The scan was either ordinary or partial. An ordinary scan has psi's assumed prior, and nothing is known of rho,
so later finds only rule out a psi that is too high. A partial scan, or none, has a psi below that prior, and
leaves its tags to later scans that are ordinary.
"""

from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np
from scipy.special import expit, logit, softmax, xlogy

from predation_models.problem import Array
from predation_models.smolt.inputs import Detection

PARTIAL_SCANS = 0.05
"""The prior chance that a scan is partial, or was not made."""
LATER_DETECTION = (0.1, 0.7)
"""After a partial scan, 90% of rho lies between these. Tags are buried or washed away over a winter."""
_LEAST_CHANCE = 0.001
_QUANTILES = (np.arange(200) + 0.5) / 200
_NORMAL = np.array([NormalDist().inv_cdf(quantile) for quantile in _QUANTILES])


@dataclass(frozen=True)
class Updated:
    that_year: Detection
    """Psi."""
    ever: Detection
    """The chance that a tag on the colony is found in any year."""
    chance_partial: float


def updated(assumed: Detection, that_year: int, later: int) -> Updated:
    """Update a colony's assumed detection by how many of a year's tags were found then, and later."""
    if not later:
        return Updated(assumed, assumed, 0.0)
    psi, ever, chance_partial = _levels(assumed.level, that_year, later)
    return Updated(
        *(Detection(assumed.week, level, assumed.slope_sd) for level in (psi, ever)), chance_partial
    )


@cache
def _levels(
    level: tuple[float, float], that_year: int, later: int
) -> tuple[tuple[float, float], tuple[float, float], float]:
    """Give the mean and spread of the log-odds of both chances, from equally likely points of the prior."""
    mean, spread = level
    low, high = Detection.assumed(*LATER_DETECTION, 0, 0).level, expit(mean - 1.645 * spread)
    ordinary = np.meshgrid(expit(mean + spread * _NORMAL), _log_uniform(1))
    partial = np.meshgrid(_log_uniform(high), expit(low[0] + low[1] * _NORMAL))
    psi, rho = np.stack([ordinary, partial], axis=1)
    ever = psi + (1 - psi) * rho
    prior = np.log([1 - PARTIAL_SCANS, PARTIAL_SCANS])[:, None, None]
    weight = softmax(prior + xlogy(that_year, psi / ever) + xlogy(later, 1 - psi / ever))
    return _moments(psi, weight), _moments(ever, weight), float(weight[1].sum())


def _log_uniform(highest: float) -> Array:
    return np.exp(np.log(_LEAST_CHANCE) + _QUANTILES * np.log(highest / _LEAST_CHANCE))


def _moments(chance: Array, weight: Array) -> tuple[float, float]:
    """Give a normal on the log-odds that has this chance's posterior 2.5% and 97.5% points."""
    order = np.argsort(chance, axis=None)
    ends = logit(np.interp([0.025, 0.975], np.cumsum(weight.ravel()[order]), chance.ravel()[order]))
    middle = logit(np.interp(0.5, np.cumsum(weight.ravel()[order]), chance.ravel()[order]))
    # A low chance gives a high rate, so the spread is that of the lower tail.
    return round(float(middle), 4), round(float(max(middle - ends[0], 0.1) / 1.96), 4)
