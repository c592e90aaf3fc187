"""Progress against the management plans: the size of the colony, and the rate of predation."""

from collections.abc import Iterable, Iterator

import numpy as np

from predation_dagster.river.entries import Management
from predation_dagster.smolt_kit import caveats
from predation_dagster.smolt_kit.labels import BEFORE, DURING, summarized
from predation_dagster.studies.smolt_predation import management
from predation_dagster.studies.smolt_predation.management import Series
from predation_dagster.studies.smolt_predation.rows import over_years
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit.estimates import Estimate, draws_of, worked_out
from predation_models.problem import Array

GOAL, MET = "goal_predation_probability", "goal_met_probability"
REPORTED = "reported_baseline"


def of_sizes(sizes: Iterable[Estimate], settings: SmoltPredation) -> Iterator[Estimate]:
    """Give each colony's size as a multiple of its plan's target, from management's first year."""
    for size in sizes:
        plan = management.management_of([size], settings)
        if plan and (size.year or 0) >= plan.during[0]:
            ratio = (size.estimate or 0) / plan.target_pairs
            row = size.but(
                basis=worked_out(size.basis),
                quantity="nesting_pairs_over_target",
                unit="ratio",
                estimate=ratio,
            )
            yield row.noting(caveats.TARGET_PAIRS(pairs=plan.target_pairs))


def _applies(row: Estimate, plan: Management, settings: SmoltPredation) -> bool:
    """Whether a row's population is of the species that the plan sets a goal for."""
    population = settings.populations.get(row.prey or "")
    return population is not None and population.species == plan.target_species


def on_reported_baselines(means: Iterable[Estimate], settings: SmoltPredation) -> Iterator[Estimate]:
    """Give the plan's goals for predation, worked out from the report's means before management.

    Those means take in years that the report does not print.
    """
    for mean in means:
        plan = management.management_of([mean], settings)
        if plan and plan.target_ratio and mean.scenario == BEFORE and _applies(mean, plan, settings):
            goal, lower, upper = (
                plan.target_ratio * (end or 0) for end in (mean.estimate, mean.lower, mean.upper)
            )
            label = mean.but(
                basis="from_quoted", caveats=(caveats.GOAL_FROM_REPORTED_MEAN(ratio=plan.target_ratio),)
            )
            yield label.between(goal, lower, upper, quantity=GOAL, scenario=REPORTED)


def _reported_baseline(series: Series, plan: Management, means: Iterable[Estimate]) -> Estimate | None:
    """Give the report's mean before management for these fish, if it is of the plan's years."""
    first, last = plan.before
    for mean in means:
        is_of_these = (mean.location, mean.predator, mean.prey) == (
            series[0].location,
            series[0].predator,
            series[0].prey,
        )
        if (
            is_of_these
            and mean.scenario == BEFORE
            and mean.years
            and first <= mean.years[0]
            and mean.years[-1] == last
        ):
            return mean
    return None


def of_rates(
    series: Series, plan: Management, reported_means: Iterable[Estimate], settings: SmoltPredation
) -> Iterator[Estimate]:
    """Give the plan's goal for predation, and the chance that it was met.

    The chance is given over the period of management, and in each year from its start. A goal that is a
    ratio is of the report's own baseline, where there is one.
    """
    before = management.within(series, *plan.before)
    if not _applies(series[0], plan, settings):
        return
    goal: Array | float
    of_baseline = None
    if plan.target_rate:
        goal, before = plan.target_rate, []
        label = over_years(series).but(
            quantity=GOAL,
            is_poor_fit=False,
            is_lopsided=False,
            years=None,
            sample_size=None,
            status="ok",
            draws=None,
        )
        yield label.between(goal, None, None, interval=None, caveats=(caveats.PLAN_GOAL(),))
    elif plan.target_ratio and before:
        goal = plan.target_ratio * draws_of(before).mean(axis=0)
        label = over_years(before).noting(caveats.GOAL_FROM_OUR_MEAN(ratio=plan.target_ratio))
        if baseline := _reported_baseline(series, plan, reported_means):
            # Its earliest years' rates are not printed, so its mean takes the error of those that are.
            goal = goal * plan.target_ratio * (baseline.estimate or 0) / np.median(goal)
            of_baseline = caveats.GOAL_FROM_REPORTED_MEAN(ratio=plan.target_ratio)
            label = label.but(basis="from_quoted", years=baseline.years, caveats=(of_baseline,))
        yield summarized(label, GOAL, goal)
    else:
        return
    periods: list[tuple[Series, dict[str, object]]] = [
        (management.within(series, *plan.during), {"scenario": DURING})
    ]
    periods += [([row], {"year": row.year}) for row in series if (row.year or 0) >= plan.during[0]]
    for years, labels in periods:
        if years:
            met = float(np.mean(draws_of(years).mean(axis=0) <= goal))
            label = over_years([*before, *years]).but(quantity=MET, draws=None, **labels)
            yield label.noting(of_baseline).between(met, None, None, interval=None)
