"""In-river rates before and during management, and against the size of the colony."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.river.entries import Management
from predation_dagster.smolt_kit import caveats, labels
from predation_dagster.smolt_kit.labels import BEFORE, DURING, PER_PAIR, summarized
from predation_dagster.studies.smolt_predation.rows import over_years
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit import bases
from predation_dagster.study_kit.estimates import Estimate, draws_of, worked_out
from predation_models.smolt import trends

WITH_SCATTER = "with_scatter"

COLONY_SIZE_LINES = Table(
    "results.smolt_colony_size_lines",
    "The regression of the in-river predation rate on colony size, over the sizes seen. Its interval "
    "allows for the scatter of years about the line.",
    [
        Column("location", pl.String, "The colony."),
        Column("predator", pl.String, "The bird."),
        Column("prey", pl.String, "The population."),
        Column("nesting_pairs", pl.Float64, "The colony's size.", "pairs"),
        Column("estimate", pl.Float64, "The line's median. A line can pass below 0.", "probability"),
        Column("lower", pl.Float64, "The lower end of its 95% interval.", "probability"),
        Column("upper", pl.Float64, "The upper end of its 95% interval.", "probability"),
    ],
    key=("location", "predator", "prey", "nesting_pairs"),
)

Series = Sequence[Estimate]
"""One colony's, bird's and population's rates, a row a year."""
Sizes = Mapping[tuple[str, str | None, int | None], Estimate]
"""By colony, bird and year."""


def series_of(rows: Sequence[Estimate], settings: SmoltPredation) -> list[Series]:
    """Group each year's best in-river rate into a series for each colony, bird and population.

    Minimums are left out, but for a late year's, which ``managed_years`` marks afterwards. So are wild or
    hatchery fish alone.
    """
    usable = (
        row
        for row in rows
        if row.annual and row.route == IN_RIVER and row.draws is not None and row.rear_type is None
        if row.predator in settings.colonies[row.location] and not row.is_minimum
    )
    series = defaultdict(list)
    for row in bases.best_estimates(usable, lambda row: (row.location, row.predator, row.prey, row.year)):
        series[row.location, row.predator, row.prey].append(row)
    return list(series.values())


def management_of(series: Series, settings: SmoltPredation) -> Management | None:
    """Give the plan for a series' bird, if it has one and the river still has that bird."""
    bird = settings.colonies.get(series[0].location, {}).get(series[0].predator or "")
    return bird.management if bird else None


def within(series: Series, first: int, last: int) -> Series:
    """Select a series' rates from the year ``first`` to the year ``last``, both included."""
    return [row for row in series if first <= (row.year or 0) <= last]


def mean_rate(years: Series) -> Estimate:
    """Average the annual rates of these years, draw by draw."""
    label = over_years(years)
    if len(years) > 1:
        label = label.noting(caveats.DEPOSITION_SHARED())
    return summarized(label, "mean_annual_predation_probability", draws_of(years).mean(axis=0))


def period_means(series: Series, plan: Management) -> Iterator[Estimate]:
    """Give the mean rates before and during management, with their difference and their ratio."""
    before, during = within(series, *plan.before), within(series, *plan.during)
    means = [
        mean_rate(years).but(scenario=name) for name, years in ((BEFORE, before), (DURING, during)) if years
    ]
    yield from means
    if before and during:
        label, (earlier, later) = over_years([*before, *during]).but(none_found=False), draws_of(means)
        yield summarized(
            label, "change_in_predation_probability", later - earlier, unit="difference in probability"
        )
        label = label.noting(caveats.THESE_YEARS_ONLY())
        yield summarized(label, "predation_ratio", later / earlier, unit="ratio")


def colony_sizes(sizes: pl.DataFrame, shipped: str, settings: SmoltPredation) -> Sizes:
    """Give the nesting pairs of each known colony, bird and year as estimates.

    ``shipped`` is the hash of the report's table, whose rows are marked as quoted.
    """
    return {
        (row["colony"], row["predator"], row["year"]): Estimate(
            basis="published_estimate" if row["sha256"] == shipped else "observations",
            quantity="nesting_pairs",
            unit="pairs",
            location=row["colony"],
            predator=row["predator"],
            year=row["year"],
            estimate=row["nesting_pairs"],
            files={row["sha256"]},
        )
        for row in sizes.iter_rows(named=True)
        if row["predator"] in settings.colonies.get(row["colony"], ())
    }


def by_colony_size(
    series: Series, sizes: Sizes, settings: SmoltPredation
) -> tuple[list[Estimate], pl.DataFrame]:
    """Give the per-pair rates, the rate at the target size, and the regression with its line."""
    years, counts = [], []
    for row in series:
        if (size := sizes.get((row.location, row.predator, row.year))) and size.estimate:
            years.append(row.resting_on(size.files).but(annual=False))
            counts.append(size.estimate)
    rows = [
        summarized(
            row,
            "per_pair_predation_probability",
            draws_of([row]) / count,
            unit=PER_PAIR,
            basis=worked_out(row.basis),
        )
        for row, count in zip(years, counts, strict=True)
    ]
    plan = management_of(series, settings)
    target = {"scenario": f"{plan.target_pairs}_pairs"} if plan else {}
    if len(years) < settings.min_colony_sizes or len(set(counts)) == 1:
        why = caveats.TOO_FEW_COLONY_SIZES(needed=settings.min_colony_sizes, years=len(years))
        label = over_years(series).but(caveats=(), sample_size=None, years=None).withheld("no_input", why)
        rows.append(label.but(quantity="colony_size_slope", unit=PER_PAIR))
        rows.append(label.but(quantity="mean_per_pair_predation_probability", unit=PER_PAIR))
        rows += [label.but(quantity="predation_probability_at_target", **target)] if plan else []
        return rows, COLONY_SIZE_LINES.empty()

    label, pairs, rates = over_years(years), np.array(counts, float), draws_of(years)
    per_pair = (rates / pairs[:, None]).mean(axis=0)
    rows.append(summarized(label, "mean_per_pair_predation_probability", per_pair, unit=PER_PAIR))
    if plan:
        at_target = np.minimum(per_pair * plan.target_pairs, 1)
        rows.append(summarized(label, "predation_probability_at_target", at_target, **target))
    scattered = trends.lines_with_scatter(labels.own_rng(settings.sampler.seed, label), pairs, rates)
    for scenario, lines in ((None, trends.least_squares_lines(pairs, rates)), (WITH_SCATTER, scattered)):
        own = label.but(scenario=scenario)
        rows.append(summarized(own, "colony_size_intercept", lines[:, 0], unit="probability at no pairs"))
        rows.append(summarized(own, "colony_size_slope", lines[:, 1], unit=PER_PAIR))
    grid = np.linspace(pairs.min(), pairs.max(), 21)
    median, lower, upper = np.quantile(
        scattered[:, :1] + scattered[:, 1:] * grid, [0.5, 0.025, 0.975], axis=0
    )
    names = {"location": label.location, "predator": label.predator, "prey": label.prey}
    return rows, pl.DataFrame(
        names | {"nesting_pairs": grid, "estimate": median, "lower": lower, "upper": upper}
    )
