"""The study's steps, fits and findings."""

from collections.abc import Iterator

from predation_dagster.smolt_kit import counts_step, groups_step, smolts_step
from predation_dagster.sources.colony_sheets import CONTROL_TAGS
from predation_dagster.store.fits import FitRequest, Fitter
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_survival import (
    group_differences,
    group_rows,
    groups,
    reproduction,
    rows,
    seasons,
)
from predation_dagster.studies.smolt_survival.denominators import described
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit.estimates import Estimate, Findings
from predation_dagster.study_kit.study import Study


def _plan(inputs: Inputs) -> Iterator[FitRequest]:
    analyses = [*seasons.analyses(inputs), *(group.analysis for group in groups.every(inputs))]
    return (item.request for item in analyses if isinstance(item, seasons.Analysis))


def _run(inputs: Inputs, fitter: Fitter) -> Findings:
    found = list(_estimates(inputs, fitter))
    for row in (row for row in found if row.quantity == "tags_found_outside_reaches"):
        inputs.warn(
            "finds_unused",
            f"{row.estimate:,} tags of {row.fish_group or row.prey} found at {row.location} in {row.year} "
            "were last seen below that colony's reaches, and are in no rate. If it feeds there, extend "
            f"feeds_to under [river.colonies.{row.location}].",
        )
    if inputs.home.simulated:
        return Findings(found)
    return Findings(found, list(reproduction.survival([row for row in found if not row.fish_group])))


def _estimates(inputs: Inputs, fitter: Fitter) -> Iterator[Estimate]:
    """Give the finished rows of every population and release group, in every year."""
    settings = inputs.settings(SmoltSurvival)
    for analysis in seasons.analyses(inputs):
        label = analysis if isinstance(analysis, Estimate) else analysis.label
        dams = settings.routes[label.river_route or ""].order
        for row in rows.of_cohort(analysis, dams, fitter):
            yield described(row, dams).but(annual=row.annual and not label.is_side_route)
    every_group = list(groups.every(inputs))
    for group in every_group:
        yield from group_rows.estimates(group, fitter)
    yield from group_differences.estimates(every_group, fitter)


STUDY = Study(
    name="smolt_survival",
    title="Smolts from the dams to the sea",
    description="How many smolts survive each reach of their route, and how many each bird colony eats.",
    assumes="The share of tags on each colony that a scan finds, and which birds nest there.",
    quotes="Widener et al. (2022)",
    settings=SmoltSurvival,
    inputs=[*seasons.TABLES, *groups.TABLES, CONTROL_TAGS.table],
    plan=_plan,
    run=_run,
    yearly_inputs=[*seasons.TABLES, *groups.TABLES],
    yearly_rows=_estimates,
    steps=[smolts_step.STEP, counts_step.STEP, *groups_step.STEPS],
    headlines=(rows.SURVIVAL, rows.CUMULATIVE, rows.SHARE),
)
