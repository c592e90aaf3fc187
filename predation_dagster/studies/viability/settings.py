"""The runs, their populations and the projection, as configuration."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from predation_dagster.base.config import Settings
from predation_dagster.sources.noaa import Noaa
from predation_dagster.study_kit.study import StudySettings
from predation_models.viability.inputs import Variant

CHINOOK, STEELHEAD = SPECIES = ("spring_chinook", "winter_steelhead")

Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")]


class Population(Settings):
    above_falls: bool
    fisheries: list[Name]
    station: Name | None = None


class Run(Settings):
    variant: Variant
    productivity_prior: tuple[PositiveFloat, PositiveFloat]
    hatchery_success: list[Annotated[float, Field(ge=0, le=1)]] = Field(min_length=1)
    average_missing_ages: bool
    early_until: int
    populations: dict[Name, Population]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        """Check that the productivity prior is in order, and that no list repeats a value."""
        if self.productivity_prior[0] >= self.productivity_prior[1]:
            raise ValueError("productivity_prior must give the least value, then the most")
        lists: list[Sequence[object]] = [self.hatchery_success]
        lists += [population.fisheries for population in self.populations.values()]
        if any(len(set(values)) < len(values) for values in lists):
            raise ValueError("hatchery_success or a population's fisheries repeats a value")
        return self


class Chinook(Run):
    early_rate: float = Field(ge=0, lt=1)


class Steelhead(Run):
    focal_share: float = Field(gt=0, le=1)
    river_share: float = Field(ge=0, lt=1)
    early_kills: float = Field(ge=0)
    early_from: int
    last_hatchery_year: int
    noaa_esu: Name
    noaa_years: tuple[int, int]


class Runs(Settings):
    """The part of the study's settings that its cohort step reads."""

    section = "viability"

    most_unseen: float = Field(ge=0, le=0.25)
    spring_chinook: Chinook
    winter_steelhead: Steelhead

    @property
    def runs(self) -> dict[str, Run]:
        return {CHINOOK: self.spring_chinook, STEELHEAD: self.winter_steelhead}


class Viability(Runs, StudySettings):
    parameter_draws: int = Field(ge=10, le=10_000)
    replicates: int = Field(ge=1, le=1000)
    years: int = Field(ge=1, le=1000)
    failure_threshold: float = Field(ge=0)
    extinction_threshold: float = Field(gt=0)
    years_below: int = Field(ge=1)
    risk_limit: float = Field(gt=0, lt=1)
    recent_harvest_years: int = Field(ge=1)
    fewest_years: int = Field(ge=5)
    noaa: Noaa

    @model_validator(mode="after")
    def _can_die_out(self) -> Self:
        """Check that the projection is long enough for a population to become quasi-extinct."""
        if self.years_below > self.years:
            raise ValueError("years_below must not be more than years")
        return self
