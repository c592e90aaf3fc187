"""The kernel's part for logit(theta_i) = mu + the sum of epsilon_w to week i.

epsilon_w ~ Normal(0, sigma^2), sigma^2 ~ Uniform(0, 20), and inverse-logit(mu) ~ Uniform(0, 1).

The sampler moves offsets from where the tags put the walk, given sigma and recovery: see
``coordinates.walk``. That removes both the funnel with sigma and the ridge with deposition. The coordinates
are sigma's, the first step's, and an offset for each mode.
"""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from predation_models.kernel import compiled, matrix, sigmoid, softplus, vector
from predation_models.problem import Array
from predation_models.smolt import coordinates
from predation_models.smolt.inputs import MAX_STEP_VARIANCE

VARIANCE, FIRST_STEP, FIRST_MODE = range(3)

_implied_odds = compiled(coordinates.implied_odds)


class Walk(NamedTuple):
    """``coordinates.walk`` says what each is."""

    modes: Array
    mode_weight: Array
    chance: Array
    softness: Array
    residual: Array
    weight: Array
    found_weight: Array
    weeks_to_next: Array


@compiled
def read_walk(packed: Array) -> Walk:
    """Unpack a ``Walk`` from its vector of the kernel's data."""
    return Walk(
        matrix(packed, 0),
        vector(packed, 1),
        vector(packed, 2),
        vector(packed, 3),
        vector(packed, 4),
        vector(packed, 5),
        vector(packed, 6),
        vector(packed, 7),
    )


class Path(NamedTuple):
    """One point's walk, and the steps to it that its gradient needs."""

    log_odds: Array
    start: float
    """mu"""
    variance: float
    information: float
    """How the weeks' weights compare with those that the modes were made for."""
    implied_odds: Array
    weekly_weight: Array
    precision: Array
    centre: Array
    """Of each mode."""
    spread: Array
    """Each week's departure from the modes' centres, before it is widened."""
    widening: Array


@compiled
def path(walk: Walk, position: Array, recovery: Array, shift: Array) -> Path:
    """Turn the walk's coordinates into weekly log-odds, with the terms that its gradient needs.

    ``shift`` is added to the log-odds that each week observes. It only moves the coordinates.
    """
    weeks = len(recovery)
    odds, weekly_weight, evidence = np.zeros(weeks), np.zeros(weeks), np.zeros(weeks)
    information = 0.0
    for week in range(weeks):
        odds[week] = _implied_odds(walk.chance[week] / recovery[week], walk.softness[week])
        evidence[week] = walk.weight[week] * (walk.residual[week] + log(odds[week]) + shift[week])
        weekly_weight[week] = walk.found_weight[week] / (1 + odds[week]) ** 2
        information += weekly_weight[week] / walk.mode_weight[0]
    # Steps in log-odds grow with the rate, as the weights fall, so sigma's coordinate moves with them.
    variance = MAX_STEP_VARIANCE * sigmoid(position[VARIANCE] - log(information))

    precision, centre = np.zeros(weeks), np.zeros(weeks)
    log_odds, spread, widening = np.zeros(weeks), np.zeros(weeks), np.zeros(weeks)
    for mode in range(weeks):
        precision[mode] = information * walk.mode_weight[mode] + (1 / variance if mode else 0.0)
        projected = 0.0
        for week in range(weeks):
            projected += walk.modes[mode, week] * evidence[week]
        centre[mode] = information * projected / precision[mode]
        offset = position[FIRST_MODE + mode] / sqrt(precision[mode])
        for week in range(weeks):
            log_odds[week] += walk.modes[mode, week] * centre[mode]
            spread[week] += walk.modes[mode, week] * offset
    # The modes share one change in weight. A week whose rate nears 1 loses more than that, and is widened.
    for week in range(weeks):
        shared = 1 + variance * information * walk.weight[week]
        widening[week] = sqrt(shared / (1 + variance * weekly_weight[week]))
        log_odds[week] += widening[week] * spread[week]
    start = log_odds[0] - sqrt(variance) * position[FIRST_STEP]
    return Path(
        log_odds, start, variance, information, odds, weekly_weight, precision, centre, spread, widening
    )


@compiled
def log_prior(
    walk: Walk,
    position: Array,
    recovery: Array,
    path: Path,
    by_log_odds: Array,
    by_log_recovery: Array,
    by_shift: Array,
    gradient: Array,
) -> float:
    """Give the walk's log prior, with the log Jacobian of its coordinates.

    It also carries ``by_log_odds`` back to the last three arguments.
    """
    weeks, variance, information = len(recovery), path.variance, path.information
    variance_logit, first_step = position[VARIANCE] - log(information), position[FIRST_STEP]
    total = variance_logit - 2 * softplus(variance_logit) - (weeks - 1) * log(variance) / 2
    total += path.start - 2 * softplus(path.start) - first_step**2 / 2
    by_start = 1 - 2 * sigmoid(path.start)
    by_log_odds[0] += by_start
    gradient[FIRST_STEP] -= by_start * sqrt(variance) + first_step
    by_variance = -(by_start * first_step / sqrt(variance) + (weeks - 1) / variance) / 2
    for week in range(weeks - 1):
        step = path.log_odds[week + 1] - path.log_odds[week]
        pull = step / (variance * walk.weeks_to_next[week])
        total -= pull * step / 2
        by_variance += pull * step / (2 * variance)
        by_log_odds[week] += pull
        by_log_odds[week + 1] -= pull

    by_information, by_weekly_weight = 0.0, np.zeros(weeks)
    for week in range(weeks):
        total += log(path.widening[week] / sqrt(path.precision[week]))  # There are as many modes as weeks.
        by_log_widening = 1 + by_log_odds[week] * path.widening[week] * path.spread[week]
        by_shared = by_log_widening / (2 * (1 + variance * information * walk.weight[week]))
        by_own = -by_log_widening / (2 * (1 + variance * path.weekly_weight[week]))
        by_variance += by_shared * information * walk.weight[week] + by_own * path.weekly_weight[week]
        by_information += by_shared * variance * walk.weight[week]
        by_weekly_weight[week] = by_own * variance

    for mode in range(weeks):
        by_centre, by_offset = 0.0, 0.0
        for week in range(weeks):
            by_centre += walk.modes[mode, week] * by_log_odds[week]
            by_offset += walk.modes[mode, week] * by_log_odds[week] * path.widening[week]
        precision, centre = path.precision[mode], path.centre[mode]
        offset = position[FIRST_MODE + mode] / sqrt(precision)
        gradient[FIRST_MODE + mode] += by_offset / sqrt(precision)
        by_precision = -((1 + by_offset * offset) / 2 + by_centre * centre) / precision
        by_information += by_centre * centre / information + by_precision * walk.mode_weight[mode]
        if mode:
            by_variance -= by_precision / variance**2
        by_projected = by_centre * information / precision
        for week in range(weeks):
            by_shift[week] += by_projected * walk.modes[mode, week] * walk.weight[week]

    quantile = variance / MAX_STEP_VARIANCE
    by_variance_logit = 1 - 2 * quantile + by_variance * variance * (1 - quantile)
    gradient[VARIANCE] += by_variance_logit
    by_information -= by_variance_logit / information
    for week in range(weeks):
        odds, rate = path.implied_odds[week], walk.chance[week] / recovery[week]
        by_weight = by_weekly_weight[week] + by_information / walk.mode_weight[0]
        by_log_implied = by_shift[week] - 2 * by_weight * path.weekly_weight[week] * odds / (1 + odds)
        # The implied odds o solve rate = o / (1 + o - softness o - softness o^2), which gives their slope.
        by_log_recovery[week] -= by_log_implied * odds / (rate * (1 + walk.softness[week] * odds**2))
    return total
