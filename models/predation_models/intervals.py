"""The two kinds of 95% interval that the papers use."""

import numpy as np

from predation_models.problem import Array

MASS = 0.95


def highest_density(draws: Array) -> tuple[float, float]:
    """Give the shortest interval that holds 95% of the draws."""
    ordered = np.sort(np.ravel(draws))
    inside = int(np.ceil(MASS * ordered.size))
    widths = ordered[inside - 1 :] - ordered[: ordered.size - inside + 1]
    start = int(np.argmin(widths))
    return float(ordered[start]), float(ordered[start + inside - 1])


def equal_tailed(draws: Array) -> tuple[float, float]:
    """Give the 2.5th and 97.5th percentiles of the draws."""
    lower, upper = np.quantile(draws, [(1 - MASS) / 2, (1 + MASS) / 2])
    return float(lower), float(upper)
