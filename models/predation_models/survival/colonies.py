"""The colonies' part of the kernel: the chance that an eaten tag is found, and where each colony feeds.

Each ``*_slopes`` function carries the slopes in a rate back to the coordinates. Priors lack their constants.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from predation_models.kernel import compiled, matrix, sigmoid, softplus, vector
from predation_models.problem import Array

RISE_SCALE = 2.0
"""Of the half-normal prior on the rise in a colony's detection, in log-odds over 100 days."""


class Recovery(NamedTuple):
    """Its coordinates are each colony's log-odds. In a fit with control tags, each colony's log-odds of
    detection at midsummer follow, and then the log of each one's rise."""

    recovery_prior: Array
    """(colony, Beta's two parameters)"""
    controlled: Array
    """(colony,): 1 where this season's control tags take the place of that prior."""
    controls: Array
    """A row for each sowing: colony, day, tags sown and tags found."""
    day: Array
    """(cohort,): in hundreds of days from midsummer."""
    recovery_mean: Array
    """(colony,): with the precision, a joint normal prior on the log-odds. If empty, the Betas serve."""
    recovery_precision: Array


@compiled
def read_recovery(packed: Array) -> Recovery:
    """Unpack a ``Recovery`` from its vector of the kernel's data."""
    return Recovery(
        matrix(packed, 0),
        vector(packed, 1),
        matrix(packed, 2),
        vector(packed, 3),
        vector(packed, 4),
        matrix(packed, 5),
    )


@compiled
def joint_prior(given: Recovery, log_odds: Array, gradient: Array) -> float:
    """Give the log density of the colonies' log-odds under their joint normal prior, and add its gradient."""
    total = 0.0
    for colony in range(len(given.recovery_mean)):
        pull = 0.0
        for other in range(len(given.recovery_mean)):
            pull += given.recovery_precision[colony, other] * (log_odds[other] - given.recovery_mean[other])
        total -= pull * (log_odds[colony] - given.recovery_mean[colony]) / 2
        gradient[colony] -= pull
    return total


@compiled
def beta_priors(priors: Array, log_odds: Array, gradient: Array) -> float:
    """Give the log density of the log-odds of Beta variables, and add its gradient.

    Each variable has a row of ``priors``.
    """
    total = 0.0
    for index in range(len(priors)):
        alpha, size = priors[index, 0], priors[index, 0] + priors[index, 1]
        total += alpha * log_odds[index] - size * softplus(log_odds[index])
        gradient[index] += alpha - size * sigmoid(log_odds[index])
    return total


@compiled
def control_tags(given: Recovery, position: Array, gradient: Array) -> float:
    """Give the log density of the priors on each colony's rising detection, and of control tags.

    Its gradient is added to ``gradient``.
    """
    colonies = len(given.controlled)
    total = 0.0
    for colony in range(colonies):
        at_level, at_rise = colonies + colony, 2 * colonies + colony
        scaled_rise = exp(position[at_rise]) / RISE_SCALE
        total += (
            position[at_level] - 2 * softplus(position[at_level]) + position[at_rise] - scaled_rise**2 / 2
        )
        gradient[at_level] += 1 - 2 * sigmoid(position[at_level])
        gradient[at_rise] += 1 - scaled_rise**2
    for row in range(len(given.controls)):
        at_level = colonies + int(given.controls[row, 0])
        at_rise = colonies + at_level
        sown, found = given.controls[row, 2], given.controls[row, 3]
        risen = exp(position[at_rise]) * given.controls[row, 1]
        total += found * (position[at_level] + risen) - sown * softplus(position[at_level] + risen)
        surplus = found - sown * sigmoid(position[at_level] + risen)
        gradient[at_level] += surplus
        gradient[at_rise] += surplus * risen
    return total


@compiled
def recovery(given: Recovery, position: Array, deposition_logit: Array, out: Array) -> None:
    """Write gamma (colony, cohort). With control tags it is deposition times detection on that day."""
    colonies, cohorts = out.shape
    for colony in range(colonies):
        if given.controlled[colony]:
            deposition, rise = sigmoid(deposition_logit[colony]), exp(position[2 * colonies + colony])
            for cohort in range(cohorts):
                out[colony, cohort] = deposition * sigmoid(
                    position[colonies + colony] + rise * given.day[cohort]
                )
        else:
            chance = sigmoid(position[colony])
            for cohort in range(cohorts):
                out[colony, cohort] = chance


@compiled
def recovery_slopes(
    given: Recovery,
    position: Array,
    deposition_logit: Array,
    chances: Array,
    by_chance: Array,
    gradient: Array,
    deposition_gradient: Array,
) -> None:
    """Carry the slopes in the chances of recovery back to their coordinates and to deposition's."""
    colonies, cohorts = chances.shape
    for colony in range(colonies):
        if given.controlled[colony]:
            deposition, rise = sigmoid(deposition_logit[colony]), exp(position[2 * colonies + colony])
            for cohort in range(cohorts):
                by_log = by_chance[colony, cohort] * chances[colony, cohort]
                by_log_odds = by_log * (1 - chances[colony, cohort] / deposition)
                deposition_gradient[colony] += by_log * (1 - deposition)
                gradient[colonies + colony] += by_log_odds
                gradient[2 * colonies + colony] += by_log_odds * rise * given.day[cohort]
        else:
            for cohort in range(cohorts):
                gradient[colony] += (
                    by_chance[colony, cohort] * chances[colony, cohort] * (1 - chances[colony, 0])
                )


# A split is a softmax of weights. Either each colony has a split of its own, or the years vary around one.


@compiled
def own_split(feeds: Array, position: Array, out: Array, by_split: Array) -> float:
    """Write the split (stretch, colony), which is Dirichlet(1) over the stretches where a colony ``feeds``.

    Its coordinates are, colony by colony, the log-odds of each further stretch against the colony's first.
    """
    stretches, colonies = out.shape
    total, at = 0.0, 0
    for colony in range(colonies):
        weights = 0.0
        for stretch in range(stretches):
            if feeds[stretch, colony] and not weights:
                out[stretch, colony] = 1.0
            elif feeds[stretch, colony]:
                out[stretch, colony] = exp(position[at])
                at += 1
            weights += out[stretch, colony]
        product = 1.0
        for stretch in range(stretches):
            if feeds[stretch, colony]:
                out[stretch, colony] /= weights
                product *= out[stretch, colony]
                by_split[stretch, colony] += 1 / out[stretch, colony]
        total += log(product)
    return total


@compiled
def own_split_slopes(feeds: Array, by_log_weight: Array, gradient: Array) -> None:
    """Carry the slopes in the log weights of each colony's own split back to its coordinates."""
    stretches, colonies = feeds.shape
    at = 0
    for colony in range(colonies):
        is_further = False
        for stretch in range(stretches):
            if feeds[stretch, colony]:
                if is_further:
                    gradient[at] += by_log_weight[stretch, colony]
                    at += 1
                is_further = True


@compiled
def shared_split_prior(stretches: int, shared: Array, gradient: Array) -> float:
    """Give the log prior of the splits that the years share, and add its gradient.

    It is Dirichlet(1) on each colony's shared split, and HalfNormal(1) on the spread of the years around it.
    ``shared`` is the log of the spread, and then each colony's log weight for each stretch but the last.
    """
    spread = exp(shared[0])
    total = shared[0] - spread**2 / 2
    gradient[0] += 1 - spread**2
    for colony in range((len(shared) - 1) // (stretches - 1)):
        weights = 0.0
        for stretch in range(stretches):
            weights += exp(_shared_log_weight(shared, stretches, stretch, colony))
        total -= stretches * log(weights)
        for stretch in range(stretches):
            share = exp(_shared_log_weight(shared, stretches, stretch, colony)) / weights
            _add_to_log_weight(gradient, stretches, stretch, colony, -stretches * share)
    return total


@compiled
def shared_split(shared: Array, offsets: Array, out: Array) -> float:
    """Write one year's split (stretch, colony), from its standard normal ``offsets`` in that order."""
    stretches, colonies = out.shape
    total, spread = 0.0, exp(shared[0])
    for colony in range(colonies):
        weights = 0.0
        for stretch in range(stretches):
            offset = offsets[stretch * colonies + colony]
            out[stretch, colony] = exp(
                _shared_log_weight(shared, stretches, stretch, colony) + spread * offset
            )
            weights += out[stretch, colony]
            total -= offset**2 / 2
        for stretch in range(stretches):
            out[stretch, colony] /= weights
    return total


@compiled
def shared_split_slopes(
    shared: Array, offsets: Array, by_log_weight: Array, shared_gradient: Array, gradient: Array
) -> None:
    """Carry the slopes in a year's log weights back to its offsets and the shared coordinates.

    It also adds the slope of the offsets' prior.
    """
    stretches, colonies = by_log_weight.shape
    spread = exp(shared[0])
    for colony in range(colonies):
        for stretch in range(stretches):
            at, slope = stretch * colonies + colony, by_log_weight[stretch, colony]
            gradient[at] += slope * spread - offsets[at]
            shared_gradient[0] += slope * spread * offsets[at]
            _add_to_log_weight(shared_gradient, stretches, stretch, colony, slope)


@compiled
def softmax_slopes(shares: Array, by_share: Array) -> Array:
    """Turn the slopes in shares that sum to 1 down each column into slopes in their log weights."""
    rows, columns = shares.shape
    by_log_weight = np.zeros((rows, columns))
    for column in range(columns):
        mean = 0.0
        for row in range(rows):
            mean += shares[row, column] * by_share[row, column]
        for row in range(rows):
            by_log_weight[row, column] = shares[row, column] * (by_share[row, column] - mean)
    return by_log_weight


@compiled
def _shared_log_weight(shared: Array, stretches: int, stretch: int, colony: int) -> float:
    """Give a colony's log weight for a stretch, in the split that the years share.

    A colony's log weights sum to 0, which gives the last.
    """
    first = 1 + colony * (stretches - 1)
    if stretch < stretches - 1:
        return shared[first + stretch]
    last = 0.0
    for other in range(stretches - 1):
        last -= shared[first + other]
    return last


@compiled
def _add_to_log_weight(gradient: Array, stretches: int, stretch: int, colony: int, slope: float) -> None:
    """Add the slope in one shared log weight to the gradient of the coordinates behind it."""
    first = 1 + colony * (stretches - 1)
    if stretch < stretches - 1:
        gradient[first + stretch] += slope
    else:
        for other in range(stretches - 1):
            gradient[first + other] -= slope
