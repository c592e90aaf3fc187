"""Flat priors on log b, h and q, and the coordinates in which NUTS explores them.

The paper's bounds (log b within 100 of zero, h below 1,000) take in a plateau of huge b on which the
likelihood is flat. It holds almost no mass, but a chain that starts there stays, so they are narrowed.

Guts fix how much is eaten, but hardly whether attack rate or handling time limits it, so b and h lie on
a thin curved ridge. The sampler moves instead in five coordinates that are nearly independent:

    0, 1   log intake of lamprey and of Chinook, at their typical abundances
    2      logit of the share of the day spent handling prey
    3      logit of lamprey's share of that time
    4      the elasticity of intake to abundance, averaged over the two prey

The Jacobian keeps the priors flat in the paper's parameters.
"""

from math import copysign, exp, log

from predation_models.diet.response import LARGEST_EXPONENT, LARGEST_HANDLING_TIME, LARGEST_LOG_ATTACK_RATE
from predation_models.kernel import compiled
from predation_models.problem import Array

EDGE = 0.025
"""Past a bound the density falls as a normal curve whose sd is this share of it. A wall would diverge."""


@compiled
def to_parameters(coordinates: Array, typical_log_abundance: Array) -> Array:
    """Turn the sampler's coordinates into log b_L, log b_S, log h_L, log h_S and 1 + q.

    Any further coordinates are kept.
    """
    handling, searching = _shares(coordinates[2])
    split = _shares(coordinates[3])
    parameters = coordinates.copy()
    parameters[4] = power = coordinates[4] / (1 - handling / 2)
    for prey in range(2):
        parameters[prey] = coordinates[prey] - log(searching) - power * typical_log_abundance[prey]
        parameters[2 + prey] = log(handling * split[prey]) - coordinates[prey]
    return parameters


@compiled
def log_prior(parameters: Array, gradient: Array) -> float:
    """Give the log prior density of log b, log h and 1 + q, up to a constant.

    Its gradient is added to ``gradient``.
    """
    total = 0.0
    for index in range(5):
        if index == 2 or index == 3:
            total += parameters[index]  # Flat in h, not in its log.
            gradient[index] += 1
            excess, slope = parameters[index] - log(LARGEST_HANDLING_TIME), 1.0
        else:
            value = parameters[index] - 1 if index == 4 else parameters[index]
            bound = LARGEST_EXPONENT if index == 4 else LARGEST_LOG_ATTACK_RATE
            excess, slope = abs(value) / bound - 1, copysign(1 / bound, value)
        if excess > 0:
            total -= 0.5 * (excess / EDGE) * (excess / EDGE)
            gradient[index] -= excess * slope / (EDGE * EDGE)
    return total


@compiled
def change_of_variables(coordinates: Array, typical_log_abundance: Array, gradient: Array) -> float:
    """Give the log Jacobian of ``to_parameters``, and carry ``gradient`` over to the coordinates.

    ``gradient`` is changed in place.
    """
    handling, searching = _shares(coordinates[2])
    lamprey, chinook = _shares(coordinates[3])
    damping = 1 - handling / 2
    rate_l, rate_s, time_l, time_s = gradient[0], gradient[1], gradient[2], gradient[3]
    power = gradient[4] - rate_l * typical_log_abundance[0] - rate_s * typical_log_abundance[1]
    gradient[0], gradient[1] = rate_l - time_l, rate_s - time_s
    gradient[2] = (
        (rate_l + rate_s) * handling
        + (time_l + time_s) * searching
        + (power * coordinates[4] / damping + 1) * handling * searching / (2 * damping)
    )
    gradient[3] = time_l * chinook - time_s * lamprey
    gradient[4] = power / damping
    return -log(damping)


@compiled
def _shares(logit: float) -> tuple[float, float]:
    """Give the share that has these log-odds, and 1 less that share."""
    return 1 / (1 + exp(-logit)), 1 / (1 + exp(logit))
