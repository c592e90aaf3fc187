"""How well a Ricker variant predicts: WAIC as in Appendix 2, and leave-one-out cross-validation.

``data`` holds the broods' ``population``, ``spawners`` and ``recruits``, and the draws of ``ricker``, each
(chain, draw, population). Both criteria are on the deviance scale, where less is better, and use the
density of recruits, not of their logarithm.
"""

from collections.abc import Mapping

import numpy as np

from predation_models.inference_data import leave_one_out
from predation_models.problem import Array


def calculate(data: Mapping[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    """Score a Ricker fit: ``waic`` for each brood, ``loo``, and the largest ``pareto_k``."""
    productivity, density_dependence, error = (
        data[name][:, :, data["population"]] for name in ("productivity", "density_dependence", "error")
    )
    spawners, recruits = data["spawners"], data["recruits"]
    residual = np.log(recruits / (productivity * spawners)) + density_dependence * spawners
    log_density = -0.5 * (residual / error) ** 2 - np.log(np.sqrt(2 * np.pi) * error * recruits)
    predictive, _, pareto_k = leave_one_out(log_density)
    return {"waic": waic(log_density), "loo": np.array(-2 * predictive), "pareto_k": np.array(pareto_k)}


def waic(log_density: Array) -> Array:
    """Give -2 (lppd - pwaic) for each observation, from (chain, draw, observation)."""
    draws = log_density.reshape(-1, log_density.shape[2])
    most = draws.max(axis=0)
    return -2 * (most + np.log(np.exp(draws - most).mean(axis=0)) - draws.var(axis=0, ddof=1))
