"""The study's table of ``config.toml``, with what it takes from the river."""

from typing import Any

from pydantic import PositiveInt

from predation_dagster.base.config import Config
from predation_dagster.cohorts.adult_settings import AdultCohorts, SpeciesList
from predation_dagster.river.adults import adult_predators
from predation_dagster.river.entries import AdultPredator
from predation_dagster.river.settings import River
from predation_dagster.study_kit.study import StudySettings


class AdultPredation(AdultCohorts, StudySettings):
    min_tags: PositiveInt
    pass_all_dams: SpeciesList

    colonies: dict[str, AdultPredator]

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        """Add the colonies whose birds eat adults to the settings taken from the river."""
        return super().derived(config) | {"colonies": adult_predators(config[River])}
