"""Running a study, and keeping its findings until the next run replaces them."""

import json
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from typing import Any

import polars as pl

from predation_dagster.base import code
from predation_dagster.base.config import Config
from predation_dagster.base.home import Home
from predation_dagster.base.tables import Table
from predation_dagster.results.frames import as_frames
from predation_dagster.sources.pull import today
from predation_dagster.store import fit_files
from predation_dagster.store.fits import FitRequest, Fitter
from predation_dagster.store.ledger import now
from predation_dagster.store.parquet import Damaged, Fault, Stamp, Tables
from predation_dagster.store.parsed import Parser
from predation_dagster.store.steps import Inputs
from predation_dagster.study_kit import tables
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import ESTIMATES, FITS

log = logging.getLogger(__name__)

_BAD_FITS: tuple[tuple[str, Fault, str], ...] = (
    ("not_converged", "not_converged", "The sampler did not converge."),
    ("failed", "fit_failed", "The model raised an error."),
)
"""A fit's status, the warning that it raises, and the reason."""


@cache
def share(study: Study, table: Table) -> Table:
    """One study's rows of a shared table."""
    return replace(table, name=f"{study.name}.{table.name}")


def outputs(study: Study) -> list[Table]:
    return [*(share(study, table) for table in tables.STUDY_TABLES), *study.tables]


def inputs_of(study: Study, home: Home, config: Config, parser: Parser) -> Inputs:
    return Inputs(home, config, parser, study.all_inputs, study.all_settings)


def run(study: Study, inputs: Inputs, announce: Callable[[str], None] = lambda _: None) -> Fitter:
    fitter, store = Fitter(inputs.home, announce), Tables(inputs.home)
    with store.building(outputs(study), study.all_inputs):
        if (standing := _standing_fits(study, inputs)) is not None:
            return Fitter(inputs.home, used={fit["fit_id"]: fit for fit in standing})
        fitter.run_together(_planned(study, inputs))
        findings = study.run(inputs, fitter)
        frames = as_frames(study.name, findings, inputs.home.simulated) | {
            FITS: FITS.of(fitter.used.values())
        }
        _warn_of_bad_fits(study, inputs, fitter)
        own = {table: findings.tables.get(table, table.empty()) for table in study.tables}
        shared = {share(study, table): frame for table, frame in frames.items()}
        made_from = _made_from(study, inputs, frames[FITS])
        store.write(
            shared | own, Stamp(now().isoformat(), inputs.notices, _settings(study, inputs), made_from)
        )
    return fitter


def fits_to_come(study: Study, inputs: Inputs) -> list[FitRequest]:
    """What the study would ask for first if it ran now. If it has a fault, its own run reports that."""
    try:
        with_failures = any(map(Tables(inputs.home).failure, study.all_inputs))
        if with_failures or _standing_fits(study, inputs) is not None:
            return []
        return _planned(study, inputs)
    except Exception:
        log.debug("%s could not be planned", study.name, exc_info=True)
        return []


def _planned(study: Study, inputs: Inputs) -> list[FitRequest]:
    """From a copy of the inputs, so that no warning is given twice."""
    return list(study.plan(replace(inputs, notices=[])))


def _warn_of_bad_fits(study: Study, inputs: Inputs, fitter: Fitter) -> None:
    for status, warning, why in _BAD_FITS:
        if labels := [str(fit["label"]) for fit in fitter.used.values() if fit["status"] == status]:
            shown = "; ".join(labels[:5]) + (f"; and {len(labels) - 5} more" if len(labels) > 5 else "")
            inputs.warn(warning, f"{study.name} has no estimates for: {shown}. {why} See meta.fits.")


def _standing_fits(study: Study, inputs: Inputs) -> list[dict[str, Any]] | None:
    """The last run's fits, if another run could give nothing new."""
    store = Tables(inputs.home)
    try:
        stamps = {stamp and stamp.made_from for stamp in map(store.stamp, outputs(study))}
        used = store.read(share(study, FITS))
    except Damaged:
        return None
    if stamps != {_made_from(study, inputs, used)}:
        return None
    with ThreadPoolExecutor(2) as threads:
        whole = all(threads.map(partial(fit_files.is_whole, inputs.home), used["fit_id"]))
    return used.to_dicts() if whole else None


def _made_from(study: Study, inputs: Inputs, used: pl.DataFrame) -> str:
    """A run can be over or not with no new count, so the month is part of it."""
    modules = (
        f"predation_dagster.studies.{study.name}.study",
        __name__,
        *code.modules_in("predation_models"),
    )
    contents = list(map(Tables(inputs.home).content, study.all_inputs))
    return code.digest(code.version_of(*modules), _settings(study, inputs), contents, f"{today():%Y-%m}")


def _settings(study: Study, inputs: Inputs) -> str:
    return json.dumps(
        {kind.section: inputs.settings(kind).model_dump(mode="json") for kind in study.all_settings}
    )


def state_of(store: Tables, study: Study) -> dict[str, object]:
    """Say how the study's last run ended, as its rows of ``meta.studies`` and ``meta.settings``."""
    stamp, error = store.stamp(share(study, ESTIMATES)), store.failure(share(study, ESTIMATES))
    paths = [store.path(share(study, table)) for table in tables.STUDY_TABLES]
    if stamp and (lost := [path for path in paths if not path.exists()]):
        raise Damaged(f"{lost[0]} is missing. `predation refresh`, with no --only, rebuilds it.")
    return {
        "study": study.name,
        "status": "failed" if error else "ok" if stamp else "never_run",
        "computed_at": stamp and datetime.fromisoformat(stamp.recipe),
        "error": error,
        "settings": stamp and stamp.settings,
    }
