"""The study's table of ``config.toml``, with what it takes from the river."""

from typing import Any

from pydantic import Field

from predation_dagster.base.config import Config
from predation_dagster.river import smolts
from predation_dagster.river.entries import Population
from predation_dagster.river.settings import River
from predation_dagster.smolt_kit.settings import EstuaryCounting, ScanPriors
from predation_dagster.study_kit.study import StudySettings


class SmoltPredation(ScanPriors, EstuaryCounting, StudySettings):
    section = "smolt_predation"

    min_compared_rate: float = Field(ge=0, lt=1)
    min_colony_sizes: int = Field(ge=3)
    prior_survivors: int = Field(ge=0)

    entry_km: int
    colonies: dict[str, smolts.Birds]
    populations: dict[str, Population]

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        """Add the estuary's entry and colonies, and the populations, to the settings from the river."""
        river = config[River]
        return super().derived(config) | {
            "entry_km": river.estuary.entry_km,
            "colonies": smolts.estuary_colonies(river),
            "populations": river.populations,
        }
