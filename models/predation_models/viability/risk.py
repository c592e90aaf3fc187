"""Summaries of a projection, with their Monte Carlo error."""

import numpy as np

from predation_models.problem import Array

_Z = 1.959964


def standard_error(by_draw: Array) -> Array:
    """Of the mean over the last axis. One draw's replicates are alike, so the draw is the unit."""
    return by_draw.std(axis=-1, ddof=1) / np.sqrt(by_draw.shape[-1])


def with_limits(by_draw: Array) -> tuple[Array, Array, Array]:
    """The risk, and Wilson's 95% limits for the number of independent runs that would be as precise."""
    risk, variance = by_draw.mean(axis=-1), standard_error(by_draw) ** 2
    varies = variance > 1e-20
    runs = np.where(varies, risk * (1 - risk) / np.where(varies, variance, 1), by_draw.shape[-1])
    centre = (risk + _Z**2 / (2 * runs)) / (1 + _Z**2 / runs)
    half = _Z * np.sqrt(risk * (1 - risk) / runs + _Z**2 / (4 * runs**2)) / (1 + _Z**2 / runs)
    return risk, np.clip(centre - half, 0, risk), np.clip(centre + half, risk, 1)


def difference(by_draw: Array, baseline: Array) -> tuple[float, float, float]:
    """The added risk and its 95% limits. The two met the same random years, so most of the error cancels."""
    added, error = float((by_draw - baseline).mean()), float(standard_error(by_draw - baseline))
    return added, added - _Z * error, added + _Z * error


def highest_rate(rates: Array, risk: Array, limit: float) -> float | None:
    """Where the risk first reaches the limit, by linear interpolation between rising rates.

    None if it is there at the first rate, and the last rate if it never gets there.
    """
    over = np.flatnonzero(risk >= limit)
    if not over.size:
        return float(rates[-1])
    around = slice(over[0] - 1, over[0] + 1)
    return float(np.interp(limit, risk[around], rates[around])) if over[0] else None
