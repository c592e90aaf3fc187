"""The parts of the two smolt studies' settings that their shared code reads."""

from typing import Any

from pydantic import PositiveFloat, PositiveInt

from predation_dagster.base.config import Config, Settings
from predation_dagster.river.settings import River


class EstuaryCounting(Settings):
    """When the user's own counts at the estuary take the place of the shipped ones."""

    section = "smolt_predation"

    shipped_counts: bool
    min_tags: PositiveInt


class RouteCounting(Settings):
    """When the user's own capture histories take the place of the shipped ones."""

    section = "smolt_survival"

    min_tags: PositiveInt


class ScanPriors(Settings):
    """The priors on how a scan's detection changes through the season."""

    section = "smolt_predation"
    derived_from = (River,)

    detection_level_sd: PositiveFloat
    detection_slope_sd: PositiveFloat
    assumed_slope_sd: PositiveFloat
    season: tuple[str, str]

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        """Give the smolts' season, which comes from the river's settings."""
        return {"season": config[River].smolts.season}
