"""Getting fits: from the cache if they are there, and otherwise by running them."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field

import numpy as np

from predation_dagster.base.home import Home
from predation_dagster.store import fit_files, fit_pool, reruns
from predation_dagster.store.fit_files import Fit as Fit
from predation_dagster.store.fit_requests import FitRequest as FitRequest

log = logging.getLogger(__name__)


Announce = Callable[[str], None]
Runner = Callable[[Home, Sequence[FitRequest], Announce], dict[str, Fit]]
"""Runs fits and puts them in the home's cache. It gives, by id, those whose model raised an error."""


def run_here(home: Home, requests: Sequence[FitRequest], announce: Announce) -> dict[str, Fit]:
    """Run fits on this machine's cores. This is the usual ``Runner``."""
    failures = {}
    with closing(fit_pool.run(requests, announce)) as finished:
        for fit in finished:
            if fit.error is None:
                fit_files.save(home, fit)
            else:
                failures[fit.id] = fit
    return failures


@dataclass
class Fitter:
    """Gives fits. It never raises for a model's sake: a failure comes back as a fit with an ``error``."""

    home: Home
    announce: Announce = log.info
    runner: Runner = run_here
    """Runs the fits that are asked for together."""
    failures: dict[str, Fit] = field(default_factory=dict)
    """They are not cached, so the next run tries them again."""
    used: dict[str, dict[str, object]] = field(default_factory=dict)
    """A row of ``meta.fits`` for each fit asked for."""
    fresh: int = 0
    """How many fits it has run."""

    def __call__(self, request: FitRequest) -> Fit:
        request = reruns.applied(self.home, request)
        fit = self._finished(request)
        if fit is None:
            self._run(run_here, [request])
            fit = self._finished(request)
        if fit is None:
            raise OSError(f"{fit_files.path(self.home, request.id)} was just written, but cannot be read.")
        self.used[fit.id] = _describe(request, fit)
        return fit

    def id_of(self, request: FitRequest) -> str:
        """Give the id of the fit that a request gets, without loading it."""
        return reruns.applied(self.home, request).id

    def run_together(self, requests: Iterable[FitRequest]) -> int:
        """Put these fits in the cache, using every core. Gives the number added to it."""
        changed = (reruns.applied(self.home, request) for request in requests)
        distinct = {request.id: request for request in changed if request.id not in self.failures}
        missing = [request for request in distinct.values() if not fit_files.is_whole(self.home, request.id)]
        if missing:
            self._run(self.runner, sorted(missing, key=lambda request: not request.of_own_tags))
        return sum(request.id not in self.failures for request in missing)

    def _finished(self, request: FitRequest) -> Fit | None:
        """Give a request's failure in this run, or else its cached fit, or else None."""
        return self.failures.get(request.id) or fit_files.load(self.home, request.id)

    def _run(self, runner: Runner, requests: list[FitRequest]) -> None:
        """Run these fits with a runner, keep their failures, and add them to the count in ``fresh``."""
        self.failures.update(runner(self.home, requests, self.announce))
        self.fresh += len(requests)


def _describe(request: FitRequest, fit: Fit) -> dict[str, object]:
    """Give a fit's row of ``meta.fits``."""
    row: dict[str, object] = {
        "fit_id": fit.id,
        "study": request.study,
        "label": request.label,
        "model": request.problem.model,
        "fitted_at": fit.fitted_at,
        "seconds": fit.seconds,
        "seed": request.settings.seed,
        "status": fit.status,
        "note": fit.trouble,
        "year": request.year,
    }
    if fit.posterior:
        row |= asdict(fit.posterior.diagnostics) | asdict(fit.posterior.settings)
        row["max_rhat"] = rhat if np.isfinite(rhat := fit.posterior.diagnostics.max_rhat) else None
    return row
