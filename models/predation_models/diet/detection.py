"""The share of passing lamprey that the daytime count sees: Equation 13.

C_V / C_T ~ Beta(alpha^D, beta^D), with Uniform(0, 100) priors. Two parameters need no sampler: the
posterior is evaluated on a grid, so its medians, which the functional response uses, have no seed.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import betaln

from predation_models.problem import Array

LARGEST_SHAPE = 100
DRAWS = 4000
_CELLS = 400


def calculate(data: Mapping[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    """Estimate the Beta distribution of the share of lamprey seen by day, on a grid.

    ``shapes`` is (draw, alpha and beta); ``median`` is exact.
    """
    share = data["share"]
    if len(share) < 2 or not ((share > 0) & (share < 1)).all():
        raise ValueError("the beta model needs at least two daytime shares, each above 0 and below 1")
    edges = np.tile(np.linspace(0, LARGEST_SHAPE, _CELLS + 1), (2, 1))
    for _ in range(2):  # Close in on the cells that hold the mass.
        held = [np.flatnonzero(margin > 1e-10) for margin in _margins(_mass(share, edges))]
        ends = [(edges[i, max(at[0] - 1, 0)], edges[i, min(at[-1] + 2, _CELLS)]) for i, at in enumerate(held)]
        edges = np.stack([np.linspace(low, high, _CELLS + 1) for low, high in ends])
    mass = _mass(share, edges)
    median = [np.interp(0.5, margin.cumsum(), edges[i, 1:]) for i, margin in enumerate(_margins(mass))]
    cells = np.column_stack(np.unravel_index(rng.choice(mass.size, DRAWS, p=mass.ravel()), mass.shape))
    shapes = edges[:, 0] + (cells + rng.random(cells.shape)) * (edges[:, 1] - edges[:, 0])
    return {"shapes": shapes, "median": np.round(median, 4)}


def _mass(share: Array, edges: Array) -> Array:
    """Give the posterior probability of each cell in a grid of alpha and beta."""
    centres = (edges[:, 1:] + edges[:, :-1]) / 2
    alpha, beta = centres[0][:, None], centres[1][None, :]
    log_density = (
        (alpha - 1) * np.log(share).sum()
        + (beta - 1) * np.log1p(-share).sum()
        - len(share) * betaln(alpha, beta)
    )
    density = np.exp(log_density - log_density.max())
    return density / density.sum()


def _margins(mass: Array) -> tuple[Array, Array]:
    """Sum the grid's probabilities for each alpha, and for each beta."""
    return mass.sum(axis=1), mass.sum(axis=0)
