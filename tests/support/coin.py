"""A beta-binomial model, whose posterior is known in closed form."""

import numpy as np

from predation_models.kernel import Layout, pack_named, sigmoid, softplus, vector
from predation_models.problem import Problem

TITLE = "the model of a coin"
DIMS = {"rate": ("coin",)}


def problem(heads, tosses, prior=(1.0, 1.0)):
    """Numbers for one coin, or lists for several."""
    data = {"heads": np.atleast_1d(heads), "tosses": np.atleast_1d(tosses), "prior": np.array(prior)}
    return Problem(__name__, data, coords={"coin": [f"coin_{n}" for n in range(np.size(heads))]})


def layout(problem):
    coins = len(problem.data["heads"])
    return Layout(pack_named(("heads", "tosses", "prior"), problem.data), coordinates=coins, values=coins)


def log_density(position, data, gradient, values):
    heads, tosses, prior = vector(data, 0), vector(data, 1), vector(data, 2)
    total = 0.0
    for coin in range(len(heads)):
        alpha, size = prior[0] + heads[coin], prior[0] + prior[1] + tosses[coin]
        total += alpha * position[coin] - size * softplus(position[coin])
        gradient[coin] += alpha - size * sigmoid(position[coin])
        if len(values):
            values[coin] = sigmoid(position[coin])
    return total


def variables(problem, positions, values):
    return {"rate": values}


def published(problem, variables):
    return [variables["rate"]]
