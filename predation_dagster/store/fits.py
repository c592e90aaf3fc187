"""Fits, cached on their input values, their model's code, options, seed and sampler settings."""

import hashlib
import json
import logging
import time
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from predation_dagster.base import atomic, code
from predation_dagster.base.home import Home
from predation_dagster.store.ledger import now
from predation_models import sampling
from predation_models.problem import Array, Diagnostics, Posterior, Problem, SamplerSettings

log = logging.getLogger(__name__)

_UNREADABLE = (OSError, ValueError, KeyError, EOFError, NotImplementedError, RuntimeError, zipfile.BadZipFile)


@dataclass(frozen=True, eq=False)
class FitRequest:
    study: str
    label: str
    """For people. It is no part of the cache key."""
    problem: Problem
    settings: SamplerSettings
    sampled: bool = True
    """False for a model with ``calculate``, which takes only the seed from the settings."""

    @cached_property
    def id(self) -> str:
        settings = asdict(self.settings) if self.sampled else self.settings.seed
        data = {name: _array_digest(values) for name, values in self.problem.data.items()}
        model, compiler = self.problem.model, self.problem.compiler
        return code.digest(
            model, code.of(model, sampling.__name__), compiler, data, self.problem.options, settings
        )


@dataclass(frozen=True)
class Fit:
    id: str
    fitted_at: datetime
    seconds: float
    posterior: Posterior | None = None
    values: Mapping[str, Array] = field(default_factory=dict)
    """What a calculation gave."""
    error: str | None = None

    @property
    def ok(self) -> bool:
        return self.error is None and (self.posterior is None or self.posterior.diagnostics.converged)

    @property
    def trouble(self) -> str | None:
        """Why it gives no estimates."""
        if self.posterior and not self.ok:
            found = self.posterior.diagnostics
            return (
                f"The fit did not converge: R-hat {found.max_rhat:.3f}, effective draws {found.min_ess:.0f}, "
                f"{found.divergences} divergences."
            )
        return self.error and f"The fit failed: {self.error}"

    def __getitem__(self, name: str) -> Array:
        """Draws with their chains joined, or a calculated array."""
        return self.posterior[name] if self.posterior else self.values[name]


@dataclass
class Fitter:
    home: Home
    announce: Callable[[str], None] = log.info
    used: dict[str, dict[str, object]] = field(default_factory=dict)
    """A row of ``meta.fits`` for each fit asked for."""
    fresh: int = 0

    def __call__(self, request: FitRequest) -> Fit:
        """Never raises for a model's sake: a failure comes back as a fit with an ``error``."""
        fit = load(self.home, request.id)
        if fit is None:
            self.announce(f"Fitting {request.label}")
            fit = _run(request)
            self.fresh += 1
            if fit.error is None:
                _save(self.home, fit)
        self.used[fit.id] = _describe(request, fit)
        return fit


def path(home: Home, fit_id: str) -> Path:
    return home.cache / "fits" / f"{fit_id}.npz"


def load(home: Home, fit_id: str) -> Fit | None:
    """None if it is absent or damaged. The zip format's checksums find the damage."""
    groups: dict[str, dict[str, Array]] = {"chains": {}, "stats": {}, "values": {}}
    try:
        with path(home, fit_id).open("rb") as file, np.load(file) as stored:
            facts = json.loads(str(stored["facts"]))
            for name in facts["arrays"]:
                group, _, variable = name.partition(":")
                groups[group][variable] = stored[name]
    except _UNREADABLE:
        return None
    posterior = None
    if groups["chains"]:
        diagnostics, settings = Diagnostics(**facts["diagnostics"]), SamplerSettings(**facts["settings"])
        posterior = Posterior(groups["chains"], groups["stats"], diagnostics, settings)
    return Fit(fit_id, datetime.fromisoformat(facts["at"]), facts["seconds"], posterior, groups["values"])


def is_whole(home: Home, fit_id: str) -> bool:
    try:
        with zipfile.ZipFile(path(home, fit_id)) as stored:
            return stored.testzip() is None
    except _UNREADABLE:
        return False


def _run(request: FitRequest) -> Fit:
    start = time.perf_counter()
    posterior, values, problem = None, {}, None
    try:
        if request.sampled:
            posterior = sampling.fit(request.problem, request.settings)
        else:
            values = sampling.calculate(request.problem, request.settings.seed)
    except Exception as error:
        log.exception("%s failed", request.label)
        problem = f"{type(error).__name__}: {error}"[:500]
    return Fit(request.id, now(), time.perf_counter() - start, posterior, values, problem)


def _save(home: Home, fit: Fit) -> None:
    facts: dict[str, object] = {"at": fit.fitted_at.isoformat(), "seconds": fit.seconds}
    groups = {"values": fit.values}
    if fit.posterior:
        facts |= {
            "diagnostics": asdict(fit.posterior.diagnostics),
            "settings": asdict(fit.posterior.settings),
        }
        groups |= {"chains": fit.posterior.chains, "stats": fit.posterior.sample_stats}
    arrays = {f"{group}:{name}": values for group, named in groups.items() for name, values in named.items()}
    with atomic.replacing(path(home, fit.id)) as aside, aside.open("wb") as file:
        np.savez(file, allow_pickle=False, facts=json.dumps(facts | {"arrays": list(arrays)}), **arrays)


def _describe(request: FitRequest, fit: Fit) -> dict[str, object]:
    row: dict[str, object] = {
        "fit_id": fit.id,
        "study": request.study,
        "label": request.label,
        "model": request.problem.model,
        "fitted_at": fit.fitted_at,
        "seconds": fit.seconds,
        "seed": request.settings.seed,
        "status": "ok" if fit.ok else "not_converged",
        "note": fit.trouble,
    }
    if fit.posterior:
        row |= asdict(fit.posterior.diagnostics) | asdict(fit.posterior.settings)
        row["max_rhat"] = rhat if np.isfinite(rhat := fit.posterior.diagnostics.max_rhat) else None
    return row


def _array_digest(values: Array) -> str:
    array = np.asarray(values)
    array = array if array.dtype.kind == "U" else array.astype("float64") + 0.0
    return hashlib.sha256(repr(array.shape).encode() + array.tobytes()).hexdigest()
