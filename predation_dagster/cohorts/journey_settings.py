"""The dams that a smolt passes, and the colonies between them, as configuration."""

from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from predation_dagster.base.config import Settings
from predation_dagster.cohorts.smolt_settings import Birds, Code, Name

ESTUARY = "estuary"
"""In a history, a sighting below the last dam."""


class Dam(Settings):
    detectors: dict[Code, int] = Field(min_length=1)
    days: int = Field(ge=0, le=60)
    also_barged_from: Code | None = None


class Colony(Settings):
    feeds: tuple[Code, Code]
    birds: Birds


class Route(Settings):
    populations: list[Name]
    dams: dict[Code, Dam] = Field(min_length=3)
    estuary_detectors: list[Code]
    estuary_colonies: list[Code]
    colonies: dict[Code, Colony]

    @property
    def order(self) -> list[str]:
        """The dams, going downstream."""
        return sorted(self.dams, key=lambda name: self.dams[name].days)

    def reaches_of(self, colony: str) -> range:
        """Reach 0 lies below the first dam, and the estuary's colonies feed below the last."""
        if colony not in self.colonies:
            return range(len(self.dams) - 1, len(self.dams))
        return range(*map(self.order.index, self.colonies[colony].feeds))

    @model_validator(mode="after")
    def _is_one_river(self) -> Self:
        days = sorted(dam.days for dam in self.dams.values())
        if days[0] or any(above == below for above, below in pairwise(days)):
            raise ValueError("the dams' days put them in order, so they must start at 0 and all differ")
        sites = [*(site for dam in self.dams.values() for site in dam.detectors), *self.estuary_detectors]
        if twice := [site for site in sites if sites.count(site) > 1]:
            raise ValueError(f"the detector {twice[0]} is listed twice")
        for code, colony in self.colonies.items():
            if not set(colony.feeds) <= set(self.dams) or not self.reaches_of(code):
                raise ValueError(f"{code} feeds between two of {', '.join(self.order)}, the upper one first")
            if code in self.estuary_colonies:
                raise ValueError(f"{code} is among both colonies and estuary_colonies")
        return self
