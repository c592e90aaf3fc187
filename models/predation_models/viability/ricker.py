"""Ricker recruitment for several populations, tuned for the sampler. Read ``stated.ricker`` first.

The rows of ``parameters`` (3, population) are productivity, density dependence and error, each uniform
from ``least`` to ``most``. Where a row is ``shared``, every population takes one value.
"""

from collections.abc import Mapping
from math import erfc, exp, log, pi, sqrt

import numpy as np

from predation_models.kernel import Layout, pack_named, vector, write
from predation_models.problem import Array, Problem

TITLE = "the model of recruitment"
DIMS = {"parameters": ("parameter", "population")}
_PRIORS = ("least", "most", "shared")
_SUMS = ("broods", "mean_spawners", "mean_growth", "spawner_squares", "products", "growth_squares")
_START = -1.7
"""A normal score in each prior's range. The priors reach far above any likely value, so chains start low."""


def layout(problem: Problem) -> Layout:
    """Pack the priors and sums of squares for the kernel. A shared parameter has one coordinate."""
    populations = len(problem.data["broods"])
    coordinates = int(np.where(problem.data["shared"], 1, populations).sum())
    return Layout(pack_named((*_PRIORS, *_SUMS), problem.data), coordinates, values=3 * populations)


def log_density(position: Array, data: Array, gradient: Array, values: Array) -> float:
    """Give the Ricker model's log posterior density, and add its gradient to ``gradient``.

    Unless ``values`` is empty, it gets ``parameters``, row by row.
    """
    least, most, shared = vector(data, 0), vector(data, 1), vector(data, 2)
    broods, mean_spawners, mean_growth = vector(data, 3), vector(data, 4), vector(data, 5)
    spawner_squares, products, growth_squares = vector(data, 6), vector(data, 7), vector(data, 8)
    populations = len(broods)

    # The quantile of a standard normal variable is uniform. Log-odds would do too, but their gradient is
    # constant in the tails, where the sampler's tuning can then shrink a chain's step to nothing.
    total, quantile, quantile_slope = 0.0, np.zeros(len(position)), np.zeros(len(position))
    for at in range(len(position)):
        score = _START + position[at]
        quantile[at] = erfc(-score / sqrt(2)) / 2
        quantile_slope[at] = exp(-(score**2) / 2) / sqrt(2 * pi)
        total -= score**2 / 2
        gradient[at] -= score

    parameters, slopes = np.zeros((3, populations)), np.zeros((3, populations))
    coordinate_of, first = np.zeros((3, populations)), 0
    for row in range(3):
        for population in range(populations):
            at = first if shared[row] else first + population
            coordinate_of[row, population] = at
            parameters[row, population] = least[row] + (most[row] - least[row]) * quantile[at]
        first += 1 if shared[row] else populations
    if len(values):
        write(values, 0, parameters.ravel())

    for population in range(populations):
        productivity, crowding = parameters[0, population], parameters[1, population]
        error, count = parameters[2, population], broods[population]
        mean_residual = mean_growth[population] - log(productivity) + crowding * mean_spawners[population]
        squares = count * mean_residual**2 + growth_squares[population]
        squares += crowding * (2 * products[population] + crowding * spawner_squares[population])
        total -= count * log(error) + squares / (2 * error**2)
        covariance = products[population] + crowding * spawner_squares[population]
        slopes[0, population] = count * mean_residual / (productivity * error**2)
        slopes[1, population] = -(count * mean_residual * mean_spawners[population] + covariance) / error**2
        slopes[2, population] = squares / error**3 - count / error

    for row in range(3):
        for population in range(populations):
            at = int(coordinate_of[row, population])
            gradient[at] += slopes[row, population] * (most[row] - least[row]) * quantile_slope[at]
    return total


def variables(problem: Problem, positions: Array, values: Array) -> dict[str, Array]:
    """Give the kernel's values as ``parameters``: (draw, parameter, population)."""
    return {"parameters": values.reshape(len(values), 3, -1)}


def published(problem: Problem, variables: Mapping[str, Array]) -> list[Array]:
    """List what must converge: every population's three parameters."""
    return [variables["parameters"]]
