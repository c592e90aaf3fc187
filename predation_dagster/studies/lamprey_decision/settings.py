"""The actions and the life cycle, as configuration."""

from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from predation_dagster.base.config import Settings
from predation_dagster.study_kit.study import StudySettings
from predation_models.lamprey.inputs import LifeCycle
from predation_models.problem import Array

_MOST_PROJECTIONS = 10_000_000


class Actions(Settings):
    first: PositiveFloat
    last: PositiveFloat
    step: float = Field(ge=0.001)

    @property
    def count(self) -> int:
        """Count the levels of lamprey production to try."""
        return int((self.last - self.first) / self.step + 1e-9) + 1

    @property
    def values(self) -> Array:
        """Give the levels of lamprey production to try, from first to last."""
        return self.first + self.step * np.arange(self.count)


class LampreyDecision(StudySettings):
    section = "lamprey_decision"

    actions: Actions
    parasitism: list[PositiveFloat] = Field(min_length=1)
    chinook_production: PositiveFloat
    capacity: PositiveFloat
    host_benefit: PositiveFloat
    ocean_survival: float = Field(gt=0, le=1)
    sea_lion_days: float = Field(ge=0)
    first_lamprey: PositiveFloat
    first_chinook: PositiveFloat
    generations: int = Field(ge=1, le=10_000)
    burn_in: int = Field(ge=0)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        """Check that the actions, parasitism and generations make a projection that can be run."""
        if self.actions.count < 2:
            raise ValueError("actions.last must be at least a step above actions.first")
        if len(set(self.parasitism)) < len(self.parasitism):
            raise ValueError("parasitism must list each value once")
        if self.burn_in >= self.generations:
            raise ValueError("burn_in must be less than generations")
        if self.actions.count * len(self.parasitism) * self.sampler.draws > _MOST_PROJECTIONS:
            raise ValueError(f"actions x parasitism x sampler.draws must be at most {_MOST_PROJECTIONS:,}")
        return self

    @property
    def cycle(self) -> LifeCycle:
        """Gather the life cycle's constants as the model takes them."""
        return LifeCycle._make(getattr(self, name) for name in LifeCycle._fields)
