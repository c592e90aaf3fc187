"""Recruits from returning adults: Appendices 2 and 3, "Spawner-Recruit Analysis". NaN is not known."""

import numpy as np

from predation_models.problem import Array


def returning_adults(wild: Array, harvest_rate: Array, predation_rate: Array, killed: Array) -> Array:
    """Give the wild adults before fishing and sea lions: S (1 - pHOS) / ((1 - HR) (1 - M)) + M.

    Appendix 3 has M as a rate and Appendix 2 as a number killed. Give one, and zeros for the other.
    """
    return wild / ((1 - harvest_rate) * (1 - predation_rate)) + killed


def by_brood_year(adults: Array, ages: Array, most_unseen: float) -> Array:
    """Add up the adults that each brood year gave, from the returns of consecutive years.

    R_t is the sum over ages a of A[t + a, a] x adults[t + a]. ``ages`` is (year, age), from age 1. An age
    whose year is not known is dropped, as in the appendices, so long as the ages dropped usually make up no
    more than ``most_unseen`` of a run.
    """
    oldest = ages.shape[1]
    by_age = np.pad(adults[:, None] * ages, ((0, oldest), (0, 0)), constant_values=np.nan)
    progeny = np.stack([by_age[age : age + len(adults), age - 1] for age in range(1, oldest + 1)], axis=1)
    sampled = ages[~np.isnan(ages).any(axis=1)]
    if not sampled.size:
        return np.full(len(adults), np.nan)
    unseen = np.isnan(progeny) @ sampled.mean(axis=0)
    return np.where(unseen <= most_unseen, np.nansum(progeny, axis=1), np.nan)


def effective_spawners(wild: Array, hatchery: Array, hatchery_success: float) -> Array:
    """Add wild and hatchery spawners, weighting the latter by relative reproductive success, RRS."""
    return wild + hatchery_success * hatchery
