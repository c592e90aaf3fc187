"""Lamprey (L) and Chinook (S), a generation a step, with spawners R, juveniles J and estuary arrivals E.

    J_i = alpha_i R_i / (1 + alpha_i R_i / K)
    E_L = J_L s^o (1 - exp(-D_L J_S))           E_S = J_S s^o (1 - exp(-D_S / J_L))
    x_i = b_i ((N_i + 1) / 10,000)^(1 + q)      F_i = x_i / (1 + h_L x_L + h_S x_S)
    R_i = max(0, E_i - P F_i)

The supplement omits these equations. They are those of the authors' repository.
"""

from math import exp, expm1, log

import numba
import numpy as np

from predation_models.diet.response import PREY_UNIT, Response
from predation_models.lamprey.inputs import LifeCycle, PreySeen
from predation_models.problem import Array

_SETTLED = 1e-11


def mean_spawners(
    response: Response, actions: Array, parasitism: Array, cycle: LifeCycle, prey_seen: PreySeen
) -> Array:
    """Run the life cycle, and give the long-run mean spawners: (action, draw, parasitism, prey)."""
    draws = np.column_stack([response.log_attack_rate, response.handling_time, response.exponent])
    spawners = np.empty((len(actions), len(draws), len(parasitism), 2))
    arrays = [np.ascontiguousarray(values, dtype=float) for values in (draws, actions, parasitism)]
    _project(*arrays, LifeCycle._make(map(float, cycle)), prey_seen == "estuary_arrivals", spawners)
    return spawners


@numba.njit(error_model="numpy", nogil=True)
def _project(
    draws: Array, actions: Array, parasitism: Array, cycle: LifeCycle, sees_arrivals: bool, spawners: Array
) -> None:
    """Fill ``spawners`` with the means after burn-in, for each action, draw and parasitism."""
    for action, draw, level in np.ndindex(len(actions), len(draws), len(parasitism)):
        now, before = (cycle.first_lamprey, cycle.first_chinook), (-1.0, -1.0)
        lamprey, chinook, settled = 0.0, 0.0, False
        for generation in range(int(cycle.generations)):
            # Most runs soon repeat every generation or two, and from then on need no arithmetic.
            following = before
            if not settled:
                following = _step(now, draws[draw], actions[action], parasitism[level], cycle, sees_arrivals)
                settled = (
                    abs(following[0] - before[0]) <= _SETTLED * following[0]
                    and abs(following[1] - before[1]) <= _SETTLED * following[1]
                )
            now, before = following, now
            if generation >= cycle.burn_in:
                lamprey += now[0]
                chinook += now[1]
        spawners[action, draw, level, 0] = lamprey / (cycle.generations - cycle.burn_in)
        spawners[action, draw, level, 1] = chinook / (cycle.generations - cycle.burn_in)


@numba.njit(error_model="numpy")
def _step(
    spawners: tuple[float, float],
    response: Array,
    lamprey_production: float,
    parasitism: float,
    cycle: LifeCycle,
    sees_arrivals: bool,
) -> tuple[float, float]:
    """Give the next generation's lamprey and Chinook spawners, from this one's."""
    young_l, young_s = lamprey_production * spawners[0], cycle.chinook_production * spawners[1]
    juveniles_l, juveniles_s = (
        young_l / (1 + young_l / cycle.capacity),
        young_s / (1 + young_s / cycle.capacity),
    )
    arrivals_l = juveniles_l * cycle.ocean_survival * -expm1(-cycle.host_benefit * juveniles_s)
    # With no lamprey the quotient is infinite, and no salmon is lost to them.
    arrivals_s = juveniles_s * cycle.ocean_survival * -expm1(-parasitism / juveniles_l)

    seen_l, seen_s = (arrivals_l, arrivals_s) if sees_arrivals else spawners
    attacks_l = exp(response[0] + (1 + response[4]) * log((seen_l + 1) / PREY_UNIT))
    attacks_s = exp(response[1] + (1 + response[4]) * log((seen_s + 1) / PREY_UNIT))
    days_searching = cycle.sea_lion_days / (1 + response[2] * attacks_l + response[3] * attacks_s)
    return max(0.0, arrivals_l - days_searching * attacks_l), max(
        0.0, arrivals_s - days_searching * attacks_s
    )
