"""The trend in spawners, tuned for the sampler. Read ``stated.trend`` first.

The coordinates are the level, the slope, the log-odds of the error in its prior's range, and a deviation for
each year. That is log lambda's deviation from roughly its mean and spread, given the line and the count.
This change of variable leaves the posterior as it is, and has no funnel for large counts or small.
"""

from collections.abc import Mapping
from math import exp, log, sqrt

from predation_models.kernel import Layout, pack_named, sigmoid, softplus, vector
from predation_models.problem import Array, Problem
from predation_models.viability.inputs import MOST_TREND_ERROR

TITLE = "the model of the trend in spawners"
DIMS = {"level": (), "slope": (), "error": ()}
LEVEL, SLOPE, ERROR, FIRST_YEAR = range(4)


def layout(problem: Problem) -> Layout:
    """Pack the years and spawners for the kernel, with three coordinates and one for each year."""
    size = FIRST_YEAR + len(problem.data["year"])
    return Layout(pack_named(("year", "spawners"), problem.data), coordinates=size, values=size)


def log_density(position: Array, data: Array, gradient: Array, values: Array) -> float:
    """Give the trend model's log posterior density, and add its gradient to ``gradient``.

    ``values`` gets the level, the slope, the error and each year's log lambda.
    """
    years, spawners = vector(data, 0), vector(data, 1)
    quantile = sigmoid(position[ERROR])
    error = MOST_TREND_ERROR * quantile
    line_precision = 1 / error**2
    total = position[ERROR] - 2 * softplus(position[ERROR]) - len(years) * log(error)
    by_line_precision = len(years) / (2 * line_precision)
    for year in range(len(years)):
        count, deviation = spawners[year], position[FIRST_YEAR + year]
        line = position[LEVEL] + position[SLOPE] * years[year]
        precision = line_precision + count
        centre = (line * line_precision + count * log(count + 0.5)) / precision
        log_rate = centre + deviation / sqrt(precision)
        residual = log_rate - line
        total += count * log_rate - exp(log_rate) - (line_precision * residual**2 + log(precision)) / 2
        if len(values):
            values[FIRST_YEAR + year] = log_rate

        by_log_rate = count - exp(log_rate) - line_precision * residual
        by_line = line_precision * (residual + by_log_rate / precision)
        gradient[FIRST_YEAR + year] += by_log_rate / sqrt(precision)
        gradient[LEVEL] += by_line
        gradient[SLOPE] += by_line * years[year]
        moved = (line - centre - deviation / (2 * sqrt(precision))) / precision
        by_line_precision += by_log_rate * moved - (residual**2 + 1 / precision) / 2
    gradient[ERROR] += 1 - 2 * quantile - 2 * by_line_precision * line_precision * (1 - quantile)
    if len(values):
        values[LEVEL], values[SLOPE], values[ERROR] = position[LEVEL], position[SLOPE], error
    return total


def variables(problem: Problem, positions: Array, values: Array) -> dict[str, Array]:
    """Name the kernel's values: the level, the slope, the error and each year's log lambda."""
    return {
        "level": values[:, LEVEL],
        "slope": values[:, SLOPE],
        "error": values[:, ERROR],
        "log_rate": values[:, FIRST_YEAR:],
    }


def published(problem: Problem, variables: Mapping[str, Array]) -> list[Array]:
    """List what must converge: every variable that the posterior keeps."""
    return list(variables.values())
