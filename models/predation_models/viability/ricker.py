"""Ricker recruitment for several populations, tuned for the sampler. Read ``stated.ricker`` first.

The rows of ``parameters`` (3, population) are productivity, density dependence and error, each uniform
from ``least`` to ``most``. Where a row is ``shared``, every population takes the first one's value.
"""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

NUISANCE = ("log_odds",)


def build(data: Mapping[str, Tensor]) -> list[str]:
    broods, shared = data["broods"], data["shared"]
    shape = (3, broods.type.shape[0])

    # The logistic of a standard logistic variable is uniform. The priors reach far above any likely value,
    # so the chains start low in them. Masks stand in for indexing, whose gradient compiles slowly.
    log_odds = pm.Flat("log_odds", shape=shape, initval=np.full(shape, -3.0))
    log_prior = log_odds - 2 * pt.softplus(log_odds)
    first = (log_odds * np.eye(shape[1])[0]).sum(axis=1, keepdims=True)
    quantile = pt.sigmoid(shared * first + (1 - shared) * log_odds)
    parameters = pm.Deterministic("parameters", data["least"] + (data["most"] - data["least"]) * quantile)
    productivity, density_dependence, error = ((parameters * row[:, None]).sum(axis=0) for row in np.eye(3))

    mean_residual = data["mean_growth"] - pt.log(productivity) + density_dependence * data["mean_spawners"]
    squares = (
        broods * mean_residual**2
        + data["growth_squares"]
        + 2 * density_dependence * data["products"]
        + density_dependence**2 * data["spawner_squares"]
    )
    pm.Potential("recruits", log_prior.sum() - (broods * pt.log(error) + squares / (2 * error**2)).sum())
    return ["parameters"]
