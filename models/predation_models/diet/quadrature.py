"""Sums the latent fish out of the likelihood, so that NUTS has five parameters and no integers.

A window's count gives a distribution of available fish that does not depend on the response. Each is
reduced once to a Gauss rule: the few abundances and weights that share its first moments.
"""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import betaln, gammaln, xlog1py, xlogy

from predation_models.diet.available import MOST_AVAILABLE, MOST_CORRECTED, Window, windows
from predation_models.diet.response import PREY
from predation_models.problem import Array

_NODES = ((0.25, 2), (np.inf, 8))
"""Nodes for a prey, by the largest standard deviation of its log abundance on any date."""
_FINER = 3
_BLOCKS = 500
_ROOT = 8
"""Rules are built on this root of abundance. It tames the long right tail, and unlike log has no left one."""


def calculate(data: Mapping[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    """Give each prey's nodes (fish) and weights, and a finer rule by which to measure their error.

    Each is (date, node).
    """
    rules: dict[str, Array] = {}
    for prey, dates in zip(PREY, windows(data), strict=True):
        grids = [_distribution(window) for window in dates]
        spread = max(np.sqrt(np.cov(np.log(fish), aweights=mass, ddof=0)) for fish, mass in grids)
        nodes = next(nodes for limit, nodes in _NODES if spread < limit)
        for name, size in ((prey, nodes), (f"fine_{prey}", _FINER * nodes)):
            both = np.array([_gauss_rule(fish, mass, size) for fish, mass in grids])
            rules |= {f"{name}_nodes": both[:, 0], f"{name}_weights": both[:, 1]}
    return rules


def _distribution(window: Window) -> tuple[Array, Array]:
    """Give the abundances that a window's count allows, and their probabilities.

    Few fish are taken one at a time, and many in narrow blocks.
    """
    low, high = _support(window)
    edges = np.unique(np.round(np.geomspace(low + 1, high + 1, _BLOCKS))) - 1.5
    chance = _chance_of_count(window, (edges[1:] + edges[:-1]) / 2)
    roots = np.clip(edges + window.eaten, 0, MOST_AVAILABLE) ** (1 / _ROOT)
    points, weights = np.polynomial.legendre.leggauss(_ROOT)
    width = np.diff(roots)[:, None]
    root = roots[:-1, None] + width * (points + 1) / 2
    mass = chance[:, None] * width * weights * root ** (_ROOT - 1)
    return root.ravel() ** _ROOT, mass.ravel() / mass.sum()


def _support(window: Window) -> tuple[float, float]:
    """Give the least and most survivors that could give the count."""
    if window.corrected > MOST_CORRECTED:
        raise ValueError(
            f"a count of {window.count:,} is too near the model's limit of {MOST_AVAILABLE:,} fish"
        )
    if window.detection:
        return window.count, MOST_AVAILABLE
    reach = (12 * np.sqrt(window.count) + 50) / window.efficiency
    return max(window.corrected - reach, 0), window.corrected + reach


def _chance_of_count(window: Window, survivors: Array) -> Array:
    """Give the chance of the count for each number of survivors, summed over those that passed.

    A wide binomial is smooth, so every few terms will do.
    """
    count, efficiency, survivors = window.count, window.efficiency, survivors[:, None]
    stride = np.maximum(np.sqrt(survivors * efficiency * (1 - efficiency)) // 2, 1)
    passed = np.round(survivors * efficiency) + stride * np.arange(-32, 33)
    least = count if window.detection else 0
    possible = (passed >= least) & (passed <= survivors)
    passed = np.clip(passed, least, survivors)
    passing = _log_choose(survivors, passed) + xlogy(passed, efficiency)
    passing += xlog1py(survivors - passed, -efficiency)
    if window.detection:
        alpha, beta = window.detection
        seen = _log_choose(passed, count) + betaln(count + alpha, passed - count + beta) - betaln(alpha, beta)
    else:
        seen = xlogy(count, passed) - passed - gammaln(count + 1)
    return (stride * possible * np.exp(passing + seen)).sum(axis=1)


def _log_choose(total: Array, chosen: Array | int) -> Array:
    return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)


def _gauss_rule(fish: Array, mass: Array, nodes: int) -> tuple[Array, Array]:
    """Reduce a distribution of abundance to the nodes and weights of a Gauss rule.

    Lanczos's recurrence gives the Jacobi matrix, whose eigenvalues are the nodes (Golub and Welsch).
    """
    root = fish ** (1 / _ROOT)
    basis, diagonal, beside = np.sqrt(mass)[None], [], []
    for _ in range(nodes):
        following = root * basis[-1]
        diagonal.append(following @ basis[-1])
        for _ in range(2):  # Once leaves rounding error that grows.
            following -= (basis @ following) @ basis
        beside.append(np.linalg.norm(following))
        basis = np.vstack([basis, following / beside[-1]])
    values, vectors = eigh_tridiagonal(diagonal, beside[:-1])
    return values**_ROOT, np.maximum(vectors[0] ** 2, np.finfo(float).tiny)
