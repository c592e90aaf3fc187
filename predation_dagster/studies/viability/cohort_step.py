"""The step that builds each population's series."""

from functools import partial

import polars as pl

from predation_dagster.sources import noaa
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.viability import sea_lions, series, sheets
from predation_dagster.studies.viability.series import SERIES
from predation_dagster.studies.viability.settings import Runs


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Build the tables of sea lion mortality and of each population's spawners and recruits.

    It warns of imported years that lack what they need to count as recruits.
    """
    settings, warn = inputs.settings(Runs), partial(inputs.warn, "input_unused")
    read = {sheet: inputs.read(sheet.table) for sheet in sheets.SHEETS}.__getitem__
    watched = sea_lions.monitored(read, settings.winter_steelhead, warn)
    rows = series.build(read, inputs.read(noaa.SPAWNERS), watched, settings, warn)
    imported = read(sheets.SPAWNERS).join(sheets.SPAWNERS.shipped_rows(), on="sha256", how="anti")
    incomplete = rows.join(imported, on=SERIES.key, how="semi").drop_nulls("lacking")
    for (species, population, lacking), own in incomplete.group_by(
        "species", "population", "lacking", maintain_order=True
    ):
        years = ", ".join(map(str, own["year"]))
        warn(
            f"The {population} {species} of {years} count in the trend but not as recruits. "
            f"Import their {lacking}."
        )
    return [watched, rows]


_INPUTS = [noaa.SPAWNERS, *(sheet.table for sheet in sheets.SHEETS)]
STEP = Step("spawner_series", [sea_lions.MORTALITY, SERIES], _build, _INPUTS, [Runs])
