"""Five years of consumption with no removals, the current program and the proposed one."""

import itertools
from collections.abc import Callable, Iterator

import polars as pl

from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.studies.sea_lion_removals import caveats, sheets
from predation_dagster.studies.sea_lion_removals.settings import Management
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.removals.management import animal_years

YEARS = 5
CASES = ("low", "high")

SCENARIOS = Table(
    "results.management_scenarios",
    "Fish that sea lions would need over five years under each removal program.",
    [
        sheets.SEA_LION,
        sheets.LOCATION,
        sheets.SEASON,
        sheets.PREY,
        Column("program", pl.String, "The removals.", allowed=("none", "current", "proposed")),
        Column("bound", pl.String, "Few animals that stay briefly, or many that stay long.", allowed=CASES),
        Column("removal_rate", pl.Float64, "The animals removed each year.", "share"),
        Column("fish_consumed", pl.Float64, "Over the five years.", "fish", minimum=0),
        Column("fish_saved", pl.Float64, "As against no removals.", "fish", minimum=0),
        FILES,
    ],
    key=("species", "location", "season", "prey", "program", "bound"),
)


def scenarios(diets: pl.DataFrame, settings: Management, warn: Callable[[str], None]) -> pl.DataFrame:
    """Tabulate the fish eaten and saved over five years under each removal program."""
    rows = []
    for (species, location, season), diet in diets.group_by(
        "species", "location", "season", maintain_order=True
    ):
        program, group = settings.sites.get(location, {}).get(species), f"{species} at {location} in {season}"
        if not program or season not in program.season_shares:
            warn(
                f"management_diets has {group}, but sea_lion_removals.management.sites gives no animals "
                "there."
            )
            continue
        if diet["diet_share"].sum() > sheets.MOST_SHARE:
            warn(
                f"management_diets is not used for {group}: with the earlier rows, diet_share sums to over 1."
            )
            continue
        for bound, animals, days in zip(CASES, program.animals, settings.residency_days, strict=True):
            rates = {"none": 0.0} | {str(name): rate for name, rate in program.removal_rates.items()}
            start = animals * program.season_shares[season]
            feeding = {
                name: days * animal_years(start, rate, settings.recruitment, YEARS)
                for name, rate in rates.items()
            }
            for prey, (name, rate) in itertools.product(diet.iter_rows(named=True), rates.items()):
                labels = {"program": name, "bound": bound, "removal_rate": rate, "files": [prey["sha256"]]}
                fed = {"fish_consumed": feeding[name], "fish_saved": feeding["none"] - feeding[name]}
                fish = {key: total * prey["fish_per_day"] * prey["diet_share"] for key, total in fed.items()}
                rows.append(prey | labels | fish)
    return SCENARIOS.of(rows)


def estimates(table: pl.DataFrame) -> Iterator[Estimate]:
    """Give each program's fish eaten and saved over five years, summed over the seasons."""
    labels = ("species", "location", "prey", "program", "bound")
    for (species, location, prey, program, bound), rows in table.group_by(labels, maintain_order=True):
        files = files_of(rows)
        row = shipped.label(
            files,
            unit="fish",
            predator=species,
            location=location,
            prey=prey,
            scenario=f"{program}_{bound}",
            caveats=(caveats.PLANNING_SCENARIO(bound=bound, seasons=rows["season"].to_list()),),
        )
        yield row.but(quantity="five_year_fish_consumed", estimate=rows["fish_consumed"].sum())
        if program != "none":
            yield row.but(quantity="five_year_fish_saved", estimate=rows["fish_saved"].sum())
