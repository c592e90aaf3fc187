"""What goes into a fit and what comes out. Importing this does not import PyMC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Label = str | int
Coords = Mapping[str, Sequence[Label]]
"""For each named dimension, the label of each place along it."""

MAX_RHAT = 1.01
MIN_ESS = 400
"""Effective draws, in the bulk and in each tail."""


@dataclass(frozen=True)
class Problem:
    """A model and its inputs.

    ``model`` names a module, so that a problem can be hashed and looked up without importing Numba or PyMC.
    The module is one of two kinds:

    A sampled model
        It has what ``kernel.Model`` lists. ``coords`` labels the dimensions of its posterior.
    A Monte Carlo calculation
        It has ``calculate(data, rng, **options)``, which gives named arrays. ``options`` are JSON values.
    """

    model: str
    data: Mapping[str, Array]
    options: Mapping[str, Any] = field(default_factory=dict)
    coords: Coords = field(default_factory=dict)


@dataclass(frozen=True)
class SamplerSettings:
    chains: int = 4
    tune: int = 1000
    draws: int = 1000
    """For each chain. A fit takes this many, and more until it converges."""
    target_accept: float = 0.9
    seed: int = 1

    def with_smaller_steps(self) -> "SamplerSettings":
        """Give settings with twice the tuning and a higher target acceptance rate.

        They are for another try, after a divergence or a stuck chain.
        """
        return replace(self, tune=2 * self.tune, target_accept=1 - (1 - self.target_accept) / 5)


@dataclass(frozen=True)
class Diagnostics:
    """The worst value over every checked quantity."""

    max_rhat: float
    min_ess: float
    """The bulk effective sample size."""
    divergences: int
    min_tail_ess: float = 0.0

    @property
    def converged(self) -> bool:
        """Whether R-hat and both effective sample sizes meet their limits, with no divergence."""
        enough_draws = self.min_ess >= MIN_ESS and self.min_tail_ess >= MIN_ESS
        return self.max_rhat <= MAX_RHAT and enough_draws and self.divergences == 0


@dataclass(frozen=True)
class Posterior:
    """Draws shaped (chain, draw, ...), and how far they can be trusted."""

    chains: Mapping[str, Array]
    sample_stats: Mapping[str, Array]
    diagnostics: Diagnostics
    settings: SamplerSettings
    """Those of the try that was kept, with the draws that it took."""
    dims: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each variable, the names of its axes after chain and draw."""
    coords: Coords = field(default_factory=dict)

    def __getitem__(self, name: str) -> Array:
        """One variable with its chains joined: (draw, ...)."""
        values = self.chains[name]
        return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])

    def select(self, name: str, /, **labels: Label | Sequence[Label]) -> Array:
        """Give one variable's draws at these labels, with its chains joined.

        A list of labels keeps its axis.
        """
        values, dims = self[name], list(self.dims[name])
        for dim, wanted in labels.items():
            if dim not in dims:
                raise KeyError(f"{name} has no dimension {dim}. It has {', '.join(self.dims[name])}.")
            axis = 1 + dims.index(dim)
            if isinstance(wanted, Sequence) and not isinstance(wanted, str):
                values = values.take([self._index(dim, label) for label in wanted], axis)
            else:
                values = values.take(self._index(dim, wanted), axis)
                dims.remove(dim)
        return values

    def _index(self, dim: str, label: Label) -> int:
        """Find a label's place along a dimension, or raise a ``KeyError`` that lists the labels."""
        labels = list(self.coords[dim])
        if label not in labels:
            raise KeyError(f"The fit has no {dim} {label}. It has {', '.join(map(str, labels))}.")
        return labels.index(label)
