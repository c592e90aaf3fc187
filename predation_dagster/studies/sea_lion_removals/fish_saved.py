"""What the removed animals would have needed, and which inputs that depends on."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from predation_dagster.base.tables import Column, Table, fish
from predation_dagster.store.fits import Fit, FitRequest
from predation_dagster.studies.sea_lion_removals import sheets
from predation_dagster.studies.sea_lion_removals.animals import Agents
from predation_dagster.studies.sea_lion_removals.settings import BOTH, SeaLionRemovals
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.removals import sensitivity
from predation_models.removals.agents import PREY, expected_salmonids

BY_ANIMAL = Table(
    "results.fish_saved_by_animal",
    "The salmonids that each removed sea lion would have needed over the rest of its life.",
    [
        *sheets.REMOVED.columns[:4],
        fish("fish_saved", "The mean of the replicates."),
        fish("fish_saved_lower", "Their 2.5th percentile: 0 if it might well not have come back."),
        fish("fish_saved_upper", "Their 97.5th percentile."),
        fish("expected", "The model's exact mean, which fish_saved estimates."),
    ],
    key=("animal",),
)
SENSITIVITY = Table(
    "results.fish_saved_sensitivity",
    "How the expected total of salmonids saved depends on each input, if it is unknown but common to all "
    "animals.",
    [
        Column("input", pl.String, "The input varied."),
        Column(
            "range_from",
            pl.String,
            "Its distribution is the report's, or the assumed sensitivity_spread.",
            allowed=("report", "assumed"),
        ),
        fish("at_low", "Saved with it at its 2.5th percentile and the rest at their medians."),
        fish("at_high", "Saved with it at its 97.5th percentile and the rest at their medians."),
        fish("at_medians", "Saved with every input at its median."),
        Column("first_order", pl.Float64, "Sobol's index: the variance due to it alone.", "share"),
        Column("total_order", pl.Float64, "Sobol's index: the same, with its interactions.", "share"),
    ],
    key=("input",),
)

_NEEDS = "It is what they would have needed to eat, and assumes that no other sea lion takes those fish."
_INTERVAL = "The interval covers chance in their lives, not error in the inputs."
_VARIANTS = {
    "shared_physiology": "Activity and digestion are unknown constants here, and do not average out.",
    "diet_by_mass": "The diet's shares are read as shares of mass here, not of energy.",
}


def simulation(agents: Agents, settings: SeaLionRemovals) -> FitRequest:
    label = f"the lives of {agents.animals.height} removed sea lions"
    return settings.calculation(label, "agents", agents.data, replicates=settings.replicates)


def analysis(agents: Agents, settings: SeaLionRemovals) -> FitRequest:
    return settings.calculation(
        "the sensitivity of fish saved", "sensitivity", agents.data, spread=settings.sensitivity_spread
    )


def estimates(
    agents: Agents | None, fit: Fit | None, visits: pl.DataFrame, survival: pl.DataFrame
) -> Iterator[Estimate]:
    files = files_of(visits, survival)
    every = shipped.label(files, quantity="fish_saved", unit="fish", prey=PREY[0], life_stage="adult")
    total = every.but(predator=BOTH)
    if not (agents and fit):
        yield total.withheld("no_input", "No animal can be modelled: see cohorts.removed_sea_lions.")
        return
    total = total.but(fit_id=fit.id, sample_size=agents.animals.height).noting(_coverage(visits))
    if not fit.ok:
        yield total.withheld("not_converged", fit.trouble)
        return

    def mean_of(row: Estimate, draws: np.ndarray, interval_note: str = _INTERVAL) -> Estimate:
        return row.from_draws(draws, "equal_tailed", "mean").noting(_NEEDS, interval_note)

    yield mean_of(total, fit["by_group"].sum(axis=0))
    for name, difference in _VARIANTS.items():
        yield mean_of(total.but(scenario=name), fit[name], difference)
    for (species, location), draws in zip(agents.groups, fit["by_group"], strict=True):
        size = agents.animals.filter(species=species, location=location).height
        group = every.but(predator=species, location=location, sample_size=size, fit_id=fit.id)
        yield mean_of(group.noting(_coverage(visits.filter(species=species, location=location))), draws)
    for prey, draws in zip(PREY, fit["biomass_kg"], strict=True):
        yield mean_of(total.but(quantity="biomass_saved", unit="kg", prey=prey, life_stage=None), draws)
    yearly = max(np.flatnonzero(fit["by_year"].any(axis=1)), default=-1) + 1
    for index, so_far in enumerate(np.cumsum(fit["by_year"][:yearly], axis=0)):
        year = total.but(year=agents.first_year + index).noting(
            "A year runs from the July before it to June."
        )
        yield mean_of(year.but(quantity="fish_saved_in_year"), fit["by_year"][index])
        yield mean_of(year.but(quantity="fish_saved_to_date"), so_far)


def by_animal(agents: Agents, fit: Fit) -> pl.DataFrame:
    saved = dict(zip(("fish_saved", "fish_saved_lower", "fish_saved_upper"), fit["by_animal"].T, strict=True))
    return BY_ANIMAL.conform(agents.animals.with_columns(**saved, expected=expected_salmonids(agents.data)))


def by_input(fit: Fit) -> pl.DataFrame:
    return SENSITIVITY.of(
        {
            "input": name,
            "range_from": "report" if name in sensitivity.FROM_THE_REPORT else "assumed",
            "at_medians": fit["at_medians"][0],
            **{column: fit[column][index] for column in ("at_low", "at_high", "first_order", "total_order")},
        }
        for index, name in enumerate(sensitivity.INPUTS)
    ).sort("total_order", descending=True)


def _coverage(visits: pl.DataFrame) -> str:
    left_out = visits.drop_nulls("left_out")["animal"].n_unique()
    counted = visits["animal"].n_unique() - left_out
    missing = f" It leaves out {left_out} more: see cohorts.removed_sea_lions." if left_out else ""
    return (
        f"For {counted} listed animal{'s' * (counted != 1)}, which may not be all that were removed.{missing}"
    )
