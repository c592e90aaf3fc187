"""Fish needed in a day and in a month: ODFW et al. (2019), Table 18 and Appendix 4.

Besides the parameters of ``bioenergetics``, ``data`` holds:

``body_mass_kg``: (species, 2), a normal mean and standard deviation.
``prey_kg``: (prey, 2), the same; lognormal where ``prey_is_skewed``.
``prey_kj_per_g``: (prey, 2), a mean and standard deviation; uniform where ``energy_is_uniform``, else normal.
"""

import numpy as np

from predation_models.problem import Array
from predation_models.removals.bioenergetics import GRAMS_IN_A_KG, Data, basal_metabolism, need_over_basal

DAYS_IN_A_MONTH = 30
_TRUNCATION = 4
"""In standard deviations. Without it a mass could be zero, and the number of fish would have no mean."""


def calculate(
    data: Data, rng: np.random.Generator, replicates: int, share: float, whole_fish: bool = False
) -> dict[str, Array]:
    """Draw the fish a sea lion needs in a ``day`` and a ``month``: (species, prey, replicate).

    An animal keeps its mass all month. With ``whole_fish``, each day's need is rounded up.
    """
    shape = (replicates, DAYS_IN_A_MONTH)
    energy_per_fish = np.stack(
        [_energy_per_fish(data, prey, rng, shape) for prey in range(len(data["prey_kg"]))]
    )
    needs = [
        basal_metabolism(_normal(rng, mass, spread, (replicates, 1)))
        * need_over_basal(rng.random((5, *shape)), data, species)
        for species, (mass, spread) in enumerate(data["body_mass_kg"])
    ]
    fish = share * np.stack(needs)[:, None] / energy_per_fish
    fish = np.ceil(fish) if whole_fish else fish
    return {"day": fish[..., 0], "month": fish.sum(axis=3)}


def _energy_per_fish(data: Data, prey: int, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Draw the kJ in one fish of a prey, from its mass and its energy density."""
    mean, spread = data["prey_kg"][prey]
    if data["prey_is_skewed"][prey]:
        variance = np.log1p((spread / mean) ** 2)
        mass = rng.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), shape)
    else:
        mass = _normal(rng, mean, spread, shape)
    mean, spread = data["prey_kj_per_g"][prey]
    if data["energy_is_uniform"][prey]:
        return GRAMS_IN_A_KG * mass * (mean + np.sqrt(3) * spread * rng.uniform(-1, 1, shape))
    return GRAMS_IN_A_KG * mass * _normal(rng, mean, spread, shape)


def _normal(rng: np.random.Generator, mean: float, spread: float, shape: tuple[int, int]) -> Array:
    """Draw normal values clipped at ``_TRUNCATION`` standard deviations, which must stay above 0."""
    if mean <= _TRUNCATION * spread:
        raise ValueError(
            f"a normal distribution with mean {mean:g} and spread {spread:g} comes too near zero"
        )
    return mean + spread * rng.standard_normal(shape).clip(-_TRUNCATION, _TRUNCATION)
