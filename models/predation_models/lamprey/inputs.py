"""The constants of the life cycle, and the decision to be made. Importing this does not import Numba."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from predation_models.diet.response import Response
from predation_models.problem import Array, Problem

PreySeen = Literal["previous_spawners", "estuary_arrivals"]
"""N, the abundance to which sea lions respond. The paper's results use R; its equations say E."""


class LifeCycle(NamedTuple):
    """Table S1."""

    chinook_production: float
    """alpha_S: juveniles a spawner, at low density."""
    capacity: float
    """K: the most juveniles of either species."""
    host_benefit: float
    """D_L: how fast lamprey survival at sea rises with their hosts."""
    ocean_survival: float
    """s^o."""
    sea_lion_days: float
    """P."""
    first_lamprey: float
    first_chinook: float
    generations: int
    burn_in: int
    """Generations left out of the mean."""


def decision_problem(
    response: Response, actions: Array, parasitism: Sequence[float], cycle: LifeCycle, prey_seen: PreySeen
) -> Problem:
    """Make the problem that chooses among levels of lamprey production.

    ``actions`` are values of alpha_L. The values of D_S in ``parasitism`` are equally likely.
    """
    data = response._asdict() | {"actions": np.asarray(actions), "parasitism": np.asarray(parasitism)}
    return Problem(
        "predation_models.lamprey.decision", data, {"cycle": cycle._asdict(), "prey_seen": prey_seen}
    )
