"""What goes into a fit and what comes out. Importing this does not import PyMC."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from numpy.typing import NDArray

Array = NDArray[Any]

MAX_RHAT = 1.01
MIN_BULK_ESS = 400


@dataclass(frozen=True)
class Problem:
    """A model and its inputs.

    ``model`` names a module, so that a problem can be hashed and looked up without importing PyMC.
    The module holds one of two functions:

    ``build(data, **options) -> names of the reported quantities``
        Declares a PyMC model, in a model context that is already open. ``data`` holds tensors of
        fixed shape (``tensor.type.shape``), never values, so one compiled model serves every
        problem with the same shapes and options. Variables listed in the module's ``NUISANCE`` are
        left out of the stored draws.
    ``calculate(data, rng, **options) -> named arrays``
        A Monte Carlo calculation that needs no sampler.

    ``options`` must be JSON values.
    """

    model: str
    data: Mapping[str, Array]
    options: Mapping[str, Any] = field(default_factory=dict)
    compiler: Literal["jax", "numba"] = "jax"
    """JAX compiles in seconds but pays for a Python call on each gradient. Numba takes from ten seconds
    to minutes, and suits a small model that is fitted many times."""


@dataclass(frozen=True)
class SamplerSettings:
    chains: int = 4
    tune: int = 1000
    draws: int = 1000
    target_accept: float = 0.9
    seed: int = 1

    def longer(self, diverged: bool) -> "SamplerSettings":
        """For a second try. Smaller steps cost far more, and cure only divergences."""
        if not diverged:
            return replace(self, draws=2 * self.draws)
        return replace(
            self, tune=2 * self.tune, draws=2 * self.draws, target_accept=1 - (1 - self.target_accept) / 5
        )


@dataclass(frozen=True)
class Diagnostics:
    """The worst value over every reported quantity."""

    max_rhat: float
    min_ess: float
    divergences: int

    @property
    def converged(self) -> bool:
        return self.max_rhat <= MAX_RHAT and self.min_ess >= MIN_BULK_ESS and self.divergences == 0


@dataclass(frozen=True)
class Posterior:
    """Draws shaped (chain, draw, ...), and how far they can be trusted."""

    chains: Mapping[str, Array]
    sample_stats: Mapping[str, Array]
    diagnostics: Diagnostics
    settings: SamplerSettings

    def __getitem__(self, name: str) -> Array:
        """One variable with its chains joined: (draw, ...)."""
        values = self.chains[name]
        return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])
