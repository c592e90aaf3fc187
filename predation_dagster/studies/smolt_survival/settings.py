"""The study's table of ``config.toml``, with what it takes from the river."""

from typing import Any

from pydantic import PositiveInt

from predation_dagster.base.config import Config
from predation_dagster.river import smolts
from predation_dagster.river.settings import River
from predation_dagster.smolt_kit.settings import RouteCounting, ScanPriors
from predation_dagster.study_kit.study import StudySettings


class SmoltSurvival(RouteCounting, StudySettings):
    section = "smolt_survival"
    derived_from = (River, ScanPriors)

    min_weekly_tags: PositiveInt
    min_seen_again: PositiveInt
    min_return_tags: PositiveInt

    routes: dict[str, smolts.Route]
    species: dict[str, str]
    """By population."""
    scan_priors: ScanPriors

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        """Give the routes, each population's species and the scans' priors, from other settings."""
        river = config[River]
        return {
            "routes": smolts.routes(river),
            "species": {name: population.species for name, population in river.populations.items()},
            "scan_priors": config[ScanPriors],
        }
