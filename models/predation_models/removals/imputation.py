"""A missing age or mass: ODFW (2022), Appendix 1, sections 2.5 and 2.7. NaN is missing.

Each function takes the animals of one species, and draws only on values that were given.
"""

import numpy as np

from predation_models.problem import Array
from predation_models.removals.life_history import mass_at_age

SIMILAR_ANIMALS = 5


def masses(age: Array, mass_kg: Array, growth: Array) -> Array:
    """Fill in each missing mass from the growth curve at the animal's age.

    With no age, it takes the mean of the animals that were weighed.
    """
    weighed = mass_kg[~np.isnan(mass_kg)]
    guess = np.where(np.isnan(age), weighed.mean() if weighed.size else np.nan, mass_at_age(age, growth))
    return np.where(np.isnan(mass_kg), guess, mass_kg)


def ages_from_similar(age: Array, mass_kg: Array, completed_mass_kg: Array) -> Array:
    """Fill in each missing age with the mean age of the five aged animals nearest in mass.

    Any that are tied with the fifth count too.
    """
    donors, ages = ~np.isnan(age + mass_kg), age.copy()
    for animal in np.flatnonzero(np.isnan(age) & ~np.isnan(completed_mass_kg) & donors.any()):
        distance = np.abs(mass_kg[donors] - completed_mass_kg[animal])
        ages[animal] = np.floor(age[donors][distance <= np.sort(distance)[:SIMILAR_ANIMALS][-1]].mean() + 0.5)
    return ages


def ages_from_growth(age: Array, mass_kg: Array, growth: Array, youngest: int) -> Array:
    """Fill in each missing age with the age at which the growth curve has the animal's mass.

    Mass says nothing of age on the plateau, so it is read no further than 95% of the asymptote.
    """
    asymptote, rate, midpoint = growth
    grown = np.minimum(mass_kg / asymptote, 0.95)
    on_curve = np.floor(midpoint + np.log(grown / (1 - grown)) / rate + 0.5)
    return np.where(np.isnan(age), np.maximum(on_curve, youngest), age)
