"""What the two tuned smolt models share. Read ``stated`` first: these have the same posterior.

Numba's compile time grows with each operation. So whatever depends on the data alone comes in as data,
priors are written without their constants, and a single number is an array of one, which needs no
broadcasting step.
"""

from collections.abc import Mapping, Sequence

import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

from predation_models.smolt.coordinates import implied_odds
from predation_models.smolt.inputs import MAX_STEP_VARIANCE

Data = Mapping[str, Tensor]

NUISANCE = (
    *("deposition_position", "detection_level_offset", "detection_slope_offset"),
    *("step_variance_offset", "walk_offsets", "first_step"),
    *(
        "detection_intercept",
        "detection_slope",
        "start_rate",
        "steps",
    ),  # Named as in ``stated``, for its test.
)


def unstacked(stacks: Data, rows: Mapping[str, Sequence[str]]) -> Data:
    return {name: stacks[stack][row] for stack, names in rows.items() for row, name in enumerate(names)}


def deposition_and_detection(data: Data) -> tuple[Tensor, Tensor]:
    """phi ~ Beta(alpha, beta), and psi_i with logit(psi_i) = beta_0 + beta_1 i, fitted to control tags."""
    slope = data["slope_guess"] + data["slope_error"] * pm.Flat("detection_slope_offset", shape=1)
    level = data["level_guess"] + data["level_error"] * pm.Flat("detection_level_offset", shape=1)
    level -= data["pivot"] * slope
    pm.Deterministic("detection_intercept", level)
    pm.Deterministic("detection_slope", slope)
    squares = ((level - data["level_mean"]) / data["level_sd"]) ** 2 + (slope / data["slope_sd"]) ** 2
    pm.Potential("detection_prior", -0.5 * squares)

    log_odds = level + slope * data["sowing_week"]
    pm.Potential("control_tags", data["found"] * log_odds - data["sown"] * pt.softplus(log_odds))
    detection = pt.sigmoid(level + slope * data["week"])
    return pm.Deterministic("deposition", _deposition(data, detection)), detection


def _deposition(data: Data, detection: Tensor) -> Tensor:
    """Beta(alpha, beta), in a coordinate that slows as it nears the least deposition that the finds allow.

    There some week's birds ate every fish, and with thousands of finds the likelihood drops like a wall.
    The coordinate still covers all of (0, 1), so nothing is cut off.
    """
    wall = pt.minimum((data["least_chance"] / detection).max(keepdims=True), 0.9)
    position = pm.Flat("deposition_position", shape=1)
    below, above = pt.sigmoid(4 + position / 4), pt.sigmoid(position)
    deposition = wall * below + (1 - wall) * above
    jacobian = wall * below * (1 - below) / 4 + (1 - wall) * above * (1 - above)
    prior = (data["deposition_alpha"] - 1) * pt.log(deposition)
    prior += (data["deposition_beta"] - 1) * pt.log1p(-deposition)
    pm.Potential("deposition_prior", prior + pt.log(jacobian))
    return deposition


def weekly_log_odds(data: Data, recovery: Tensor, shift: Tensor | float = 0) -> Tensor:
    """logit(theta_i) = mu + the sum of epsilon_w to week i, with epsilon_w ~ Normal(0, sigma^2).

    sigma^2 ~ Uniform(0, 20), and inverse-logit(mu) ~ Uniform(0, 1). The sampler moves offsets from
    where the tags put the walk, given sigma and ``recovery``: see ``coordinates``. That removes
    both the funnel with sigma and the ridge with deposition. ``shift`` only moves those coordinates.
    """
    odds = implied_odds(data["chance"] / recovery, data["softness"])
    observed = data["residual"] + pt.log(odds) + shift
    weekly_weight = data["found_weight"] / (1 + odds) ** 2
    information = weekly_weight.sum(keepdims=True) / data["mode_weight"][:1]

    # Steps in log-odds grow with the rate, as the weights fall, so sigma's coordinate moves with them.
    variance_logit = pm.Flat("step_variance_offset", shape=1) - pt.log(information)
    pm.Potential("step_variance_prior", variance_logit - 2 * pt.softplus(variance_logit))
    variance = pm.Deterministic("step_variance", MAX_STEP_VARIANCE * pt.sigmoid(variance_logit))

    # The modes share one change in weight. A week whose rate nears 1 loses more than that, and is widened.
    precision = information * data["mode_weight"] + data["is_step"] / variance
    centre = information * (data["weighted_modes"] @ observed) / precision
    offsets = pm.Flat("walk_offsets", shape=data["is_step"].type.shape) / pt.sqrt(precision)
    widening = (1 + variance * information * data["weight"]) / (1 + variance * weekly_weight)
    log_odds = data["modes"] @ centre + pt.sqrt(widening) * (data["modes"] @ offsets)

    steps = data["steps"] @ log_odds + data["is_spare"] * offsets
    prior = steps**2 / variance + data["is_step"] * pt.log(variance)
    pm.Potential("walk_prior", -0.5 * (prior + pt.log(precision / widening)))

    first_step = pm.Flat("first_step", shape=1)
    start = log_odds[:1] - pt.sqrt(variance) * first_step
    pm.Potential("start_prior", start - 2 * pt.softplus(start) - 0.5 * first_step**2)
    pm.Deterministic("start_rate", pt.sigmoid(start))
    pm.Deterministic("steps", pt.diff(pt.concatenate([start, log_odds])))
    return log_odds


def restrain(data: Data, annual_rate: Tensor) -> None:
    """A prior that the report lacks: (1 - the annual rate) to the power ``prior_survivors``.

    Near a rate of 1, large steps in log-odds change nothing, so the wide prior on sigma^2 fits any
    even season there at no cost. Where deposition and detection are poorly known, the posterior
    then has the birds eating nearly every fish and the scan finding few of the tags. This prior acts
    through deposition and detection, which tags do not inform, so more tags do not weaken it.
    """
    pm.Potential("survivors", data["prior_survivors"] * pt.log1p(-annual_rate))


def recoveries(data: Data, group: str, chance: Tensor) -> Tensor:
    """The log of k ~ Binomial(n, theta phi psi), less its constant."""
    return data[f"{group}recovered"] * pt.log(chance) + data[f"{group}missing"] * pt.log1p(-chance)
