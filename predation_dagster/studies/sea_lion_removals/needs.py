"""The fish that one sea lion needs in a day and in a month, under three settings."""

import itertools
from collections.abc import Iterator

import numpy as np

from predation_dagster.store.fits import Fit, FitRequest
from predation_dagster.studies.sea_lion_removals import caveats
from predation_dagster.studies.sea_lion_removals.settings import KG_IN_A_LB, SPECIES, Prey, SeaLionRemovals
from predation_dagster.study_kit.estimates import Estimate

QUANTITIES = {"day": "daily_prey_need", "month": "monthly_prey_need"}
WHOLE_FISH = "fixed_time_in_water_whole_fish"
SCENARIOS = ("varying_time_in_water", "fixed_time_in_water", WHOLE_FISH)


def request(scenario: str, settings: SeaLionRemovals) -> FitRequest:
    """Ask for the simulation of one sea lion's need for each prey, under one scenario."""
    needs = settings.prey_needs
    prey = needs.prey.values()
    data = settings.physiology | {
        "body_mass_kg": KG_IN_A_LB * settings.by_species("body_mass_lb"),
        "prey_kg": KG_IN_A_LB * np.array([each.mass_lb for each in prey]),
        "prey_is_skewed": np.array([each.skewed for each in prey]),
        "prey_kj_per_g": np.array([_energy_moments(each) for each in prey]),
        "energy_is_uniform": np.array([each.energy == "uniform" for each in prey]),
    }
    if scenario != "varying_time_in_water":
        data["time_in_water"] = np.full_like(data["time_in_water"], needs.fixed_time_in_water)
    label = f"prey needs with {scenario.replace('_', ' ')}"
    options = {"replicates": settings.replicates, "share": needs.share, "whole_fish": scenario == WHOLE_FISH}
    return settings.calculation(label, "prey_needs", data, **options)


def estimates(scenario: str, fit: Fit, settings: SeaLionRemovals) -> Iterator[Estimate]:
    """Give the fish of each prey that one sea lion of each species needs in a day and a month."""
    shared = Estimate(basis="published_table", unit="fish", scenario=scenario, fit_id=fit.id)
    shared = shared.noting(caveats.ONE_MALE(share=settings.prey_needs.share))
    if scenario == WHOLE_FISH:
        shared = shared.noting(caveats.WHOLE_FISH())
    for (period, quantity), (row, species), (column, prey) in itertools.product(
        QUANTITIES.items(), enumerate(SPECIES), enumerate(settings.prey_needs.prey)
    ):
        need = shared.but(quantity=quantity, predator=species, prey=prey)
        if fit.ok:
            yield need.from_draws(fit[period][row, column], "equal_tailed", "mean")
        else:
            yield need.withheld_for(fit)


def _energy_moments(prey: Prey) -> tuple[float, float]:
    """Give the mean and standard deviation of a prey's energy density, in kJ a gram."""
    first, second = prey.kj_per_g
    return ((first + second) / 2, (second - first) / 12**0.5) if prey.energy == "uniform" else (first, second)
