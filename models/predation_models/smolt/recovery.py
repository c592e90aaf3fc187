"""The chance that an eaten tag is found, over a whole season, as one Beta prior for the joint model."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, softmax

from predation_models.problem import Array
from predation_models.smolt import coordinates
from predation_models.smolt.inputs import Beta, Detection

_GRID = np.linspace(-8, 8, 81)


def recovery_prior(depositions: Sequence[Beta], detection: Detection, weeks: Array, tags: Array) -> Beta:
    """Give a Beta prior for the chance that the tag of a fish eaten in these weeks is found.

    It has the mean and variance of deposition x detection. Where several birds may have left the tags, every
    split of the eaten fish among them is as likely.
    """
    distinct_weeks, week_index = np.unique(weeks, return_inverse=True)
    share = np.bincount(week_index, tags) / tags.sum()
    mean, square = np.multiply(_deposition(depositions), _detection(detection, distinct_weeks, share))
    size = mean * (1 - mean) / (square - mean**2) - 1
    # Rounding keeps the inputs, and so the cache key, alike between BLAS builds.
    return round(float(mean * size), 6), round(float((1 - mean) * size), 6)


def _deposition(priors: Sequence[Beta]) -> tuple[float, float]:
    """Give the mean and the mean square of deposition, over every split among these birds."""
    alpha, beta = np.array(priors, float).T
    means, birds = alpha / (alpha + beta), len(priors)
    squares = means * (alpha + 1) / (alpha + beta + 1)
    return means.mean(), (2 * squares.sum() + means.sum() ** 2 - means @ means) / (birds * (birds + 1))


def _detection(detection: Detection, weeks: Array, share: Array) -> tuple[float, float]:
    """Give the mean and the mean square of the season's detection.

    They come from the posterior of its logistic line on a grid.
    """
    (mean, sd), slope_sd = detection.level, detection.slope_sd
    sown_in, sown, found = (detection.sowings - [detection.week, 0, 0]).T
    line = coordinates.detection_line(sown_in, sown, found, np.array([mean, 0]), np.array([sd, slope_sd]))
    across, up = (axis.reshape(-1, 1) for axis in np.meshgrid(_GRID, _GRID))
    slope = line["slope_guess"] + line["slope_error"] * up
    level = line["level_guess"] + line["level_error"] * across - line["pivot"] * slope
    log_odds = level + slope * sown_in
    prior = -0.5 * (((level - mean) / sd) ** 2 + (slope / slope_sd) ** 2)
    weight = softmax(prior[:, 0] + log_odds @ found - np.logaddexp(0, log_odds) @ sown)
    season = expit(level + slope * (weeks - detection.week)) @ share
    return weight @ season, weight @ season**2
