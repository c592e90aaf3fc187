"""The kernel's part for the odds ratio between two groups: log(rho), and each week's log(rho) + eta_i.

eta_i ~ Normal(0, sigma_rho). The coordinates are log(sigma_rho), and then offsets of log(rho) and of each
eta_i from their approximate posteriors, which ``coordinates.contrast`` works out from each week's finds.
"""

from math import exp, log, sqrt
from typing import NamedTuple

from predation_models.kernel import compiled, vector
from predation_models.problem import Array
from predation_models.smolt.inputs import LOG_ODDS_RATIO_SD, WEEKLY_SD_SCALE

LOG_SD, RATIO, FIRST_WEEK = range(3)


class Contrast(NamedTuple):
    contrast_weight: Array
    contrast_evidence: Array
    second_weight: Array
    """The second group's share of each week's expected finds."""


@compiled
def read_contrast(packed: Array) -> Contrast:
    """Unpack a ``Contrast`` from its vector of the kernel's data."""
    return Contrast(vector(packed, 0), vector(packed, 1), vector(packed, 2))


@compiled
def log_ratios(given: Contrast, position: Array, weekly: Array) -> float:
    """Give log(rho), and write each week's log(rho) + eta_i."""
    variance = exp(2 * position[LOG_SD])
    precision, evidence = _pooled(given, variance)
    log_ratio = evidence / precision + position[RATIO] / sqrt(precision)
    for week in range(len(weekly)):
        own_precision = given.contrast_weight[week] + 1 / variance
        centre = (given.contrast_evidence[week] - given.contrast_weight[week] * log_ratio) / own_precision
        weekly[week] = log_ratio + centre + position[FIRST_WEEK + week] / sqrt(own_precision)
    return log_ratio


@compiled
def log_prior(
    given: Contrast, position: Array, log_ratio: float, weekly: Array, by_weekly: Array, gradient: Array
) -> float:
    """Give the log priors of the odds ratios, with the log Jacobian of their coordinates.

    It also carries ``by_weekly`` back to the coordinates.
    """
    variance = exp(2 * position[LOG_SD])
    precision, evidence = _pooled(given, variance)
    total = position[LOG_SD] - variance / (2 * WEEKLY_SD_SCALE**2)
    total -= ((log_ratio / LOG_ODDS_RATIO_SD) ** 2 + log(precision)) / 2
    by_variance, by_ratio = -1 / (2 * WEEKLY_SD_SCALE**2), -log_ratio / LOG_ODDS_RATIO_SD**2
    for week in range(len(weekly)):
        weight, noise = given.contrast_weight[week], weekly[week] - log_ratio
        own_precision = weight + 1 / variance
        total -= (noise**2 / variance + log(variance * own_precision)) / 2
        by_noise = by_weekly[week] - noise / variance
        offset = position[FIRST_WEEK + week] / sqrt(own_precision)
        gradient[FIRST_WEEK + week] += by_noise / sqrt(own_precision)
        by_ratio += by_weekly[week] - by_noise * weight / own_precision
        by_variance += by_noise * (noise - offset / 2) / (own_precision * variance**2)
        by_variance += ((noise / variance) ** 2 - weight / (variance * own_precision)) / 2

    gradient[RATIO] += by_ratio / sqrt(precision)
    by_precision = -(by_ratio * (log_ratio + evidence / precision) + 1) / (2 * precision)
    for week in range(len(weekly)):
        weight = given.contrast_weight[week]
        by_shrink = by_precision * weight + by_ratio * given.contrast_evidence[week] / precision
        by_variance -= by_shrink * weight / (1 + variance * weight) ** 2
    gradient[LOG_SD] += 1 + 2 * by_variance * variance
    return total


@compiled
def _pooled(given: Contrast, variance: float) -> tuple[float, float]:
    """Give the precision of log(rho), and that times its centre, with each eta_i summed out."""
    precision, evidence = 1 / LOG_ODDS_RATIO_SD**2, 0.0
    for week in range(len(given.contrast_weight)):
        shrink = 1 / (1 + variance * given.contrast_weight[week])
        precision += shrink * given.contrast_weight[week]
        evidence += shrink * given.contrast_evidence[week]
    return precision, evidence
