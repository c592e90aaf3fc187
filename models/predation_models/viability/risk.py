"""Summaries of a projection, with their Monte Carlo error."""

import numpy as np

from predation_models.problem import Array

_Z = 1.959964


def standard_error(by_draw: Array) -> Array:
    """Give the standard error of the mean over the last axis.

    One draw's replicates are alike, so the draw is the unit. The draws count as independent. That overstates
    the error of a stratified choice, and so leaves room for the sampler's own, as long as its effective draws
    outnumber those projected.
    """
    return by_draw.std(axis=-1, ddof=1) / np.sqrt(by_draw.shape[-1])


def with_limits(by_draw: Array) -> tuple[Array, Array, Array]:
    """Give the risk, and Wilson's 95% limits for as many independent runs as would be as precise.

    Parameters too rare to be drawn may be fatal, so no limit is nearer to 0 or 1 than if every run agreed.
    """
    risk, variance = by_draw.mean(axis=-1), standard_error(by_draw) ** 2
    varies = variance > 1e-20
    runs = np.where(varies, risk * (1 - risk) / np.where(varies, variance, 1), by_draw.shape[-1])
    centre = (risk + _Z**2 / (2 * runs)) / (1 + _Z**2 / runs)
    half = _Z * np.sqrt(risk * (1 - risk) / runs + _Z**2 / (4 * runs**2)) / (1 + _Z**2 / runs)
    undrawn = _Z**2 / (by_draw.shape[-1] + _Z**2)
    lower, upper = np.minimum(centre - half, 1 - undrawn), np.maximum(centre + half, undrawn)
    return risk, np.clip(lower, 0, risk), np.clip(upper, risk, 1)


def difference(by_draw: Array, baseline: Array) -> tuple[float, float, float]:
    """Give the risk added over a baseline, and its 95% limits.

    The two met the same random years, so most of the error cancels.
    """
    added, error = float((by_draw - baseline).mean()), float(standard_error(by_draw - baseline))
    return added, added - _Z * error, added + _Z * error


def highest_rate(rates: Array, risk: Array, limit: float) -> float | None:
    """Find the predation rate at which the risk first reaches the limit, between rising rates.

    A small risk grows by a steady factor, so its logarithm is interpolated. It gives None if the risk is
    there at the first rate, and the last rate if it never gets there.
    """
    over = np.flatnonzero(risk >= limit)
    if not over.size:
        return float(rates[-1])
    around = slice(over[0] - 1, over[0] + 1)
    log_risk = np.log(np.maximum(risk[around], limit / 1000))
    return float(np.interp(np.log(limit), log_risk, rates[around])) if over[0] else None
