"""The study's table of ``config.toml``."""

from pydantic import PositiveInt, field_validator

from predation_dagster.cohorts.adult_settings import River
from predation_dagster.sources.counts import SPECIES
from predation_dagster.study_kit.study import StudySettings


class AdultPredation(River, StudySettings):
    section = "adult_predation"

    min_tags: PositiveInt
    pass_all_dams: list[str]

    @field_validator("pass_all_dams")
    @classmethod
    def _are_species(cls, names: list[str]) -> list[str]:
        if unknown := [name for name in names if name not in SPECIES]:
            raise ValueError(f"it has {unknown[0]}; choose from {', '.join(SPECIES)}")
        return names
