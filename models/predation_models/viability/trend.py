"""The Poisson log-normal trend in spawners: Appendix 3, "Trend" and Box 1.

    S_t ~ Poisson(lambda_t)        log lambda_t = alpha + beta (t - midpoint) + epsilon_t

alpha is ``level``, beta is ``slope``, and the standard deviation of epsilon is ``error``.
"""

from collections.abc import Mapping

import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

NUISANCE = ("deviation",)


def build(data: Mapping[str, Tensor]) -> list[str]:
    spawners, counted = data["spawners"], data["counted"]
    # Box 1's normal priors have standard deviations of 100,000 and 1,000, which is flat to any data.
    level, slope = pm.Flat("level"), pm.Flat("slope")
    error = pm.Uniform("error", 0, 6)
    line = level + slope * data["year"]

    # log lambda is sampled as a deviation from roughly its mean and spread given the line and the count.
    # This change of variable leaves the posterior as it is, and has no funnel for large counts or small.
    precision = error**-2 + spawners
    centre = (line * error**-2 + spawners * pt.log(spawners + 0.5)) / precision
    deviation = pm.Flat("deviation", shape=spawners.type.shape)
    log_rate = counted * (centre + deviation / pt.sqrt(precision))
    log_normal = -0.5 * ((log_rate - line) / error) ** 2 - pt.log(error)
    poisson = spawners * log_rate - pt.exp(log_rate)
    years = counted * (log_normal + poisson - 0.5 * pt.log(precision))
    pm.Potential("counts", (years - 0.5 * (1 - counted) * deviation**2).sum())
    return ["level", "slope", "error"]
