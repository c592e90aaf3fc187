"""The study's input sheets. The last five serve only to reconstruct the steelhead run."""

from collections.abc import Callable

import polars as pl

from predation_dagster.base.tables import Column, fish, share
from predation_dagster.sources.noaa import river
from predation_dagster.sources.sheets import Sheet, snake_case
from predation_dagster.studies.viability import settings

Read = Callable[[Sheet], pl.DataFrame]

AGES = [f"age_{age}" for age in range(2, 8)]
AGES_SUM_TO_ONE = pl.sum_horizontal(AGES).is_between(0.965, 1.035)
"""Six shares, each rounded to a hundredth, can be out by 0.03."""
FALLS = "willamette_falls"

SPECIES = Column("species", pl.String, "The run.", allowed=settings.SPECIES)
POPULATION = Column("population", pl.String, "Its river, as in the study's settings.")
YEAR = Column("year", pl.Int32, "The year of spawning.", minimum=1900, maximum=2100)
_TIDY = {"population": river}


def _under_one(name: str) -> dict[str, pl.Expr]:
    """Give a sheet's rule that rejects a rate of 1, which would leave no fish."""
    return {f"column '{name}' is 1, which leaves no fish; 1% is 0.01": pl.col(name) == 1}


SPAWNERS = Sheet(
    "spawners",
    "Fish on the spawning grounds. A row replaces any other source's for that population and year.",
    [
        SPECIES,
        POPULATION,
        YEAR,
        fish("wild", "Of natural origin."),
        fish("hatchery", "Of hatchery origin."),
    ],
    key=("species", "population", "year"),
    example="spring_chinook,mckenzie,2016,1716,1964",
    tidy=_TIDY,
    shipped=["odfw_2019/spawners"],
)
SPAWNER_AGES = Sheet(
    "spawner_ages",
    "The ages of a year's spawners, from their scales.",
    [SPECIES, POPULATION, YEAR, *(share(age, "The spawners of this age.") for age in AGES)],
    key=("species", "population", "year"),
    example="spring_chinook,mckenzie,2016,0,0.15,0.61,0.25,0,0",
    tidy=_TIDY,
    wrong_when={"columns 'age_2' to 'age_7' do not sum to about 1": ~AGES_SUM_TO_ONE},
    shipped=["odfw_2019/spawner_ages"],
)
HARVEST_RATES = Sheet(
    "harvest_rates",
    "Wild fish killed by each fishery in fresh water. The study's settings say which a population meets.",
    [
        SPECIES,
        Column("fishery", pl.String, "As in the study's settings."),
        YEAR,
        share("harvest_rate", "Of the fish that reach it."),
    ],
    key=("species", "fishery", "year"),
    example="spring_chinook,lower_willamette,2017,0.024",
    tidy={"fishery": snake_case},
    wrong_when=_under_one("harvest_rate"),
    shipped=["odfw_2019/harvest_rates"],
)
CHINOOK_PREDATION = Sheet(
    "chinook_predation",
    "Wild spring Chinook killed by sea lions at Willamette Falls. Each year becomes a scenario.",
    [YEAR, share("predation_rate", "Killed over killed plus passed, for the falls and river strata.")],
    key=("year",),
    example="2016,0.139",
    wrong_when=_under_one("predation_rate"),
    shipped=["odfw_2019/chinook_predation"],
)
STEELHEAD_KILLS = Sheet(
    "steelhead_kills",
    "Winter steelhead killed by sea lions at Willamette Falls. Each year becomes a scenario.",
    [
        YEAR,
        fish("fish_killed", "The observers' estimate, before any expansion."),
        Column("fish_passed", pl.Float64, "The whole run's count at the falls.", "fish", minimum=1),
        Column("strata", pl.String, "What was watched.", allowed=("falls", "falls_and_river")),
        Column(
            "early_run_factor",
            pl.Float64,
            "Expands to fish that came before the watch. Blank: "
            "from falls_daily_counts, or the other years' mean.",
            nullable=True,
            minimum=1,
            maximum=10,
        ),
    ],
    key=("year",),
    example="2016,915,5778,falls,1.09",
    shipped=["odfw_2019/steelhead_kills"],
)
FALLS_DAILY_COUNTS = Sheet(
    "falls_daily_counts",
    "Sea lions and winter steelhead at Willamette Falls on each day from 1 November to 1 June.",
    [
        Column("count_date", pl.Date, "The day."),
        Column("sea_lions", pl.Float64, "The most seen at once. Blank if not watched.", "animals", True, 0),
        fish("winter_steelhead", "Counted in the ladder."),
    ],
    key=("count_date",),
    example="2016-03-01,12,85",
)
STEELHEAD_COUNTS = Sheet(
    "steelhead_counts",
    "Winter steelhead counted past each station in a year.",
    [
        Column("station", pl.String, f"{FALLS}, or a population's station in the settings."),
        YEAR,
        fish("steelhead", "The count."),
    ],
    key=("station", "year"),
    example=f"{FALLS},2016,5778",
    tidy={"station": snake_case},
)
REDD_SURVEYS = Sheet(
    "redd_surveys",
    "Winter steelhead redds at each survey site. Leave out a survey that was not made.",
    [
        POPULATION,
        Column("site", pl.String, "The reach surveyed."),
        YEAR,
        Column("redds_per_mile", pl.Float64, "Their density.", "redds a mile", minimum=0),
    ],
    key=("population", "site", "year"),
    example="molalla,example_creek,2016,7.5",
    tidy=_TIDY | {"site": snake_case},
    names=["site"],
)
SPAWNING_HABITAT = Sheet(
    "spawning_habitat",
    "Each winter steelhead population's spawning habitat, below its counting station if it has one.",
    [POPULATION, Column("habitat_miles", pl.Float64, "Its length.", "miles", minimum=0)],
    key=("population",),
    example="molalla,100",
    tidy=_TIDY,
)
HATCHERY_SHARES = Sheet(
    "hatchery_shares",
    "Hatchery fish among the winter steelhead spawners that are reconstructed from redd surveys.",
    [POPULATION, YEAR, share("hatchery_share", "Of the spawners: pHOS.")],
    key=("population", "year"),
    example="molalla,1990,0.3",
    tidy=_TIDY,
)
SHEETS = [
    *(SPAWNERS, SPAWNER_AGES, HARVEST_RATES, CHINOOK_PREDATION, STEELHEAD_KILLS),
    *(FALLS_DAILY_COUNTS, STEELHEAD_COUNTS, REDD_SURVEYS, SPAWNING_HABITAT, HATCHERY_SHARES),
]
