"""The study's steps, fits and findings."""

from collections.abc import Iterator, Sequence

from predation_dagster.smolt_kit import counts_step, smolts_step
from predation_dagster.sources.colony_sheets import CONTROL_TAGS
from predation_dagster.store.fits import FitRequest, Fitter
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_survival import reproduction, rows, seasons
from predation_dagster.studies.smolt_survival.denominators import described
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit.estimates import Estimate, Findings
from predation_dagster.study_kit.study import Study


def _plan(inputs: Inputs) -> Iterator[FitRequest]:
    """List the fits that the study needs, one for each population and year with enough tags."""
    return (item.request for item in seasons.analyses(inputs) if isinstance(item, seasons.Analysis))


def _run(inputs: Inputs, fitter: Fitter) -> Findings:
    """Give the study's estimates and comparisons, and warn of finds below a colony's reaches."""
    found = list(_estimates(inputs, fitter))
    for row in (row for row in found if row.quantity == "tags_found_outside_reaches"):
        inputs.warn(
            "finds_unused",
            f"{row.estimate:,} tags of {row.prey} found at {row.location} in {row.year} were last seen "
            "below that colony's reaches, and are in no rate. If it feeds there, extend feeds_to under "
            f"[river.colonies.{row.location}].",
        )
    if inputs.home.simulated:
        return Findings(found)
    return Findings(found, list(reproduction.survival(found)))


def _estimates(inputs: Inputs, fitter: Fitter) -> Iterator[Estimate]:
    """Give the finished rows of every population and year."""
    settings = inputs.settings(SmoltSurvival)
    for analysis in seasons.analyses(inputs):
        population = (analysis if isinstance(analysis, Estimate) else analysis.label).prey or ""
        dams = settings.route_of(population).order
        for row in _of_cohort(analysis, dams, fitter):
            yield described(row, dams).but(prey_species=settings.species[population])


def _of_cohort(
    analysis: seasons.Analysis | Estimate, dams: Sequence[str], fitter: Fitter
) -> Iterator[Estimate]:
    """Give the rows of one population and year."""
    if isinstance(analysis, Estimate):
        yield rows.whole_way(analysis, dams)
        return
    yield from rows.counts(analysis)
    if (fit := fitter(analysis.request)).ok:
        yield from rows.estimates(analysis, fit)
        return
    birds = (
        rows.at_colony(cause).but(quantity=rows.COLONY_RATE, annual=cause.inland) for cause in analysis.fitted
    )
    for label in (rows.whole_way(analysis.label, dams), *birds):
        yield label.but(fit_id=fit.id).withheld_for(fit)


STUDY = Study(
    name="smolt_survival",
    title="Smolts from the dams to the sea",
    description="How many smolts survive each reach of their route, and how many each bird colony eats.",
    assumes="The share of tags on each colony that a scan finds, and which birds nest there.",
    quotes="Widener et al. (2022)",
    settings=SmoltSurvival,
    inputs=[*seasons.TABLES, CONTROL_TAGS.table],
    plan=_plan,
    run=_run,
    yearly_inputs=seasons.TABLES,
    yearly_rows=_estimates,
    steps=[smolts_step.STEP, counts_step.STEP],
    headlines=(rows.SURVIVAL, rows.CUMULATIVE, rows.SHARE),
)
