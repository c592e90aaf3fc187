"""Calculations on the draws of annual rates, and the test of two tag models. None needs a sampler."""

import math

import numpy as np

from predation_models.problem import Array


def least_squares_lines(pairs: Array, rates: Array) -> Array:
    """Regress each draw of the rates (year, draw) on nesting pairs: (draw, [intercept, slope]).

    This is the report's posterior of regression lines.
    """
    return np.linalg.lstsq(np.vander(pairs, 2, increasing=True), rates, rcond=None)[0].T


def lines_with_scatter(rng: np.random.Generator, pairs: Array, rates: Array) -> Array:
    """Draw regression lines of rate on pairs that allow for a few years' scatter about them.

    They are ``least_squares_lines`` with that uncertainty added. Each is one draw from the usual posterior of
    a normal regression on that draw's rates.
    """
    design, lines = np.vander(pairs, 2, increasing=True), least_squares_lines(pairs, rates)
    squares = ((rates - design @ lines.T) ** 2).sum(axis=0)
    sd = np.sqrt(squares / rng.chisquare(len(pairs) - 2, len(lines)))
    root = np.linalg.cholesky(np.linalg.inv(design.T @ design))
    return lines + sd[:, None] * (rng.standard_normal(lines.shape) @ root.T)


def pooled_odds_ratio(odds_ratios: Array, available: Array, recovered: Array) -> Array:
    """Give the weighted geometric mean of odds ratios (year, draw), given tags (year, group).

    A year's weight is its information under no effect. That depends on how many tags were found, not on which
    group they came from, so it favours no answer.
    """
    weights = recovered.sum(axis=1) * available.prod(axis=1) / available.sum(axis=1) ** 2
    return np.exp(np.average(np.log(odds_ratios), axis=0, weights=weights))


def proportions_test(sown: Array, found: Array) -> float:
    """Give the p-value of chi-squared with Yates's correction, for two groups' shares found.

    This spares loading SciPy.
    """
    pooled = found.sum() / sown.sum()
    if pooled in (0, 1):
        return 1.0
    spread = (1 / sown).sum()
    difference = max(abs(found[0] / sown[0] - found[1] / sown[1]) - spread / 2, 0)
    return math.erfc(difference / math.sqrt(2 * pooled * (1 - pooled) * spread))
