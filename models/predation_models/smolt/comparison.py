"""Two groups of smolts that share a colony's deposition and detection, and the odds ratio between them.

The first group (v_0: wild, or transported) follows the walk. In week i the second's log-odds are
lower by log(rho) + eta_i, with eta_i ~ Normal(0, sigma_rho), so rho is the odds ratio of the first
over the second. The report's text multiplies the logit by rho, but its Table 4 gives odds ratios.
It states no priors for rho or sigma_rho.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from predation_models.problem import Array, Problem
from predation_models.smolt import contrast, density
from predation_models.smolt.density import layout as layout
from predation_models.smolt.density import log_density as log_density

TITLE = "the model that compares the estuary's smolts"
DIMS = {
    "deposition": ("colony",),
    "step_variance": ("colony",),
    "log_weekly_sd": ("colony",),
    "odds_ratio": (),
    "weekly_odds_ratio": ("week",),
    "weekly_found": ("week",),
    "second_weekly_found": ("week",),
    "first_predation": (),
    "second_predation": (),
}


def variables(problem: Problem, positions: Array, values: Array) -> dict[str, Array]:
    """Give the parameters, the annual and weekly odds ratios, and each group's annual rate."""
    parameters, (first_share, second_share) = density.parameters(problem, values), problem.data["share"]
    log_odds, weekly_log_ratio = parameters["log_odds"], parameters["weekly_log_odds_ratio"]
    of_contrast = positions[:, -(contrast.FIRST_WEEK + len(first_share)) :]
    log_sd = of_contrast[:, [contrast.LOG_SD]]
    recovery = parameters["deposition"] * parameters["weekly_detection"]
    return parameters | {
        "weekly_found": expit(log_odds) * recovery,
        "second_weekly_found": expit(log_odds - weekly_log_ratio) * recovery,
        "log_weekly_sd": log_sd,
        "weekly_sd": np.exp(log_sd),
        "weekly_noise": weekly_log_ratio - parameters["log_odds_ratio"],
        "odds_ratio": np.exp(parameters["log_odds_ratio"][:, 0]),
        "weekly_odds_ratio": np.where(first_share > 0, np.exp(weekly_log_ratio), np.nan),
        "first_predation": expit(log_odds) @ first_share,
        "second_predation": expit(log_odds - weekly_log_ratio) @ second_share,
    }


def published(problem: Problem, variables: Mapping[str, Array]) -> list[Array]:
    """List what must converge: the annual and weekly odds ratios, and each group's annual rate."""
    weekly = variables["weekly_odds_ratio"][:, :, problem.data["share"][0] > 0]
    return [weekly, *(variables[name] for name in ("odds_ratio", "first_predation", "second_predation"))]
