"""The river, as configuration."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from predation_dagster.base.config import Settings
from predation_dagster.sources.counts import SPECIES
from predation_models.survival.inputs import ColonyPriors


class Dam(Settings):
    first_year: int
    antennas: list[str]
    traps: list[str] = Field(default_factory=list)
    bypass: list[str] = Field(default_factory=list)


class Colony(Settings):
    predator: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    recovery: tuple[PositiveFloat, PositiveFloat]
    deposition: tuple[PositiveFloat, PositiveFloat] | None = None

    @property
    def priors(self) -> ColonyPriors:
        return ColonyPriors(self.recovery, self.deposition)


class River(Settings):
    species: list[str]
    start: str
    checkpoints: list[list[str]] = Field(min_length=1)
    tagging_sites: list[str]
    migration_days: int = Field(ge=1, le=365)
    upstream_sites: list[str]
    dams: dict[str, Dam]
    colonies: dict[str, Colony]

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        used = [self.start, *self.dams_above]
        if unknown := [dam for dam in used if dam not in self.dams]:
            raise ValueError(f"start or checkpoints names {unknown[0]}, which is not under dams")
        if len(set(used)) < len(used) or not all(self.checkpoints):
            raise ValueError("checkpoints must name each dam once, and none may be empty")
        if len(used) > 60:
            raise ValueError("checkpoints may name at most 59 dams")
        if unknown := [name for name in self.species if name not in SPECIES]:
            raise ValueError(f"species has {unknown[0]}; choose from {', '.join(SPECIES)}")
        return self

    @property
    def dams_above(self) -> list[str]:
        return [dam for checkpoint in self.checkpoints for dam in checkpoint]
