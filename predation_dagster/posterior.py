"""A whole posterior, for ArviZ."""

from pathlib import Path
from typing import Any

from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.store import fit_files
from predation_models.inference_data import to_arviz


def open_posterior(fit_id: str, home: Path | str | None = None) -> Any:
    """Load the posterior of a row of ``meta.fits``, for ArviZ.

    It is an ``InferenceData`` with ArviZ 0.23, and a ``DataTree`` with ArviZ 1.
    """
    found = Home.locate(home)
    fit = fit_files.load(found, fit_id) if fit_id.isalnum() else None
    if fit is None:
        raise UserError(
            f"{found.root} has no fit {fit_id}. Take a fit_id from meta.fits after `predation refresh`."
        )
    if fit.posterior is None:
        raise UserError(f"{fit_id} is a calculation, with no posterior. Its draws are in results.draws.")
    return to_arviz(fit.posterior)
