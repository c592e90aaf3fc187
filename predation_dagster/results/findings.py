"""A study as steps: one that fits each year's tags, and one that gives all its findings."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from functools import cache, partial

import polars as pl

from predation_dagster.base import code
from predation_dagster.base.config import Config
from predation_dagster.base.home import Home
from predation_dagster.base.tables import Table
from predation_dagster.results.frames import as_frames
from predation_dagster.sources.pull import today
from predation_dagster.store import fit_files, reruns
from predation_dagster.store.fits import FitRequest, Fitter
from predation_dagster.store.parquet import Damaged, Fault, Tables
from predation_dagster.store.parsed import Parser
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.study_kit import tables, wording
from predation_dagster.study_kit.estimates import Findings
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import DRAWS, ESTIMATE_FILES, ESTIMATES, FITS, REPRODUCTION

_BAD_FITS: tuple[tuple[str, Fault, str], ...] = (
    ("not_converged", "not_converged", "The sampler did not converge."),
    ("failed", "fit_failed", "The model raised an error."),
)
"""A fit's status, the warning that it raises, and the reason."""
_MOST_NAMED = 5
_IN_EVERY_RELEASE = (ESTIMATES, DRAWS, ESTIMATE_FILES, REPRODUCTION, FITS)

YEARLY_FITS = replace(FITS, name="yearly.fits", columns=[*FITS.columns, tables.YEAR])
YEARLY_ESTIMATES = replace(ESTIMATES, name="yearly.estimates")


@cache
def share(study: Study, table: Table) -> Table:
    """Declare the table that holds one study's rows of a shared table."""
    return replace(table, name=f"{study.name}.{table.name}")


def outputs(study: Study) -> list[Table]:
    """List the tables that a study's step writes."""
    return [*(share(study, table) for table in tables.STUDY_TABLES), *study.tables]


def inputs_of(study: Study, home: Home, config: Config, parser: Parser) -> Inputs:
    """Give a study's view of a home."""
    return step_of(study).inputs_in(home, config, parser)


@cache
def step_of(study: Study) -> Step:
    """Give the step that runs a study. It finds in the cache whatever fits the yearly step has run."""
    earlier = [share(other, table) for other in study.after for table in tables.STUDY_TABLES]
    if yearly := yearly_step_of(study):
        earlier += yearly.outputs

    def also_reads(inputs: Inputs) -> object:
        # A fish's run can come to its end with no new count, so a study is run again each month.
        return f"{today():%Y-%m}", reruns.by_year(inputs.home, study.name), wording.place_names()

    return Step(
        f"studies__{study.name}",
        outputs(study),
        partial(_run_study, study),
        [*study.all_inputs, *earlier],
        study.all_settings,
        also_reads=also_reads,
        is_intact=partial(_has_its_fits, share(study, FITS)),
        module=study.run.__module__,
        other_modules=[__name__, *code.modules_in("predation_models")],
    )


@cache
def yearly_step_of(study: Study) -> Step | None:
    """Give the step that fits a study's tags year by year. None if it has no such fits."""
    if study.yearly_rows is None:
        return None

    def years(inputs: Inputs) -> set[int]:
        return {year for table in study.yearly_inputs for year in inputs.read(table)["year"].unique()}

    def also_reads(inputs: Inputs) -> object:
        changes = reruns.by_year(inputs.home, study.name)
        return {year: changes[year] for year in changes if inputs.years is None or year in inputs.years}

    return Step(
        f"fits__{study.name}",
        [share(study, YEARLY_FITS), share(study, YEARLY_ESTIMATES)],
        partial(_fit_years, study),
        study.all_inputs,
        study.all_settings,
        years=years,
        yearly_inputs=study.yearly_inputs,
        may_lack_years=True,
        also_reads=also_reads,
        is_intact=partial(_has_its_fits, share(study, YEARLY_FITS)),
        module=study.run.__module__,
        other_modules=[__name__, *code.modules_in("predation_models")],
    )


def planned_fits(study: Study, inputs: Inputs, years: Collection[int] | None = None) -> list[FitRequest]:
    """List the fits that a study asks for first: all of them, or those of these years."""
    requests = study.plan(replace(inputs, notices=[]))  # The study's own run gives the warnings.
    return [request for request in requests if years is None or request.year in years]


def bad_fits(study: Study, fits: pl.DataFrame) -> dict[Fault, str]:
    """Say which of these rows of ``meta.fits`` give no estimates, by the warning's code."""
    messages = {}
    for status, warning, why in _BAD_FITS:
        if labels := fits.filter(status=status)["label"].to_list():
            named = "; ".join(labels[:_MOST_NAMED])
            if len(labels) > _MOST_NAMED:
                named += f"; and {len(labels) - _MOST_NAMED} more"
            messages[warning] = f"{study.name} has no estimates for: {named}. {why} See meta.fits."
    return messages


def state_of(store: Tables, study: Study) -> dict[str, object]:
    """Say how the study's last run ended, as its rows of ``meta.studies`` and ``meta.settings``."""
    stamp, error = store.stamp(share(study, ESTIMATES)), store.failure(share(study, ESTIMATES))
    state = {"study": study.name, "status": "failed" if error else "ok", "error": error}
    if stamp is None:
        return state | {"status": "failed" if error else "never_run", "computed_at": None, "settings": None}
    # Before release 0.3.0 a study had fewer tables, and its time stood in the place of its recipe.
    expected = tables.STUDY_TABLES if stamp.built_at else _IN_EVERY_RELEASE
    for path in (store.path(share(study, table)) for table in expected):
        if not path.exists():
            raise Damaged(f"{path} is missing. `predation refresh`, with no --only, rebuilds it.")
    computed_at = datetime.fromisoformat(stamp.built_at or stamp.recipe)
    return state | {"computed_at": computed_at, "settings": stamp.settings}


def _run_study(study: Study, inputs: Inputs) -> list[pl.DataFrame]:
    """Run a study and its fits, warn of bad fits, and give the rows of each of its tables."""
    fitter = inputs.fitter or Fitter(inputs.home)
    if not _years_are_fitted(study, inputs):
        fitter.run_together(planned_fits(study, inputs))
    findings = study.run(inputs, fitter)
    frames = as_frames(study.name, findings, inputs.home.simulated) | {FITS: FITS.of(fitter.used.values())}
    for warning, message in bad_fits(study, frames[FITS]).items():
        inputs.warn(warning, message)
    if changes := reruns.by_year(inputs.home, study.name):
        inputs.other_settings["sampler_by_year"] = changes
    own = [findings.tables.get(table, table.empty()) for table in study.tables]
    return [*(frames[table] for table in tables.STUDY_TABLES), *own]


def _years_are_fitted(study: Study, inputs: Inputs) -> bool:
    """Whether the study's yearly step is up to date, so that its fits need not be planned again."""
    yearly = yearly_step_of(study)
    return yearly is not None and not yearly.is_outdated(
        yearly.inputs_in(inputs.home, inputs.config, inputs.parser)
    )


def _fit_years(study: Study, inputs: Inputs) -> list[pl.DataFrame]:
    """Fit the years of a study's tags that were asked for, and give their fits and estimates."""
    assert study.yearly_rows
    fitter = inputs.fitter or Fitter(inputs.home)
    fitter.run_together(planned_fits(study, inputs, inputs.years))
    findings = Findings(list(study.yearly_rows(inputs, fitter)))
    estimates = as_frames(study.name, findings, inputs.home.simulated)[ESTIMATES]
    return [YEARLY_FITS.of(fitter.used.values()), estimates]


def _has_its_fits(listing: Table, inputs: Inputs) -> bool:
    """Whether each fit in the listing ran to its end, and is whole in the cache."""
    fits = Tables(inputs.home).read(listing)
    if inputs.years is not None:
        fits = fits.filter(pl.col("year").is_in(list(inputs.years)))
    if "failed" in fits["status"]:
        return False
    with ThreadPoolExecutor(2) as threads:
        return all(threads.map(partial(fit_files.is_whole, inputs.home), fits["fit_id"]))
