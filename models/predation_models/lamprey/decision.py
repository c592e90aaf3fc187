"""The decision analysis. An action is lamprey production, alpha_L; utility is mean Chinook spawners."""

from collections.abc import Mapping

import numpy as np

from predation_models.diet.response import CHINOOK, LAMPREY, Response
from predation_models.intervals import MASS
from predation_models.lamprey.inputs import LifeCycle, PreySeen
from predation_models.lamprey.life_cycle import mean_spawners
from predation_models.lamprey.value import value_of_information
from predation_models.problem import Array

RESAMPLES = 1000


def calculate(
    data: Mapping[str, Array], rng: np.random.Generator, cycle: Mapping[str, float], prey_seen: PreySeen
) -> dict[str, Array]:
    """Find the best lamprey production for Chinook, its gains, and the value of information.

    Each value comes with ``resampled_<value>``, its bootstrap over draws, which is its Monte Carlo error. The
    curves are (action, parasitism + 1): each level, then all levels together.
    """
    constants = LifeCycle._make(cycle[name] for name in LifeCycle._fields)
    spawners = mean_spawners(Response.of(data), data["actions"], data["parasitism"], constants, prey_seen)
    utility, draws = spawners[..., CHINOOK], spawners.shape[1]
    even = np.full(draws, 1 / draws)
    weights = np.vstack([even, rng.multinomial(draws, even, RESAMPLES) / draws])
    values = value_of_information(utility, weights)
    best = values.pop("best")
    values["best_action"] = data["actions"][best]
    gains = utility - utility[data["actions"].argmin()]
    # Where lamprey die out under both actions, the two differ only by rounding error.
    direction = np.sign(np.trunc(gains))
    for outcome, sign in (("gain", 1), ("no_change", 0), ("harm", -1)):
        chance_by_draw = (direction == sign).mean(axis=2)
        values[f"restoration_{outcome}_probability"] = np.average(chance_by_draw[best], 1, weights)

    lower, upper = np.quantile(utility, tails := [(1 - MASS) / 2, (1 + MASS) / 2], axis=1)
    pooled_lower, pooled_upper = np.quantile(utility, tails, axis=(1, 2))
    return {
        **{name: np.asarray(value[0]) for name, value in values.items()},
        **{f"resampled_{name}": value[1:] for name, value in values.items()},
        "gain": gains[best[0]],
        "utility": _with_overall(utility.mean(axis=1)),
        "utility_lower": np.column_stack([lower, pooled_lower]),
        "utility_upper": np.column_stack([upper, pooled_upper]),
        "lamprey_spawners": _with_overall(spawners[..., LAMPREY].mean(axis=1)),
    }


def _with_overall(by_level: Array) -> Array:
    """Add a last column that is the mean over the levels of parasitism."""
    return np.column_stack([by_level, by_level.mean(axis=1)])
