"""The functional response as Keller et al. state it, in Equations 8 to 18.

This is for reading: NUTS cannot sample its integers. What runs sums them out (``quadrature``) and samples
the rest (``model``), and a test shows that this gives the same density. The paper's symbols are in the
comments, with L for lamprey and S for Chinook.
"""

import numpy as np
import pymc as pm

from predation_models.diet import response
from predation_models.diet.available import MOST_AVAILABLE
from predation_models.diet.inputs import Counting, Removals
from predation_models.diet.response import CHINOOK, LAMPREY, PREY, PREY_UNIT


def functional_response(removals: Removals, counting: Counting, overdispersed: bool = False) -> pm.Model:
    """Build the paper's model of the dam counts and the sea lions' guts, in PyMC.

    ``counting.detection`` comes from a fit of its own, in ``detection``.
    """
    count, by_date = removals.count, ("date", "prey")
    fully_counted, by_day = np.flatnonzero(removals.fully_counted), np.flatnonzero(~removals.fully_counted)
    with pm.Model(
        coords={"date": range(len(count)), "animal": range(len(removals.gut)), "prey": PREY}
    ) as model:
        # The fish below the dam, and those counted past it: Equations 8 to 14. The supplement defines
        # neither F_day nor the passage efficiencies, PE. Both are from the authors' repository.
        available = pm.Uniform("available", 0, MOST_AVAILABLE, dims=by_date)  # L^A, S^A
        survivors = pm.math.round(available - removals.eaten)  # Less F_day: all in that date's guts.
        passed = pm.Binomial("passed", n=survivors, p=np.array(counting.efficiency), dims=by_date)  # L^P, S^P
        pm.Poisson("chinook_count", passed[:, CHINOOK], observed=count[:, CHINOOK])
        pm.Poisson("lamprey_count", passed[fully_counted, LAMPREY], observed=count[fully_counted, LAMPREY])
        # Binomial, with a share seen by day that is Beta(alpha^D, beta^D).
        alpha, beta = counting.detection
        pm.BetaBinomial(
            "lamprey_by_day",
            n=passed[by_day, LAMPREY],
            alpha=alpha,
            beta=beta,
            observed=count[by_day, LAMPREY],
        )

        # Flat priors. Ours: log b is within 10, not 100, and h below 5, not 1,000. See ``priors``.
        most_rate, most_exponent = response.LARGEST_LOG_ATTACK_RATE, response.LARGEST_EXPONENT
        log_attack_rate = pm.Uniform("log_attack_rate", -most_rate, most_rate, dims="prey")  # log b
        handling_time = pm.Uniform("handling_time", 0, response.LARGEST_HANDLING_TIME, dims="prey")  # h
        exponent = pm.Uniform("exponent", -most_exponent, most_exponent)  # q

        # What one sea lion eats in a day, and the fish in its gut: Equations 15 to 18.
        attacks = pm.math.exp(log_attack_rate) * (available / PREY_UNIT) ** (1 + exponent)
        intake = attacks / (1 + (handling_time * attacks).sum(axis=1, keepdims=True))  # F
        guts = {"mu": intake[removals.date], "observed": removals.gut, "dims": ("animal", "prey")}
        if overdispersed:  # Ours: a second scenario, since real guts vary more than the Poisson allows.
            spread = pm.HalfNormal("spread", 1, dims="prey")  # Its square is the overdispersion.
            pm.NegativeBinomial("gut", alpha=1 / spread**2, **guts)
        else:
            pm.Poisson("gut", **guts)
    return model
