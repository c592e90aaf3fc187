"""Draws of a rate of which a paper prints only the median and the 95% interval."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from predation_models.problem import Array


def reconstituted(rng: np.random.Generator, median: float, lower: float, upper: float, size: int) -> Array:
    """Draw a rate to match a median and 95% interval, as a half-normal on each side in log-odds."""
    if not 0 < lower <= median <= upper < 1:
        raise ValueError("the median must lie within its interval, and that within 0 to 1")
    low, middle, high = (math.log(p / (1 - p)) for p in (lower, median, upper))
    scores = rng.permutation(_normal_scores(size))
    return 1 / (1 + np.exp(-middle - scores * np.where(scores < 0, middle - low, high - middle)))


def divisor_scores(rng: np.random.Generator, rates: Array, beta: tuple[float, float], eaten: float) -> Array:
    """Score each draw of a rate, so as to rank the Beta-distributed chance it was divided by.

    The variance of the log rate is that chance's and the year's own. The year's own is never less than the
    sampling error of the tags found, of the ``eaten``.
    """
    alpha, total = beta[0], sum(beta)
    shared, whole = 1 / (alpha - 0.5) - 1 / (total - 0.5), float(np.log(rates).var())  # By trigamma.
    own = min(max(whole - shared, total / (alpha * eaten)) / whole, 1)
    scores = _normal_scores(len(rates))
    return math.sqrt(own) * rng.permutation(scores) - math.sqrt(1 - own) * scores[rates.argsort().argsort()]


@cache
def _normal_scores(size: int) -> Array:
    """Give evenly spaced normal quantiles, scaled so that 95% of them are within 1 of 0.

    Being evenly spaced, they carry no Monte Carlo error.
    """
    scores = np.array([NormalDist().inv_cdf((rank + 0.5) / size) for rank in range(size)])
    return scores / np.quantile(scores, 0.975)
