"""The study's table of ``config.toml``."""

from typing import Self

from pydantic import PositiveInt, model_validator

from predation_dagster.base.errors import UserError
from predation_dagster.cohorts.journey_settings import Route
from predation_dagster.cohorts.smolt_settings import Birds, Code, Estuary
from predation_dagster.study_kit.study import StudySettings


class SmoltSurvival(Route, StudySettings):
    section = "smolt_survival"

    midway: Code
    min_tags: PositiveInt
    min_weekly_tags: PositiveInt
    min_seen_again: PositiveInt

    @model_validator(mode="after")
    def _midway_is_a_dam(self) -> Self:
        if self.midway not in self.order[1:-1]:
            raise ValueError(f"midway must be one of {', '.join(self.order[1:-1])}")
        return self

    def birds(self, estuary: Estuary) -> dict[str, Birds]:
        """Every colony's, going by the inland ones first. The estuary's are those of ``smolt_predation``."""
        described = {"estuary_colonies": list(estuary.colonies), "populations": list(estuary.populations)}
        for name, known in described.items():
            if unknown := [each for each in getattr(self, name) if each not in known]:
                raise UserError(
                    f"smolt_survival.{name} has {unknown[0]}, which [smolt_predation] does not describe. "
                    f"Choose from {', '.join(known)}."
                )
        inland = {code: colony.birds for code, colony in self.colonies.items()}
        return inland | {code: estuary.colonies[code] for code in self.estuary_colonies}
