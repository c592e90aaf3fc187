"""What a season's sightings say in closed form: how many tags passed its start, and how precise survival is.

Both follow Cormack, Jolly and Seber, with the weeks taken together.
"""

import numpy as np

from predation_models.problem import Array
from predation_models.survival.inputs import Season


def tags_passing(season: Season, rng: np.random.Generator, draws: int) -> Array:
    """Draw how many tagged fish passed the first dam in the river, whether or not it saw them.

    Of the fish that are known to have passed, as a lower dam saw them, the first dam saw some share. That
    share scales up all that it saw. A dam that barged a fish is not counted, since a fish that it alone saw
    is not among the histories.
    """
    if season.entry is None or not season.entry.any():
        return np.full(draws, float(season.fish.sum()))
    from_the_start = season.entry == 0
    barged = np.zeros(len(season.fish), bool) if season.barged is None else season.barged
    passed_a_lower_dam = season.seen[:, :-1].sum(axis=1) > barged
    seen_by_both = season.fish[from_the_start & passed_a_lower_dam].sum()
    missed = season.fish[~from_the_start].sum()
    return season.fish[from_the_start].sum() / rng.beta(seen_by_both + 0.5, missed + 0.5, draws)


def survival_variance(seen_and_went_on: Array, missed_and_went_on: Array, left_in_river: Array) -> Array:
    """Give the squared relative error that each dam's unseen fish add to a survival to it, or from it.

    The unseen fish are the missed ones that were heard of later, scaled up as the seen ones would need to be.
    It is infinite where no fish was seen both there and later.
    """
    again, missed = np.asarray(seen_and_went_on, float), np.asarray(missed_and_went_on, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        share_unseen = missed / (again + missed)
        variance = share_unseen**2 * (1 / again - 1 / left_in_river + 1 / np.maximum(missed, 1))
    return np.where(again > 0, variance, np.inf)
