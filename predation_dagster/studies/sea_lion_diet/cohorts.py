"""The steps that build the study's cohort tables."""

import polars as pl

from predation_dagster.cohorts import prey_counts
from predation_dagster.cohorts.prey_tables import DIET_ANIMALS, LAMPREY_INTERVALS, PREY_WINDOWS
from predation_dagster.core import revisions
from predation_dagster.sources import fpc_ladders
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.fpc_ladders import LADDER_COUNTS
from predation_dagster.sources.gut_contents import GUT_CONTENTS, REMOVAL
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.sea_lion_diet.analyses import published_animals
from predation_dagster.studies.sea_lion_diet.settings import MAIN_WINDOW, WINDOWS, DietSeason


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Build the prey counts by window, the lamprey detection intervals and the list of guts.

    An animal that cannot be used stays in the list, with the reason.
    """
    settings, ladders = inputs.settings(DietSeason), inputs.read(LADDER_COUNTS)
    for year, names in fpc_ladders.missing_places(ladders).items():
        message = (
            f"FPC's lamprey counts by ladder for {year} are unused. Import the file for {'; '.join(names)}."
        )
        inputs.warn("ladders_missing", message)
    at_dam = inputs.scan(DAILY_COUNTS).filter(pl.col("dam") == settings.dam).collect()
    days = prey_counts.prey_days(at_dam, fpc_ladders.dam_totals(ladders), settings.dam)
    windows = prey_counts.windows(days, settings.in_season("day"), WINDOWS)

    animals = inputs.read(GUT_CONTENTS.table)
    if not inputs.home.simulated:
        shipped = GUT_CONTENTS.table.conform(published_animals())
        animals = pl.concat([animals, shipped.join(animals, on=REMOVAL, how="anti")])
    counted = windows.filter(window_days=MAIN_WINDOW).drop_nulls(["chinook", "lamprey"])["day"]
    reason = (
        pl.when(pl.col("dam") != settings.dam).then(pl.lit("another dam"))
        .when(pl.col("predator") != settings.predator).then(pl.lit("another predator"))
        .when(~settings.in_season("removal_date")).then(pl.lit("outside the season"))
        .when(~pl.col("removal_date").is_in(counted.implode())).then(pl.lit("its window lacks daily counts"))
    )  # fmt: skip
    return [windows, prey_counts.intervals(days), animals.with_columns(reason=reason).sort(DIET_ANIMALS.key)]


LADDERS_STEP = Step(
    "lamprey_ladder_counts",
    [LADDER_COUNTS],
    revisions.newest(LADDER_COUNTS, pl.col("count_date")),
    reads_archive=True,
    also_reads=revisions.order_of_files(LADDER_COUNTS, pl.col("count_date")),
)
STEP = Step(
    "prey_cohorts",
    [PREY_WINDOWS, LAMPREY_INTERVALS, DIET_ANIMALS],
    _build,
    [DAILY_COUNTS, LADDER_COUNTS, GUT_CONTENTS.table],
    [DietSeason],
)
