"""A simulated file of steelhead spawners in NOAA's layout."""

import numpy as np
import polars as pl

from predation_dagster.studies.viability.settings import STEELHEAD
from predation_dagster.study_kit.estimates import Estimate
from predation_dagster.study_kit.study import Simulation
from predation_models.viability import simulate as model

_YEARS = np.arange(1980, 2009)
_AGES = np.array([0, 0, 0, 1, 0, 0, 0])
"""One age, so that each brood's recruits can be told exactly from the returns."""
_PRODUCTIVITY = 3.0
_RIVERS = {
    "North Santiam": (3e-4, 0.3),
    "South Santiam": (4e-4, 0.4),
    "Calapooia": (1.5e-3, 0.5),
    "Molalla": (5e-4, 0.35),
}
"""Density dependence and error."""


def simulate(rng: np.random.Generator) -> Simulation:
    """Simulate four rivers' steelhead spawners in NOAA's layout, with the true parameters.

    Harvest is that of the shipped sheet. Sea lions, assumed to take few then, are left out.
    """
    survival, parts, truth = np.where(_YEARS <= 1992, 0.77, 0.93), [], []
    for river, (density_dependence, error) in _RIVERS.items():
        spawners = model.spawners(rng, _PRODUCTIVITY, density_dependence, error, _AGES, survival)
        columns = {
            "ESU": "Upper Willamette River Steelhead DPS",
            "COMMON_POPULATION_NAME": f"{river} River",
            "SPECIES": "Steelhead",
            "RUN_TIMING": "Winter-run",
            "BROOD_YEAR": _YEARS,
            "NUMBER_OF_SPAWNERS": spawners.round().astype(int),
            "FRACWILD": 1,
        }
        parts.append(
            pl.DataFrame(columns | {f"AGE_{age}_RETURNS": int(share) for age, share in enumerate(_AGES, 1)})
        )
        row = Estimate(
            basis="observations", location=river.lower().replace(" ", "_"), prey=STEELHEAD, life_stage="adult"
        )
        truth += [
            row.but(quantity="productivity", unit="recruits per spawner", estimate=_PRODUCTIVITY),
            row.but(quantity="density_dependence", unit="per spawner", estimate=density_dependence),
            row.but(quantity="recruitment_error", unit="standard deviation of log recruits", estimate=error),
        ]
    return Simulation({"noaa_steelhead_spawners.csv": pl.concat(parts)}, truth)
