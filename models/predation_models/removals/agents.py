"""The agent-based model: ODFW (2022), Appendix 1, section 2.

Each year after its removal an animal survives and grows (``life_history``). In each season that it is
known to use, a *visit*, it returns with its fidelity, stays a Poisson number of days, and each day needs
the energy that ``bioenergetics`` gives. The diet turns that into prey: BR_i = GER x prey_i / ED_i.

Besides what those two modules read, ``data`` holds:

For each animal: ``stream``, which seeds it, so that adding one animal leaves the others' draws alone;
``group``, the total that it counts toward; and ``first_year``, the index of its first year after removal,
or -1 if that is not known.
For each visit: ``visitor``, ``fidelity``, ``residency_days``, ``salmonid_kg``, ``diet`` (visit, prey) and
``prey_kj_per_g`` (visit, prey - 1). The last prey is "other", which is uniform on ``other_kj_per_g``.
"""

from collections.abc import Iterator

import numpy as np

from predation_models import intervals
from predation_models.problem import Array
from predation_models.removals import life_history
from predation_models.removals.bioenergetics import (
    GRAMS_IN_A_KG,
    Data,
    basal_metabolism,
    mean_need_over_basal,
    mean_reciprocal,
    need_over_basal,
    uniform,
)

PREY = ("salmonids", "white_sturgeon", "pacific_lamprey", "other_prey")
_POOLED_DAYS = 2**20


class _Days:
    """Sums of independent daily needs, as stretches of one long simulated run of days.

    A stay then costs two look-ups whatever its length. The run's own mean is within 0.1% of the truth.
    """

    def __init__(self, data: Data, species: int, rng: np.random.Generator) -> None:
        daily = need_over_basal(rng.random((5, _POOLED_DAYS)), data, species)
        self._running = np.concatenate([[0], np.cumsum(np.tile(daily, 2))])

    def total(self, days: Array, rng: np.random.Generator) -> Array:
        """Draw the summed daily needs, over basal metabolism, of stays that last these many days."""
        start = rng.integers(_POOLED_DAYS, size=days.shape)
        return self._running[start + days] - self._running[start]


def calculate(data: Data, rng: np.random.Generator, replicates: int) -> dict[str, Array]:
    """Salmonids, with the replicate last, unless the name says otherwise.

    The five parameters of ``bioenergetics`` are unknown constants, drawn once a replicate for all animals.

    ``by_group``; ``by_year``, (group, year) of the animals whose first year is known; ``biomass_kg``, by
    prey; ``by_animal``, its mean and 95% limits.
    ``daily_physiology``: the total if those parameters are drawn afresh each day, and so average out.
    ``diet_by_mass``: the total if the diet's shares are of mass, as Table 3 says, and not of energy, as
    the equation has them.
    """
    root = int(rng.integers(2**32))
    constants = rng.random((5, replicates))
    pools = {int(s): _Days(data, s, np.random.default_rng([root, 0, s])) for s in np.unique(data["species"])}
    by_group = np.zeros((data["group"].max() + 1, replicates))
    by_year = np.zeros((len(by_group), data["first_year"].max() + 1 + data["survival"].shape[1], replicates))
    biomass, by_animal = np.zeros((len(PREY), replicates)), []
    daily_physiology, diet_by_mass = np.zeros(replicates), np.zeros(replicates)

    for animal, species in enumerate(data["species"]):
        own = np.random.default_rng([root, 1, data["stream"][animal]])
        basal = basal_metabolism(life_history.future_mass(data, animal))[:, None]
        salmonids, need = np.zeros((len(basal), replicates)), need_over_basal(constants, data, species)
        for visit, days in _stays(data, animal, own, replicates):
            energy = basal * days * need
            other = uniform(own.random(days.shape), data["other_kj_per_g"])
            densities, diet = [*data["prey_kj_per_g"][visit], other], data["diet"][visit]
            for prey, density in enumerate(densities):
                biomass[prey] += (energy * diet[prey] / density).sum(axis=0) / GRAMS_IN_A_KG
            fish_per_kj = salmonids_per_kj(data)[visit]
            salmonids += energy * fish_per_kj
            daily_physiology += (basal * pools[species].total(days, own)).sum(axis=0) * fish_per_kj
            mixed_density = sum(share * density for share, density in zip(diet, densities, strict=True))
            diet_by_mass += (energy * fish_per_kj * densities[0] / mixed_density).sum(axis=0)
        lifetime, group, first_year = salmonids.sum(axis=0), data["group"][animal], data["first_year"][animal]
        by_group[group] += lifetime
        if first_year >= 0:
            by_year[group, first_year : first_year + len(basal)] += salmonids
        by_animal.append([lifetime.mean(), *intervals.equal_tailed(lifetime)])

    return {
        "by_group": by_group,
        "by_year": by_year,
        "by_animal": np.array(by_animal),
        "biomass_kg": biomass,
        "daily_physiology": daily_physiology,
        "diet_by_mass": diet_by_mass,
    }


def expected_day(data: Data) -> tuple[Array, Array]:
    """Give the kg of prey and the salmonids needed in a day of each visit, at the mass at removal."""
    need = np.array([mean_need_over_basal(data, species) for species in data["species"]])
    energy = (basal_metabolism(data["mass_kg"]) * need)[data["visitor"]]
    grams_per_kj = (data["diet"][:, :-1] / data["prey_kj_per_g"]).sum(axis=1)
    grams_per_kj += data["diet"][:, -1] * mean_reciprocal(data["other_kj_per_g"])
    return energy * grams_per_kj / GRAMS_IN_A_KG, energy * salmonids_per_kj(data)


def expected_salmonids(data: Data) -> Array:
    """Give the exact mean number of salmonids that each animal would have eaten.

    The sub-models are independent, so their means multiply.
    """
    per_kj_a_day = data["fidelity"] * data["residency_days"] * salmonids_per_kj(data)
    return np.array(
        [
            life_history.chance_alive(data, animal)
            @ basal_metabolism(life_history.future_mass(data, animal))
            * mean_need_over_basal(data, species)
            * per_kj_a_day[data["visitor"] == animal].sum()
            for animal, species in enumerate(data["species"])
        ]
    )


def salmonids_per_kj(data: Data) -> Array:
    """Give, for each visit, the salmonids in a kJ of its diet."""
    return data["diet"][:, 0] / (data["prey_kj_per_g"][:, 0] * GRAMS_IN_A_KG * data["salmonid_kg"])


def _stays(data: Data, animal: int, rng: np.random.Generator, replicates: int) -> Iterator[tuple[int, Array]]:
    """Give each of an animal's visits, with draws of its days upriver: (year, replicate)."""
    alive = rng.random(replicates) < life_history.chance_alive(data, animal)[:, None]
    for visit in np.flatnonzero(data["visitor"] == animal):
        returns = alive & (rng.random(alive.shape) < data["fidelity"][visit])
        days = np.zeros(alive.shape, dtype=int)
        days[returns] = rng.poisson(data["residency_days"][visit], returns.sum())
        yield int(visit), days
