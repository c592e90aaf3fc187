"""A finished fit, and its file in the home's cache."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from predation_dagster.base import atomic, disk
from predation_dagster.base.home import Home
from predation_models.problem import Array, Diagnostics, Label, Posterior, SamplerSettings

FitStatus = Literal["ok", "not_converged", "failed"]

_UNREADABLE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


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
    def status(self) -> FitStatus:
        if self.error is not None:
            return "failed"
        if self.posterior and not self.posterior.diagnostics.converged:
            return "not_converged"
        return "ok"

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def trouble(self) -> str | None:
        """Say why the fit gives no estimates, or give None if it is ok."""
        if self.posterior and not self.ok:
            found = self.posterior.diagnostics
            return (
                f"The fit did not converge: R-hat {found.max_rhat:.3f}, effective draws {found.min_ess:.0f} "
                f"({found.min_tail_ess:.0f} in the tails), {found.divergences} divergences."
            )
        return self.error and f"The fit failed: {self.error}"

    def __getitem__(self, name: str) -> Array:
        """Draws with their chains joined, or a calculated array."""
        return self.posterior[name] if self.posterior else self.values[name]

    def select(self, name: str, /, **labels: Label | list[Label] | list[str]) -> Array:
        """Give the draws at these labels, as in ``fit.select("survival", year=2015, dam="MCN")``."""
        assert self.posterior, "a calculation has no named dimensions"
        return self.posterior.select(name, **labels)


def path(home: Home, fit_id: str) -> Path:
    """Give the path of a fit's file in the home's cache."""
    return home.cache / "fits" / f"{fit_id}.npz"


def save(home: Home, fit: Fit) -> None:
    """Write a fit's draws, diagnostics and calculated values to its file in the cache."""
    facts: dict[str, object] = {"at": fit.fitted_at.isoformat(), "seconds": fit.seconds}
    groups = {"values": fit.values}
    if posterior := fit.posterior:
        facts |= {
            "diagnostics": asdict(posterior.diagnostics),
            "settings": asdict(posterior.settings),
            "dims": posterior.dims,
            "coords": posterior.coords,
        }
        groups |= {"chains": posterior.chains, "stats": posterior.sample_stats}
    arrays = {f"{group}:{name}": values for group, named in groups.items() for name, values in named.items()}
    facts["arrays"] = list(arrays)
    with atomic.replacing(path(home, fit.id)) as aside, aside.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, facts=json.dumps(facts), **arrays)


def load(home: Home, fit_id: str) -> Fit | None:
    """Read a fit from the cache, or give None if it is absent or damaged.

    The zip format's checksums find the damage.
    """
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
        dims, coords = facts.get("dims", {}), facts.get("coords", {})  # A fit from before 0.3.0 has none.
        posterior = Posterior(groups["chains"], groups["stats"], diagnostics, settings, dims, coords)
    return Fit(fit_id, datetime.fromisoformat(facts["at"]), facts["seconds"], posterior, groups["values"])


def is_whole(home: Home, fit_id: str) -> bool:
    """Whether the fit's file is there and undamaged. A process reads it once, unless it changes."""
    file = path(home, fit_id)
    return _is_whole(file, disk.version(file))


@lru_cache(maxsize=100_000)
def _is_whole(file: Path, _version: object) -> bool:
    try:
        with zipfile.ZipFile(file) as stored:
            return stored.testzip() is None
    except _UNREADABLE:
        return False
