"""The trend in spawners, tuned for the sampler. Read ``stated.trend`` first."""

from collections.abc import Mapping

import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

from predation_models.viability.inputs import MOST_TREND_ERROR

NUISANCE = ("deviation", "log_rate")


def build(data: Mapping[str, Tensor]) -> list[str]:
    spawners, counted = data["spawners"], data["counted"]
    level, slope = pm.Flat("level"), pm.Flat("slope")
    error = pm.Uniform("error", 0, MOST_TREND_ERROR)
    line = level + slope * data["year"]

    # log lambda is sampled as a deviation from roughly its mean and spread given the line and the count.
    # This change of variable leaves the posterior as it is, and has no funnel for large counts or small.
    precision = error**-2 + spawners
    centre = (line * error**-2 + spawners * pt.log(spawners + 0.5)) / precision
    deviation = pm.Flat("deviation", shape=spawners.type.shape)
    log_rate = counted * (centre + deviation / pt.sqrt(precision))
    pm.Deterministic("log_rate", log_rate)
    log_normal = -0.5 * ((log_rate - line) / error) ** 2 - pt.log(error)
    poisson = spawners * log_rate - pt.exp(log_rate)
    years = counted * (log_normal + poisson - 0.5 * pt.log(precision))
    pm.Potential("counts", (years - 0.5 * (1 - counted) * deviation**2).sum())
    return ["level", "slope", "error"]
