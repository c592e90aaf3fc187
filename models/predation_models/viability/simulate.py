"""Simulated populations with known parameters."""

import numpy as np

from predation_models.problem import Array
from predation_models.viability.inputs import Broods


def broods(
    rng: np.random.Generator, productivity: Array, density_dependence: Array, error: Array, years: int
) -> Broods:
    """Simulate independent brood years from each population's Ricker curve.

    Spawners run from a tenth to twice the number that gives most recruits.
    """
    population = np.repeat(np.arange(len(productivity)), years)
    spawners = rng.uniform(0.1, 2, len(population)) / density_dependence[population]
    log_growth = rng.normal(
        np.log(productivity[population]) - density_dependence[population] * spawners, error[population]
    )
    return Broods(
        population, np.tile(np.arange(years), len(productivity)), spawners, spawners * np.exp(log_growth)
    )


def counts(rng: np.random.Generator, level: float, slope: float, error: float, years: int) -> Array:
    """Simulate spawners around a log-linear trend, whose ``level`` is at the middle year."""
    return rng.poisson(np.exp(rng.normal(level + slope * (np.arange(years) - (years - 1) / 2), error)))


def spawners(
    rng: np.random.Generator,
    productivity: float,
    density_dependence: float,
    error: float,
    ages: Array,
    survival: Array,
) -> Array:
    """Simulate a population's yearly spawners, starting from its equilibrium.

    ``survival`` is each year's, from river mouth to gravel.
    """
    equilibrium = np.log(productivity * survival[0]) / density_dependence
    series = np.concatenate([np.full(len(ages), equilibrium), np.zeros(len(survival))])
    returning = np.zeros(len(series) + len(ages))
    for year in range(len(series)):
        if year >= len(ages):
            series[year] = returning[year] * survival[year - len(ages)]
        recruits = productivity * series[year] * np.exp(rng.normal(-density_dependence * series[year], error))
        returning[year + 1 : year + 1 + len(ages)] += recruits * ages
    return series[len(ages) :]
