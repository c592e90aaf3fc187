"""Simulated sea lions, and their lives followed one year at a time: a slow check on ``agents``."""

import numpy as np

from predation_models.problem import Array
from predation_models.removals.agents import PREY
from predation_models.removals.bioenergetics import Data


def simulate(rng: np.random.Generator, animals: int = 6) -> dict[str, Array]:
    """Make up input for ``agents``: two species, and half of the animals upriver in both seasons."""
    species, visitor = np.arange(animals) % 2, np.sort([*range(animals), *range(animals // 2)])
    return {
        "species": species,
        "age": rng.integers(4, 13, animals),
        "mass_kg": rng.uniform(200, 430, animals) * (1 + species),
        "stream": np.arange(animals),
        "group": species,
        "first_year": rng.integers(0, 3, animals),
        "visitor": visitor,
        "fidelity": rng.uniform(0.4, 1, len(visitor)),
        "residency_days": rng.uniform(5, 60, len(visitor)),
        "diet": rng.dirichlet([6, 2, 1, 1], len(visitor)),
        "prey_kj_per_g": rng.uniform(4, 8, (len(visitor), len(PREY) - 1)),
        "salmonid_kg": rng.uniform(4, 7, len(visitor)),
        "other_kj_per_g": np.array([3.0, 7.0]),
        "survival": np.stack([np.linspace(1, 0, 20) ** power for power in (0.3, 0.4)]),
        "growth": np.array([[380, 0.45, 6], [750, 0.4, 6]]),
        "mass_cap_kg": np.array([450.0, 900.0]),
        "water_multiplier": np.array([2.0, 4.0, 5.0]),
        "land_multiplier": np.array([1.0, 1.1, 1.5]),
        "time_in_water": np.array([[0.1, 0.8, 1.0], [0.0, 0.6, 1.0]]),
        "digestive_efficiency": np.array([0.8, 0.9]),
        "utilization_efficiency": np.array([0.8, 0.95]),
    }


def one_life(data: Data, animal: int, rng: np.random.Generator) -> Array:
    """Simulate one animal's remaining years, and give the kg of each prey that it needs.

    It takes the report's flowchart (Figure 1) literally. The animal's activity and digestion are drawn once.
    """
    species, age, mass = data["species"][animal], data["age"][animal], data["mass_kg"][animal]
    _, rate, midpoint = data["growth"][species]
    cap, eaten = max(mass, data["mass_cap_kg"][species]), np.zeros(len(PREY))
    over_basal = _need_over_basal(data, species, rng)
    while age < data["survival"].shape[1] and rng.random() < data["survival"][species, age]:
        mass = min(
            cap, mass * (1 + np.exp(-rate * (age - midpoint))) / (1 + np.exp(-rate * (age + 1 - midpoint)))
        )
        age += 1
        for visit in np.flatnonzero(data["visitor"] == animal):
            if rng.random() < data["fidelity"][visit]:
                energy = rng.poisson(data["residency_days"][visit]) * over_basal * 292.88 * mass**0.75
                densities = np.append(data["prey_kj_per_g"][visit], rng.uniform(*data["other_kj_per_g"]))
                eaten += energy * data["diet"][visit] / densities / 1000
    return eaten


def _need_over_basal(data: Data, species: int, rng: np.random.Generator) -> float:
    """Draw one animal's daily need for energy, as a multiple of its basal metabolism."""

    def triangular(corners: Array) -> float:
        return rng.triangular(corners[0], corners[1], corners[2])

    def uniform(bounds: Array) -> float:
        return rng.uniform(bounds[0], bounds[1])

    water = triangular(data["time_in_water"][species])
    activity = water * triangular(data["water_multiplier"]) + (1 - water) * triangular(
        data["land_multiplier"]
    )
    efficiency = uniform(data["digestive_efficiency"]) * uniform(data["utilization_efficiency"])
    return activity / efficiency
