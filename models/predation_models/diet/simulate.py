"""Simulated removals and dam counts, run forwards through Equations 8 to 18 with every integer drawn."""

from dataclasses import dataclass

import numpy as np

from predation_models.diet.inputs import Counting, Removals
from predation_models.diet.response import CHINOOK, LAMPREY, Response
from predation_models.problem import Array

TRUTH = Response(np.array([[1.5, 2.2]]), np.array([[0.25, 0.12]]), np.array([-0.45]))
COUNTING = Counting(efficiency=(0.55, 0.84), detection=(4.0, 8.0))


@dataclass(frozen=True)
class Simulated:
    removals: Removals
    available: Array
    """The true fish below the dam: (date, prey)."""


def simulate_removals(
    rng: np.random.Generator,
    fully_counted: Array,
    animals_a_date: int,
    truth: Response = TRUTH,
    counting: Counting = COUNTING,
) -> Simulated:
    """Simulate guts and dam counts on a date for each element of ``fully_counted``.

    Abundances are even in their logs.
    """
    dates = len(fully_counted)
    available = np.exp(rng.uniform(np.log([30, 300]), np.log([20_000, 40_000]), (dates, 2)))
    gut = rng.poisson(truth.intake(available[:, None]), (dates, animals_a_date, 2))
    survivors = np.maximum(np.round(available - gut.sum(axis=1)), 0).astype(int)
    passed = rng.binomial(survivors, counting.efficiency)
    by_day = rng.binomial(passed[:, LAMPREY], rng.beta(*counting.detection, dates))
    lamprey = np.where(fully_counted, rng.poisson(passed[:, LAMPREY]), by_day)
    count = np.column_stack([lamprey, rng.poisson(passed[:, CHINOOK])])
    date = np.repeat(np.arange(dates), animals_a_date)
    return Simulated(Removals(date, gut.reshape(-1, 2), count, fully_counted), available)


def simulate_intervals(
    rng: np.random.Generator, intervals: int, counting: Counting = COUNTING
) -> tuple[Array, Array]:
    """Simulate C_V and C_T: the lamprey seen by day, and by every route, in each interval."""
    total = rng.integers(1000, 10_000, intervals)
    return rng.binomial(total, rng.beta(*counting.detection, intervals)), total
