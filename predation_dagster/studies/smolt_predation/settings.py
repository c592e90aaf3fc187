"""The study's table of ``config.toml``."""

from pydantic import Field, PositiveFloat, PositiveInt

from predation_dagster.cohorts.smolt_settings import Estuary
from predation_dagster.study_kit.study import StudySettings


class SmoltPredation(Estuary, StudySettings):
    section = "smolt_predation"

    shipped_counts: bool
    min_tags: PositiveInt
    min_compared_rate: float = Field(ge=0, lt=1)
    min_colony_sizes: int = Field(ge=3)
    prior_survivors: int = Field(ge=0)
    detection_level_sd: PositiveFloat
    detection_slope_sd: PositiveFloat
    assumed_slope_sd: PositiveFloat
