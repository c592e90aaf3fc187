"""The likelihood of the guts, and its gradient: Keller et al., Equations 15 to 18.

    attacks_i = b_i (available_i / 10,000)^(1 + q)
    F_i = attacks_i / (1 + h_L attacks_L + h_S attacks_S)
    fish of prey i in a gut ~ Poisson(F_i)

``available`` is latent. The likelihood of a date's guts is averaged over what that date's counts allow
(Equations 8 to 14), with the nodes and weights of ``quadrature``.

The paper's guts are Poisson. With an ``overdispersion`` a above 0 they are negative binomial, with a variance
of F_i + a_i F_i^2.
"""

from math import exp, inf, log, log1p

import numpy as np

from predation_models.kernel import compiled
from predation_models.problem import Array


@compiled
def log_likelihood(parameters: Array, lamprey: Array, chinook: Array, guts: Array, gradient: Array) -> float:
    """Give the log likelihood of the guts, less the Poisson's factorials.

    The gradient is added to ``gradient``.

    ``parameters`` is log b_L, log b_S, log h_L, log h_S and 1 + q, and for the negative binomial then log a_L
    and log a_S, whose other terms are in ``log_overdispersion``. ``lamprey`` and ``chinook`` are (date, node,
    log scaled abundance and log weight). ``guts`` is (date, lamprey, Chinook and animals).
    """
    log_rate_l, log_rate_s, power = parameters[0], parameters[1], parameters[4]
    handling_l, handling_s = exp(parameters[2]), exp(parameters[3])
    size = len(parameters)
    excess_l, excess_s = (exp(parameters[5]), exp(parameters[6])) if size > 5 else (0.0, 0.0)
    attacks, score = np.empty(lamprey.shape[1]), np.empty(7)
    total = 0.0
    for date in range(len(guts)):
        eaten_l, eaten_s, animals = guts[date, 0], guts[date, 1], guts[date, 2]
        for node in range(len(attacks)):
            attacks[node] = exp(log_rate_l + power * lamprey[date, node, 0])
        largest, mass = -inf, 0.0
        for index in range(7):
            score[index] = 0.0
        for node_s in range(chinook.shape[1]):
            log_s, log_weight_s = chinook[date, node_s, 0], chinook[date, node_s, 1]
            attacks_s = exp(log_rate_s + power * log_s)
            for node_l in range(len(attacks)):
                log_l, log_weight_l = lamprey[date, node_l, 0], lamprey[date, node_l, 1]
                searching = 1 / (1 + handling_l * attacks[node_l] + handling_s * attacks_s)
                intake_l, intake_s = attacks[node_l] * searching, attacks_s * searching
                rest_l, surplus_l, by_excess_l = _counts(eaten_l, animals, intake_l, excess_l)
                rest_s, surplus_s, by_excess_s = _counts(eaten_s, animals, intake_s, excess_s)
                term = (
                    (log_weight_l + eaten_l * (log_rate_l + power * log_l))
                    + (log_weight_s + eaten_s * (log_rate_s + power * log_s))
                    + (eaten_l + eaten_s) * log(searching)
                    + (rest_l + rest_s)
                )
                if term > largest:  # The sums are kept relative to their largest term, against underflow.
                    shrink, largest = exp(largest - term), term
                    mass *= shrink
                    for index in range(7):
                        score[index] *= shrink
                weight = exp(term - largest)
                mass += weight

                by_handling_l = -(surplus_l + surplus_s) * handling_l * intake_l
                by_handling_s = -(surplus_l + surplus_s) * handling_s * intake_s
                by_rate_l, by_rate_s = surplus_l + by_handling_l, surplus_s + by_handling_s
                score[0] += weight * by_rate_l
                score[1] += weight * by_rate_s
                score[2] += weight * by_handling_l
                score[3] += weight * by_handling_s
                score[4] += weight * (by_rate_l * log_l + by_rate_s * log_s)
                score[5] += weight * by_excess_l
                score[6] += weight * by_excess_s
        total += largest + log(mass)
        for index in range(size):
            gradient[index] += score[index] / mass
    return total


@compiled
def _counts(eaten: float, animals: float, intake: float, excess: float) -> tuple[float, float, float]:
    """Give the log chance of a date's guts less eaten x log F, and two slopes.

    The slopes are those of the whole log chance, in log F and in log a.
    """
    if excess == 0:
        return -animals * intake, eaten - animals * intake, 0.0
    spread = log1p(excess * intake)
    expected = (eaten * excess + animals) * intake / (1 + excess * intake)
    return -(eaten + animals / excess) * spread, eaten - expected, animals * spread / excess - expected


@compiled
def log_overdispersion(parameters: Array, fuller: Array, gradient: Array) -> float:
    """Give the log density's terms in the overdispersion a alone, and add their gradient.

    They are the negative binomial's coefficients, and a HalfNormal(1) prior on the root of a. ``fuller`` is
    (prey, n), the guts that held more than n fish.
    """
    total = 0.0
    for prey in range(len(parameters) - 5):
        excess = exp(parameters[5 + prey])
        total += (parameters[5 + prey] - excess) / 2
        gradient[5 + prey] += (1 - excess) / 2
        for fish in range(fuller.shape[1]):
            total += fuller[prey, fish] * log1p(fish * excess)
            gradient[5 + prey] += fuller[prey, fish] * fish * excess / (1 + fish * excess)
    return total
