"""Log-odds that step from cohort to cohort by Normal(0, sigma), with sigma ~ HalfNormal(1).

Several series share a sigma. A walk's coordinates are log sigma and then, for each series, its level and the
weights of its modes (see ``guides.modes``). The level is flat here: the caller puts the prior on the first
cohort. A mode that the fish pin down is centred, and the rest are not, which removes the funnel with sigma.

Where the fish pin down the sum of a walk and a confounder, the sampler moves that sum.
"""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from predation_models.kernel import compiled, matrix, vector
from predation_models.problem import Array

_LARGE = 1e100


class Walk(NamedTuple):
    used: Array
    """(series,): 0 for an absent dam or colony, whose coordinates touch no data and are standard normal."""
    information: Array
    """(series, mode): roughly what the fish say of each weight. Mode 0 is the level."""
    modes: Array
    """(mode, cohort)"""
    modes_by_cohort: Array
    """The same, transposed."""


@compiled
def read_walk(packed: Array) -> Walk:
    """Unpack a ``Walk`` from its vector of the kernel's data."""
    return Walk(vector(packed, 0), matrix(packed, 1), matrix(packed, 2), matrix(packed, 3))


@compiled
def log_odds(walk: Walk, position: Array, confounder: Array, out: Array) -> float:
    """Write the walks (series, cohort), and give their log prior. ``confounder`` is (series, mode)."""
    series_count, mode_count = walk.information.shape
    sigma = exp(position[0])
    # One cohort takes no step, so its sigma is the absolute value of a standard normal.
    total = position[0] - sigma**2 / 2 if mode_count > 1 else -(position[0] ** 2) / 2
    weights = np.zeros((series_count, mode_count))
    scales = 1.0  # Their product, which needs far fewer logarithms than a sum.
    for series in range(series_count):
        first = 1 + series * mode_count
        weights[series, 0] = position[first] - confounder[series, 0]
        if not walk.used[series]:
            total -= position[first] ** 2 / 2
        for mode in range(1, mode_count):
            information = walk.information[series, mode]
            shrink = 1 / sqrt(1 + sigma**2 * information)
            standard = _standard(
                position[first + mode], shrink, sigma * information * confounder[series, mode]
            )
            weights[series, mode] = walk.used[series] * sigma * standard
            total -= standard**2 / 2
            scales *= shrink
            if scales * _LARGE < 1:
                total, scales = total + log(scales), 1.0
    np.dot(weights, walk.modes, out)
    return total + log(scales)


@compiled
def slopes(walk: Walk, position: Array, confounder: Array, by_log_odds: Array, gradient: Array) -> Array:
    """Carry the prior and ``by_log_odds`` back to ``gradient``, and give the slopes in the confounder."""
    series_count, mode_count = walk.information.shape
    sigma = exp(position[0])
    by_weight = np.zeros((series_count, mode_count))
    np.dot(by_log_odds, walk.modes_by_cohort, by_weight)
    by_confounder = np.zeros((series_count, mode_count))
    by_sigma = -sigma
    for series in range(series_count):
        first = 1 + series * mode_count
        gradient[first] += by_weight[series, 0]
        by_confounder[series, 0] = -by_weight[series, 0]
        if not walk.used[series]:
            gradient[first] -= position[first]
        for mode in range(1, mode_count):
            information, offset = walk.information[series, mode], position[first + mode]
            shrink = 1 / sqrt(1 + sigma**2 * information)
            standard = _standard(offset, shrink, sigma * information * confounder[series, mode])
            by_step = walk.used[series] * by_weight[series, mode]
            by_standard = by_step * sigma - standard
            gradient[first + mode] += by_standard * shrink
            pull = information * shrink**2
            by_confounder[series, mode] = -by_standard * sigma * pull
            standard_by_sigma = -pull * (
                offset * sigma * shrink + confounder[series, mode] * (2 * shrink**2 - 1)
            )
            by_sigma += by_step * standard + by_standard * standard_by_sigma - sigma * pull
    gradient[0] += 1 + by_sigma * sigma if mode_count > 1 else -position[0]
    return by_confounder


@compiled
def _standard(offset: float, shrink: float, confounded: float) -> float:
    """Give a mode's weight over sigma, which is standard normal in the prior."""
    return (offset - confounded * shrink) * shrink
