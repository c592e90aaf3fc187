"""Comparing two samplers' draws, shaped (chain, draw, quantity)."""

from collections.abc import Sequence

import numpy as np

from predation_models.diagnostics import diagnose
from predation_models.problem import Array

MOST_STANDARD_ERRORS = 4
LEVELS = (0.1, 0.5, 0.9)


def effective_draws(draws: Array) -> float:
    """The least bulk effective sample size."""
    return diagnose([draws], 0).min_ess


def speed(name: str, draws: Array, seconds: float) -> float:
    found = diagnose([draws], 0)
    rate = found.min_ess / seconds
    print(f"{name}: {found.min_ess:,.0f} effective draws in {seconds:.1f} s, {rate:,.2f} a second", end="")
    print(f" (R-hat {found.max_rhat:.3f})")
    return rate


def agree(name: str, ours: Array, peer: Array, levels: Sequence[float] = LEVELS) -> bool:
    """For one quantity: the means, and the mass below each quantile, match within Monte Carlo error."""
    cuts = np.quantile(ours, levels)
    worst = max(_gap(ours, peer), *(_gap(1.0 * (ours < cut), 1.0 * (peer < cut)) for cut in cuts))
    shown = ", peer ".join(f"{draws.mean():.4f} (sd {draws.std():.4f})" for draws in (ours, peer))
    print(f"{name}: {shown}; at most {worst:.1f} standard errors apart")
    return worst < MOST_STANDARD_ERRORS


def verdict(agreements: Sequence[bool]) -> int:
    """The exit status."""
    print("The posteriors agree." if all(agreements) else "THE POSTERIORS DISAGREE.")
    return int(not all(agreements))


def _gap(first: Array, second: Array) -> float:
    if not (first.std() and second.std()):
        return np.inf
    variance = sum(draws.var() / effective_draws(draws) for draws in (first, second))
    return float(abs(first.mean() - second.mean()) / np.sqrt(variance))
