"""What the removed animals would have needed, and which inputs that depends on."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.base.tables import Column, Table, fish
from predation_dagster.store.fits import Fit, FitRequest
from predation_dagster.studies.sea_lion_removals import caveats, sheets
from predation_dagster.studies.sea_lion_removals.animals import Agents, overlap
from predation_dagster.studies.sea_lion_removals.settings import BOTH, SPECIES, SeaLionRemovals
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.caveat import Caveat, CaveatCode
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

_VARIANTS = {"daily_physiology": caveats.DAILY_PHYSIOLOGY, "diet_by_mass": caveats.DIET_BY_MASS}


def simulation(agents: Agents, settings: SeaLionRemovals) -> FitRequest:
    """Ask for the simulation of the lives that the removed animals would have had."""
    label = f"the lives of {agents.animals.height} removed sea lions"
    return settings.calculation(label, "agents", agents.data, replicates=settings.replicates)


def analysis(agents: Agents, settings: SeaLionRemovals) -> FitRequest:
    """Ask for the calculation of how the fish saved depend on each input."""
    return settings.calculation(
        "the sensitivity of fish saved", "sensitivity", agents.data, spread=settings.sensitivity_spread
    )


def estimates(
    agents: Agents | None, fit: Fit | None, visits: pl.DataFrame, survival: pl.DataFrame
) -> Iterator[Estimate]:
    """Give the fish and biomass saved in all, and the fish saved by species, place and year."""
    files = files_of(visits, survival)
    every = shipped.label(files, quantity="fish_saved", unit="fish", prey=PREY[0], life_stage="adult")
    total = every.but(predator=BOTH)
    if not (agents and fit):
        yield total.withheld("no_input", caveats.NO_ANIMAL_MODELLED())
        return
    total = total.but(fit_id=fit.id, sample_size=agents.animals.height).noting(*_coverage(visits))
    if not fit.ok:
        yield total.withheld_for(fit)
        return

    for scenario in (None, "shared_physiology"):
        yield _mean(total.but(scenario=scenario), fit["by_group"].sum(axis=0))
    for name, difference in _VARIANTS.items():
        yield _mean(total.but(scenario=name), fit[name], difference)
    for prey, draws in zip(PREY, fit["biomass_kg"], strict=True):
        yield _mean(total.but(quantity="biomass_saved", unit="kg", prey=prey, life_stage=None), draws)
    yield from _yearly(total, agents.animals, fit["by_year"].sum(axis=0), agents.first_year)
    for index, (species, location) in enumerate(agents.groups):
        own = agents.animals.filter(species=species, location=location)
        group = every.but(predator=species, location=location, sample_size=own.height, fit_id=fit.id)
        group = group.noting(*_coverage(visits.filter(species=species, location=location)))
        yield _mean(group, fit["by_group"][index])
        yield from _yearly(group, own, fit["by_year"][index], agents.first_year)


def reported() -> Iterator[Estimate]:
    """Quote the fish saved at Willamette Falls from ODFW (2022)."""
    for animals, *figures, sha256 in published.read("odfw_2022/results").iter_rows():
        yield Estimate(
            basis="published_estimate",
            quantity="reported_fish_saved",
            unit="fish",
            predator=SPECIES[0],
            location="WFF",
            prey=PREY[0],
            life_stage="adult",
            sample_size=animals,
            files={sha256},
            caveats=(caveats.QUOTED_FROM_DRAFT(), caveats.OTHER_REMOVALS(), caveats.NEED_IS_NOT_SAVING()),
        ).between(*figures, interval="equal_tailed")


def _mean(row: Estimate, draws: np.ndarray, of_interval: CaveatCode = caveats.INTERVAL_COVERS) -> Estimate:
    """Make an estimate of the saving from the mean of its draws, with caveats on what it assumes."""
    return row.from_draws(draws, "equal_tailed", "mean").noting(caveats.NEED_IS_NOT_SAVING(), of_interval())


def _yearly(
    label: Estimate, animals: pl.DataFrame, by_year: np.ndarray, first_year: int
) -> Iterator[Estimate]:
    """Give the fish saved in each year and to date, by the animals whose removal is dated."""
    dated, saving = animals["removal_date"].count(), np.flatnonzero(by_year.any(axis=1))
    label = label.but(sample_size=dated, caveats=(caveats.JULY_TO_JUNE(),))
    if dated < animals.height:
        label = label.minimum(caveats.UNDATED_LEFT_OUT(animals=animals.height - dated))
    for index in range(saving[0], saving[-1] + 1) if saving.size else ():
        year = label.but(year=first_year + index)
        yield _mean(year.but(quantity="fish_saved_in_year"), by_year[index])
        yield _mean(year.but(quantity="fish_saved_to_date"), by_year[: index + 1].sum(axis=0))


def by_animal(agents: Agents, fit: Fit) -> pl.DataFrame:
    """Tabulate the salmonids that each removed animal would have needed."""
    saved = dict(zip(("fish_saved", "fish_saved_lower", "fish_saved_upper"), fit["by_animal"].T, strict=True))
    return BY_ANIMAL.conform(agents.animals.with_columns(**saved, expected=expected_salmonids(agents.data)))


def by_input(fit: Fit) -> pl.DataFrame:
    """Tabulate how the fish saved depend on each input, with the one that matters most first."""
    return SENSITIVITY.of(
        {
            "input": name,
            "range_from": "report" if name in sensitivity.FROM_THE_REPORT else "assumed",
            "at_medians": fit["at_medians"][0],
            **{column: fit[column][index] for column in ("at_low", "at_high", "first_order", "total_order")},
        }
        for index, name in enumerate(sensitivity.INPUTS)
    ).sort("total_order", descending=True)


def _coverage(visits: pl.DataFrame) -> Iterator[Caveat]:
    """Say which animals a total is of, and what was assumed of them."""
    left_out, used = (
        visits.drop_nulls("left_out")["animal"].n_unique(),
        visits.filter(pl.col("left_out").is_null()),
    )
    counted, (unnamed, newcomers) = used["animal"].n_unique(), overlap(used)
    imputed = used.filter(pl.col("imputed").list.contains("age") | pl.col("imputed").list.contains("mass_kg"))
    yield caveats.LISTED_ANIMALS(animals=counted)
    if imputed.height:
        yield caveats.BODIES_IMPUTED(animals=imputed["animal"].n_unique())
    if left_out:
        yield caveats.ANIMALS_LEFT_OUT(animals=left_out)
    if unnamed and newcomers:
        yield caveats.MAY_COUNT_TWICE(animals=newcomers, first_unnamed=unnamed[0], last_unnamed=unnamed[-1])
