"""From each fate's walk to theta*, the simplex of fates. It is an exact change of variables.

A fish is eaten by a colony, or dies of another cause in a stretch. The last fate, which holds the fish that
pass every dam, is the reference level, and has no walk.

Tags pin down a few things tightly, such as the share of fish that were eaten and found, and leave others to
the prior, such as recovery. NUTS is fast when each of those is a coordinate of its own. So each fate's odds
are its walk's times a factor, which turns those coordinates into the paper's. There are two ways to choose
the factors, and the rough counts that they need come from ``guides``.
"""

from math import exp, log, log1p
from typing import NamedTuple

import numpy as np

from predation_models.kernel import compiled, number, sigmoid, softplus, vector
from predation_models.problem import Array

SURVIVORS_ERROR = 0.1
"""Roughly how well the share that survives is known. Like ``death_error``, it only softens a bound."""


class Fates(NamedTuple):
    possible_fate: Array
    """(fate,): 0 for a colony that was not scanned, and for a stretch that ends at a dam with no antennas."""
    reach_of: Array
    """(stretch,): the last stretch of its reach. A dam with no antennas ends no reach."""
    share_of_year: Array
    """(cohort,): of the tags."""
    pooled_fates: float
    """1 if the first cohort's prior is that of ``Form.pooled_fates``."""
    rough: Array
    """(fate,): the share of fish found on each colony, and then that died in each reach; or with
    ``from_vanishing``, the odds of vanishing in each reach."""
    death_error: Array
    """(dam,): roughly how well each reach's deaths are known. It is empty with ``from_vanishing``."""


@compiled
def read_fates(packed: Array) -> Fates:
    """Unpack a ``Fates`` from its vector of the kernel's data."""
    return Fates(
        vector(packed, 0),
        vector(packed, 1),
        vector(packed, 2),
        number(packed, 3),
        vector(packed, 4),
        vector(packed, 5),
    )


class Means(NamedTuple):
    """What the factors are worked out from. A second one holds the slopes in each."""

    level: Array
    """(fate,): of each walk."""
    log_odds: Array
    """(fate,): the log of each walk's mean odds, over the fish."""
    log_recovery: Array
    """(colony,): the log of mean recovery, over the fish."""


@compiled
def blank_means(fates: int, colonies: int) -> Means:
    """Make a ``Means`` of zeros for this many fates and colonies."""
    return Means(np.zeros(fates), np.zeros(fates), np.zeros(colonies))


@compiled
def yearly_logs(share_of_year: Array, values: Array, out: Array) -> None:
    """Write the log of each row's mean over the fish."""
    for row in range(len(out)):
        mean = 0.0
        for cohort in range(len(share_of_year)):
            mean += share_of_year[cohort] * values[row, cohort]
        out[row] = log(mean)


@compiled
def from_vanishing(
    given: Fates, means: Means, split: Array, by_log_factor: Array, slopes: Means, by_split: Array, out: Array
) -> None:
    """Write the log factors for a river on which most fish are seen at every dam.

    The sampler moves the odds of being eaten and found, and of vanishing in each reach. A colony's factor
    reads no level, and a reach's reads only the colonies'. So the Jacobian is 1.

    Unless ``by_log_factor`` is empty, it is also carried back to ``slopes`` and ``by_split``.
    """
    stretches, colonies = split.shape
    found, unfound = np.zeros(colonies), np.zeros(colonies)
    for colony in range(colonies):
        found[colony] = given.possible_fate[colony] * exp(means.log_odds[colony])
        unfound[colony] = found[colony] * (exp(-means.log_recovery[colony]) - 1)
        out[colony] = -means.log_recovery[colony]
    shares = _by_reach(given.reach_of, split, unfound)
    for dam in range(stretches - 1):
        shares[dam] /= given.rough[colonies + dam]
        # Other deaths are 1 - share of those that vanish. This is its log to second order, and always finite.
        out[colonies + dam] = -log1p(shares[dam] + shares[dam] ** 2)
    if len(by_log_factor) == 0:
        return

    by_reach = np.zeros(stretches)
    for dam in range(stretches - 1):
        by_share = (
            -by_log_factor[colonies + dam] * (1 + 2 * shares[dam]) / (1 + shares[dam] + shares[dam] ** 2)
        )
        by_reach[dam] = by_share / given.rough[colonies + dam]
    by_unfound = _by_reach_slopes(given.reach_of, split, unfound, by_reach, by_split)
    for colony in range(colonies):
        slopes.log_odds[colony] = by_unfound[colony] * unfound[colony]
        eaten = found[colony] + unfound[colony]
        slopes.log_recovery[colony] = -by_log_factor[colony] - by_unfound[colony] * eaten


@compiled
def from_deaths(
    given: Fates, means: Means, split: Array, by_log_factor: Array, slopes: Means, by_split: Array, out: Array
) -> float:
    """Write the log factors for a river on which most fish pass a dam unseen, and give the log Jacobian.

    The sampler moves the log of the share eaten and found on each colony, and the share that died of any
    cause in each reach, in units of its error. Other deaths and survivors are what those leave. Each is the
    remainder itself when that is well above its error, and fades towards 0 below.

    Unless ``by_log_factor`` is empty, it and the Jacobian are carried back to ``slopes`` and ``by_split``.
    """
    stretches, colonies = split.shape
    dams, possible = stretches - 1, given.possible_fate
    eaten, ended = np.zeros(colonies), 0.0
    for colony in range(colonies):
        out[colony] = means.level[colony] + log(given.rough[colony]) - means.log_recovery[colony]
        eaten[colony] = possible[colony] * exp(out[colony])
        ended += eaten[colony]
    taken = _by_reach(given.reach_of, split, eaten)
    other, other_slope = np.zeros(dams), np.zeros(dams)
    # To the logs of the shares, the Jacobian is triangular. From those to log-odds, it is 1 plus rank one.
    jacobian = 0.0
    for dam in range(dams):
        fate, error = colonies + dam, given.death_error[dam]
        remainder = means.level[fate] + (given.rough[fate] - taken[dam]) / error
        other[dam], other_slope[dam] = error * softplus(remainder), sigmoid(remainder)
        out[fate] = log(other[dam])
        if possible[fate]:
            ended += other[dam]
            jacobian += log(other_slope[dam]) - out[fate]
    remainder = (1 - ended) / SURVIVORS_ERROR
    survivors, survivors_slope = SURVIVORS_ERROR * softplus(remainder), sigmoid(remainder)
    falling = survivors_slope / survivors  # How fast the log of the survivors falls as more fish end.
    jacobian += log1p(ended * falling)
    log_survivors = log(survivors)
    for fate in range(colonies + dams):
        out[fate] -= log_survivors + means.log_odds[fate]
    if len(by_log_factor) == 0:
        return jacobian

    falling_by_ended = falling * (falling - (1 - survivors_slope) / SURVIVORS_ERROR)
    by_ended = (falling + ended * falling_by_ended) / (1 + ended * falling)
    for fate in range(colonies + dams):
        by_ended += by_log_factor[fate] * falling
        slopes.log_odds[fate] = -by_log_factor[fate]
    by_taken = np.zeros(stretches)
    for dam in range(dams):
        fate, error = colonies + dam, given.death_error[dam]
        if possible[fate]:
            by_other = (by_log_factor[fate] - 1) / other[dam] + by_ended
            slopes.level[fate] = by_other * error * other_slope[dam] + 1 - other_slope[dam]
            by_taken[dam] = -slopes.level[fate] / error
    by_eaten = _by_reach_slopes(given.reach_of, split, eaten, by_taken, by_split)
    for colony in range(colonies):
        slopes.level[colony] = by_log_factor[colony] + (by_eaten[colony] + by_ended) * eaten[colony]
        slopes.log_recovery[colony] = -slopes.level[colony]
    return jacobian


@compiled
def simplex(possible: Array, walk_odds: Array, log_factors: Array, out: Array) -> None:
    """Write theta* (fate, cohort)."""
    walking, cohorts = walk_odds.shape
    for fate in range(walking):
        factor = exp(log_factors[fate]) if possible[fate] else 0.0
        for cohort in range(cohorts):
            out[fate, cohort] = factor * walk_odds[fate, cohort]
    for cohort in range(cohorts):
        odds = 1.0
        for fate in range(walking):
            odds += out[fate, cohort]
        out[walking, cohort] = 1 / odds
        for fate in range(walking):
            out[fate, cohort] *= out[walking, cohort]


@compiled
def first_cohort_prior(given: Fates, colonies: int, fates: Array, by_fate: Array) -> float:
    """Give the log Dirichlet prior on the first cohort's fates, as a density of their log-odds.

    Its slopes are added to ``by_fate``.
    """
    walking = len(given.possible_fate)
    total = log(fates[walking, 0])
    by_fate[walking, 0] += 1 / fates[walking, 0]
    for start, stop in ((0, colonies), (colonies, walking)):
        members, pool = 0, 0.0
        for fate in range(start, stop):
            if given.possible_fate[fate]:
                total += log(fates[fate, 0])
                by_fate[fate, 0] += 1 / fates[fate, 0]
                members += 1
                pool += fates[fate, 0]
        if given.pooled_fates and members > 1:
            total -= (members - 1) * log(pool)
            for fate in range(start, stop):
                by_fate[fate, 0] -= (members - 1) / pool
    return total


@compiled
def _by_reach(reach_of: Array, split: Array, take: Array) -> Array:
    """Turn each colony's take into the take in each reach, at the index of its last stretch."""
    stretches, colonies = split.shape
    in_reach = np.zeros(stretches)
    for stretch in range(stretches):
        for colony in range(colonies):
            in_reach[int(reach_of[stretch])] += split[stretch, colony] * take[colony]
    return in_reach


@compiled
def _by_reach_slopes(reach_of: Array, split: Array, take: Array, by_reach: Array, by_split: Array) -> Array:
    """Carry the slopes in each reach's take to ``by_split``, and give those in each colony's take."""
    stretches, colonies = split.shape
    by_take = np.zeros(colonies)
    for stretch in range(stretches):
        slope = by_reach[int(reach_of[stretch])]
        for colony in range(colonies):
            by_take[colony] += slope * split[stretch, colony]
            by_split[stretch, colony] += slope * take[colony]
    return by_take
