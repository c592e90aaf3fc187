"""Weekly and annual predation on a group of smolts by a colony: k_i ~ Binomial(n_i, theta_i phi psi_i)."""

from collections.abc import Mapping

from scipy.special import expit

from predation_models.problem import Array, Problem
from predation_models.smolt import density
from predation_models.smolt.density import layout as layout
from predation_models.smolt.density import log_density as log_density

TITLE = "the model of the estuary's smolts"
DIMS = {
    "deposition": ("colony",),
    "step_variance": ("colony",),
    "predation": (),
    "weekly_predation": ("week",),
    "weekly_found": ("week",),
    "detection": (),
}


def variables(problem: Problem, positions: Array, values: Array) -> dict[str, Array]:
    """Give the parameters, the weekly and annual predation rates, and the season's mean detection."""
    parameters, (share,) = density.parameters(problem, values), problem.data["share"]
    weekly = expit(parameters["log_odds"])
    return parameters | {
        "predation": weekly @ share,  # The sum of theta_i n_i over the sum of n_i.
        "weekly_predation": weekly,
        "weekly_found": weekly * parameters["deposition"] * parameters["weekly_detection"],
        "detection": parameters["weekly_detection"] @ share,
    }


def published(problem: Problem, variables: Mapping[str, Array]) -> list[Array]:
    """List what must converge: the annual and weekly predation rates, and detection."""
    return [variables[name] for name in ("predation", "weekly_predation", "detection")]
