"""The recruitment and trend models as ODFW et al. (2019) state them, in Appendices 2 and 3.

These are for reading. ``ricker`` and ``trend`` are what runs, and a test shows that they have the same
log density and gradient. The appendices' symbols are in the comments.
"""

import numpy as np
import pymc as pm
from pytensor.tensor import TensorVariable as Tensor

from predation_models.problem import Array
from predation_models.viability.inputs import MOST_TREND_ERROR, Broods, RickerPriors, Variant


def ricker(broods: Broods, variant: Variant, priors: RickerPriors) -> pm.Model:
    """Build the PyMC model of recruitment, R = alpha S exp(-beta S) exp(epsilon).

    It is that of Appendix 2, Table 2, and Appendix 3, Table 7. Models 1, 2 and 3 are ``nothing_shared``,
    ``shared_error`` and ``shared_productivity``. Appendix 3 has no Model 3. alpha is Uniform(1, 200) for
    steelhead, and Uniform(0.001, 20) for Chinook.
    """

    def uniform(name: str, lower: float, upper: float, shared: bool) -> Tensor:
        """Add a uniform prior, and give each brood's value: the shared one, or its population's."""
        if shared:
            return pm.Uniform(name, lower, upper)
        return pm.Uniform(name, lower, upper, dims="population")[broods.population]

    spawners = broods.spawners  # S
    with pm.Model(
        coords={"population": np.unique(broods.population), "brood": range(len(spawners))}
    ) as model:
        least, most = priors.productivity
        productivity = uniform("productivity", least, most, variant == "shared_productivity")  # alpha
        density_dependence = uniform("density_dependence", 0, priors.most_density_dependence, False)  # beta
        error = uniform("error", 0, priors.most_error, variant == "shared_error")  # sigma, epsilon's sd
        median = productivity * spawners * pm.math.exp(-density_dependence * spawners)
        pm.LogNormal("recruits", pm.math.log(median), error, observed=broods.recruits, dims="brood")  # R
    return model


def trend(years: Array, spawners: Array) -> pm.Model:
    """Build the PyMC model of the trend in spawners, from Appendix 3, "Trend" and Box 1.

    log lambda_t = alpha + beta (t - midpoint) + epsilon_t.
    """
    midpoint = (years.min() + years.max()) / 2
    with pm.Model(coords={"year": years}) as model:
        # Box 1's normal priors have standard deviations of 100,000 and 1,000, which is flat to any data.
        level = pm.Flat("level")  # alpha
        slope = pm.Flat("slope")  # beta
        error = pm.Uniform("error", 0, MOST_TREND_ERROR)  # epsilon's sd
        line = level + slope * (years - midpoint)
        log_rate = pm.Normal("log_rate", line, error, dims="year")  # log lambda_t
        pm.Poisson("spawners", pm.math.exp(log_rate), observed=spawners, dims="year")  # S_t
    return model
