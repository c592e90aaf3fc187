"""The problems that this package's models solve. Importing this does not import PyMC."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from predation_models.problem import Array, Coords, Problem

Variant = Literal["nothing_shared", "shared_error", "shared_productivity"]
VARIANTS: tuple[Variant, ...] = get_args(Variant)
MOST_TREND_ERROR = 6
RICKER_PARAMETERS = ("productivity", "density_dependence", "error")


@dataclass(frozen=True)
class Broods:
    """A row for each brood year that has both spawners and recruits, in order within a population."""

    population: Array
    """Numbered from 0."""
    year: Array
    spawners: Array
    recruits: Array

    def of(self, population: int) -> "Broods":
        """Give the broods of one population."""
        own = self.population == population
        return Broods(self.population[own], self.year[own], self.spawners[own], self.recruits[own])


@dataclass(frozen=True)
class RickerPriors:
    """All uniform."""

    productivity: tuple[float, float]
    most_density_dependence: float = 0.1
    most_error: float = 4.0


def trend_problem(years: Array, spawners: Array) -> Problem:
    """Make the problem that fits a trend in spawners. Give only the years that were counted."""
    data = {"year": years - (years.min() + years.max()) / 2, "spawners": np.round(spawners)}
    return Problem("predation_models.viability.trend", data)


def ricker_problem(
    broods: Broods, variant: Variant, priors: RickerPriors, populations: Sequence[str] = ()
) -> Problem:
    """Make the problem that fits one variant of the Ricker curve to several populations' broods.

    The likelihood is that of a regression of log(R / S) on S, so its sums of squares suffice. ``populations``
    labels the posterior. Without it they are numbered.
    """
    rows = []
    for population in range(broods.population.max() + 1):
        own = broods.of(population)
        growth = np.log(own.recruits / own.spawners)
        x, y = own.spawners - own.spawners.mean(), growth - growth.mean()
        rows.append([len(x), own.spawners.mean(), growth.mean(), x @ x, x @ y, y @ y])
    names = ("broods", "mean_spawners", "mean_growth", "spawner_squares", "products", "growth_squares")
    data = dict(zip(names, np.array(rows).T, strict=True))
    data["least"] = np.array([priors.productivity[0], 0, 0])
    data["most"] = np.array([priors.productivity[1], priors.most_density_dependence, priors.most_error])
    data["shared"] = np.array([variant == "shared_productivity", False, variant == "shared_error"])
    coords: Coords = {"parameter": RICKER_PARAMETERS, "population": list(populations or range(len(rows)))}
    return Problem("predation_models.viability.ricker", data, coords=coords)


def ricker_draws(parameters: Array) -> dict[str, Array]:
    """Split the draws of ``parameters`` by name, each with the population last."""
    return dict(zip(RICKER_PARAMETERS, np.moveaxis(parameters, -2, 0), strict=True))


def representative(productivity: Array, number: int) -> Array:
    """Choose the draws to project: the middle one in each of ``number`` strata of productivity.

    The strata are equal. Risk turns mostly on productivity, so these give nearly the risk of all the draws. A
    random 1,000 would miss a risk near a half by up to 0.03.
    """
    number = min(number, len(productivity))
    ranks = ((np.arange(number) + 0.5) * len(productivity) / number).astype(int)
    return np.sort(np.argsort(productivity)[ranks])
