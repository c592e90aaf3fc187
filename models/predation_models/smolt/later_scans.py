"""What the tags that later scans found say of one year's scan of a colony.

A tag on the colony is found that year with chance psi, and otherwise in some later year with chance rho.
So of the tags ever found, the share found that year is psi / (psi + (1 - psi) rho).

An ordinary scan has psi's assumed prior. Nothing is known of its rho, so later finds only rule out a psi that
is too high. A partial scan, or none, has an unknown psi, and leaves its tags to later scans.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import expit, logit, ndtri, softmax, xlogy

from predation_models.problem import Array
from predation_models.smolt.inputs import Detection

STRAY_TAGS = 3
"""So few tags could be picked up without a scan."""
LATER_DETECTION = (0.1, 0.7)
"""After a partial scan, 90% of rho lies between these. Tags are buried or washed away over a winter."""
_BETWEEN = (0.4, 0.7)
"""The shares of tags found later up to which a scan is ordinary, and from which it is partial."""
_LEAST_CHANCE = 0.001
_QUANTILES = (np.arange(250) + 0.5) / 250

Level = tuple[float, float]
"""The mean and the standard deviation of a chance's log-odds."""


@dataclass(frozen=True)
class Updated:
    that_year: Detection
    """Psi."""
    ever: Detection
    """The chance that a tag on the colony is found in any year."""


def is_partial(that_year: int, later: int) -> bool:
    """Say whether a scan was partial, or not made: later ones found more of its year's tags than it did."""
    return later > max(that_year, STRAY_TAGS)


def updated(assumed: Detection, that_year: int, later: int) -> Updated:
    """Update a colony's assumed detection by how many of a year's tags were found then, and later."""
    if not later:
        return Updated(assumed, assumed)
    return Updated(*(replace(assumed, level=level) for level in _levels(assumed.level, that_year, later)))


@cache
def _levels(assumed: Level, that_year: int, later: int) -> tuple[Level, Level]:
    """Give the posterior of both chances, from equally likely points of the prior."""
    unknown = _LEAST_CHANCE ** (1 - _QUANTILES)  # Uniform in its logarithm.
    rho_if_partial = _points(Detection.assumed(*LATER_DETECTION, 0, 0).level)
    grids = np.meshgrid(_points(assumed), unknown), np.meshgrid(unknown, rho_if_partial)
    ordinary, partial = (_posterior(psi, rho, that_year, later) for psi, rho in grids)
    # One more tag must not move a rate far, so the two are blended.
    weight = float(np.interp(later / (that_year + later), _BETWEEN, [0, 1]))
    weight *= min(later / (2 * STRAY_TAGS), 1)
    if not that_year:
        weight = 1.0
    return _blended(ordinary[0], partial[0], weight), _blended(ordinary[1], partial[1], weight)


def _posterior(psi: Array, rho: Array, that_year: int, later: int) -> tuple[Level, Level]:
    """Weigh a grid of the two chances by the finds, and give psi and the chance of a find in any year."""
    ever = psi + (1 - psi) * rho
    weight = softmax(xlogy(that_year, psi / ever) + xlogy(later, 1 - psi / ever))
    return _level(psi, weight), _level(ever, weight)


def _blended(first: Level, second: Level, weight: float) -> Level:
    """Give the mean and the standard deviation of a mixture, in which the second has this weight."""
    mean = (1 - weight) * first[0] + weight * second[0]
    within = (1 - weight) * first[1] ** 2 + weight * second[1] ** 2
    between = weight * (1 - weight) * (first[0] - second[0]) ** 2
    # Rounding keeps the inputs, and so the cache key, alike between BLAS builds.
    return round(float(mean), 4), round(float(np.sqrt(within + between)), 4)


def _points(level: Level) -> Array:
    return expit(level[0] + level[1] * ndtri(_QUANTILES))


def _level(chance: Array, weight: Array) -> Level:
    """Give the normal on the log-odds that has a chance's median and its 2.5% point.

    A low chance gives a high rate, so that is the tail to match.
    """
    order = np.argsort(chance, axis=None)
    low, middle = logit(np.interp([0.025, 0.5], np.cumsum(weight.ravel()[order]), chance.ravel()[order]))
    return float(middle), float(max(middle - low, 0.1) / 1.96)
