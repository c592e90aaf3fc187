"""The study's table of ``config.toml``."""

from pydantic import PositiveInt

from predation_dagster.cohorts.adult_settings import River
from predation_dagster.study_kit.study import StudySettings


class AdultPredation(River, StudySettings):
    section = "adult_predation"

    min_tags: PositiveInt
