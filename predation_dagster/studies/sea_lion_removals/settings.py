"""Physiology, prey and management, as configuration."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from predation_dagster.base.config import Settings
from predation_dagster.sources.settings import Dam
from predation_dagster.store.fits import FitRequest
from predation_dagster.study_kit.study import StudySettings
from predation_models.problem import Array, Problem

Species = Literal["california_sea_lion", "steller_sea_lion"]
Season = Literal["spring", "fall"]
SPECIES, SEASONS = get_args(Species), get_args(Season)
BOTH = "sea_lions"
KG_IN_A_LB = 0.45359237


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    """Check that the numbers go from least to most."""
    if list(values) != sorted(values):
        raise ValueError("give the numbers from least to most")
    return values


def _clear_of_zero(values: tuple[float, float]) -> tuple[float, float]:
    """Check that a normal mean is over four times its standard deviation."""
    if values[0] <= 4 * values[1]:
        raise ValueError("a normal mean must be over four times its standard deviation")
    return values


Rate = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Rising = AfterValidator(_rising)
Range = Annotated[tuple[NonNegativeFloat, NonNegativeFloat], Rising]


class SeaLion(Settings):
    time_in_water: Annotated[tuple[Rate, Rate, Rate], Rising]
    growth: tuple[PositiveFloat, PositiveFloat, PositiveFloat]
    mass_cap_kg: PositiveFloat
    body_mass_lb: Annotated[tuple[PositiveFloat, NonNegativeFloat], AfterValidator(_clear_of_zero)]


class Average(Settings):
    species: Species
    location: Dam
    season: Season
    fidelity: Rate
    residency_days: float = Field(ge=0, le=184)


class Prey(Settings):
    mass_lb: tuple[PositiveFloat, NonNegativeFloat]
    skewed: bool = False
    kj_per_g: tuple[PositiveFloat, NonNegativeFloat]
    energy: Literal["uniform", "normal"] = "uniform"

    @model_validator(mode="after")
    def _stays_positive(self) -> Self:
        """Check that the prey's energy and mass are given so that their draws stay above zero."""
        (_rising if self.energy == "uniform" else _clear_of_zero)(self.kj_per_g)
        if not self.skewed:
            _clear_of_zero(self.mass_lb)
        return self


class PreyNeeds(Settings):
    share: Efficiency
    fixed_time_in_water: Rate
    prey: dict[str, Prey] = Field(min_length=1)


class Program(Settings):
    animals: Range
    season_shares: dict[Season, Rate]
    removal_rates: dict[Literal["current", "proposed"], Rate] = Field(min_length=2)


class Management(Settings):
    recruitment: float = Field(ge=0, lt=1)
    residency_days: Range
    sites: dict[Dam, dict[Species, Program]]


class Imputation(Settings):
    """The part of the study's settings that fills the removed animals' blanks, in its cohort step."""

    section = "sea_lion_removals"

    averages: list[Average]
    california_sea_lion: SeaLion
    steller_sea_lion: SeaLion

    @model_validator(mode="after")
    def _one_average_a_group(self) -> Self:
        """Check that no species, place and season has two averages."""
        if len({(a.species, a.location, a.season) for a in self.averages}) < len(self.averages):
            raise ValueError("averages gives one species, location and season twice")
        return self

    def by_species(self, name: str) -> Array:
        """Give one setting's value for each species of sea lion, in the order of ``SPECIES``."""
        return np.array([getattr(getattr(self, species), name) for species in SPECIES])


class SeaLionRemovals(Imputation, StudySettings):
    replicates: int = Field(ge=100, le=100_000)
    sensitivity_spread: float = Field(gt=0, lt=1)
    least_watch_days: int = Field(ge=0, le=366)
    sturgeon_kj_per_g: PositiveFloat
    lamprey_kj_per_g: PositiveFloat
    other_kj_per_g: Annotated[tuple[PositiveFloat, PositiveFloat], Rising]
    water_multiplier: Annotated[tuple[PositiveFloat, PositiveFloat, PositiveFloat], Rising]
    land_multiplier: Annotated[tuple[PositiveFloat, PositiveFloat, PositiveFloat], Rising]
    digestive_efficiency: Annotated[tuple[Efficiency, Efficiency], Rising]
    utilization_efficiency: Annotated[tuple[Efficiency, Efficiency], Rising]
    prey_needs: PreyNeeds
    management: Management

    @property
    def physiology(self) -> dict[str, Array]:
        """Gather the settings that ``predation_models.removals.bioenergetics`` reads, as arrays."""
        shared = ("water_multiplier", "land_multiplier", "digestive_efficiency", "utilization_efficiency")
        return {name: np.array(getattr(self, name)) for name in shared} | {
            "time_in_water": self.by_species("time_in_water")
        }

    def calculation(self, label: str, model: str, data: dict[str, Array], **options: float) -> FitRequest:
        """Ask for a run of one of the removals' models, which need no sampler."""
        return self.request(
            label, Problem(f"predation_models.removals.{model}", data, options), sampled=False
        )
