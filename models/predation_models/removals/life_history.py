"""The annual sub-models, survival and growth: ODFW (2022), Appendix 1, sections 2.7.1 and 2.7.2.

``data`` holds ``species``, ``age`` and ``mass_kg`` for each animal at its removal, and for each species:

``survival``: (species, age), the chance of reaching the next age. Past the last age it is zero.
``growth``: (species, 3), the asymptote A, rate k and midpoint t0 of M = A / (1 + exp(-k (age - t0))).
``mass_cap_kg``: (species,), where growth stops.
"""

import numpy as np

from predation_models.problem import Array
from predation_models.removals.bioenergetics import Data


def mass_at_age(age: Array | float, growth: Array) -> Array:
    asymptote, rate, midpoint = growth
    return asymptote / (1 + np.exp(-rate * (age - midpoint)))


def chance_alive(data: Data, animal: int) -> Array:
    """Give the chance that an animal would be alive one, two and more years after its removal."""
    return np.cumprod(data["survival"][data["species"][animal], data["age"][animal] :])


def future_mass(data: Data, animal: int, scale: Array | float = 1.0) -> Array:
    """Give an animal's mass in each year after removal, grown from its own mass times ``scale``.

    One that is over the cap keeps its mass.
    """
    species, age, mass = data["species"][animal], data["age"][animal], scale * data["mass_kg"][animal]
    ages, growth = np.arange(age, data["survival"].shape[1]) + 1, data["growth"][species]
    grown = mass * mass_at_age(ages, growth) / mass_at_age(age, growth)
    return np.minimum(grown, np.maximum(mass, data["mass_cap_kg"][species]))
