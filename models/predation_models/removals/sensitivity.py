"""Which inputs drive the expected number of salmonids saved. The report defers this (section 2.8).

Each input is treated as an unknown constant that is the same for every animal. The five of
``bioenergetics`` have the report's distributions. The report gives the rest no uncertainty, so each is
multiplied by a uniform factor within ``spread`` of 1. ``data`` is that of ``agents``.
"""

import numpy as np

from predation_models.problem import Array
from predation_models.removals import life_history
from predation_models.removals.agents import salmonids_per_kj
from predation_models.removals.bioenergetics import Data, basal_metabolism, need_over_basal

FROM_THE_REPORT = (
    "water_multiplier",
    "land_multiplier",
    "time_in_water",
    "digestive_efficiency",
    "utilization_efficiency",
)
ASSUMED = (
    "mortality_rate",
    "body_mass",
    "fidelity",
    "residency",
    "salmonid_share",
    "salmonid_energy_density",
    "salmonid_mass",
)
INPUTS = (*FROM_THE_REPORT, *ASSUMED)
_BASE_SAMPLES = 2**12


def calculate(data: Data, rng: np.random.Generator, spread: float) -> dict[str, Array]:
    """Measure how much each input drives the expected number of salmonids saved.

    It gives, by input, Sobol's ``first_order`` and ``total_order`` shares of the variance, and the salmonids
    saved with it at its 2.5th (``at_low``) and 97.5th (``at_high``) percentile and the rest at their medians.
    """
    from scipy import stats

    def saved(quantiles: Array) -> Array:
        return expected_total(quantiles, data, spread)

    # Saltelli et al. (2010): two samples, and the first with each input in turn taken from the second.
    design = stats.qmc.Sobol(2 * len(INPUTS), seed=rng).random(_BASE_SAMPLES).T
    first, second = np.split(design, 2)
    swapped = [np.where(one[:, None], second, first) for one in np.eye(len(INPUTS), dtype=bool)]
    outputs = {"f_A": saved(first), "f_B": saved(second), "f_AB": np.stack([saved(s) for s in swapped])}
    indices = stats.sobol_indices(func={k: v[..., None, :] for k, v in outputs.items()}, n=_BASE_SAMPLES)
    one_at_a_time = 0.475 * np.eye(len(INPUTS))
    return {
        "first_order": indices.first_order.clip(0, 1),
        "total_order": indices.total_order.clip(0, 1),
        "at_low": saved(0.5 - one_at_a_time),
        "at_high": saved(0.5 + one_at_a_time),
        "at_medians": saved(np.full((len(INPUTS), 1), 0.5)),
    }


def expected_total(quantiles: Array, data: Data, spread: float) -> Array:
    """Give the expected salmonids saved, with the inputs at these quantiles: (input, sample)."""
    physiology, assumed = np.split(quantiles, [len(FROM_THE_REPORT)])
    mortality, mass, fidelity, residency, share, density, fish_mass = 1 + spread * (
        2 * assumed[..., None] - 1
    )
    returns = np.minimum(fidelity * data["fidelity"], 1)
    share = np.minimum(share, 1 / np.maximum(data["diet"][:, 0], 1e-9))
    by_visit = (
        returns * residency * data["residency_days"] * share * salmonids_per_kj(data) / (density * fish_mass)
    )
    need = {species: need_over_basal(physiology, data, species) for species in np.unique(data["species"])}
    total = np.zeros(quantiles.shape[1])
    for animal, species in enumerate(data["species"]):
        alive = life_history.chance_alive(data, animal) ** mortality
        basal = (alive * basal_metabolism(life_history.future_mass(data, animal, mass))).sum(axis=1)
        total += basal * need[species] * by_visit[:, data["visitor"] == animal].sum(axis=1)
    return total
