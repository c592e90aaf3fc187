"""Fitting a problem: compile its model, and draw until the rule of convergence is met.

Several threads may fit at once. Numba and PyMC are imported by the first fit, since that takes seconds.
"""

import importlib
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from predation_models.problem import Array, Posterior, Problem, SamplerSettings

if TYPE_CHECKING:
    from predation_models.kernel import Layout, Model

LENGTHS = (1, 1.5, 2, 3, 4, 6, 8)
"""The multiples of ``draws`` at which a fit is judged. It stops at the first that converges."""
MOST_TRIES = 3
_STUCK_STEP = 0.01
"""A chain whose step is under this share of the longest chain's was mistuned, and would never mix."""
_SIZES = (64, 256)
"""A model's coordinates are rounded up to one of these, or to a multiple of the last."""
_VALUES_AT_ONCE = 1_000_000

compiled_models: set[str] = set()
"""Those that this process has prepared a problem of."""
_compiling = threading.Lock()
_samplers: dict[int, Any] = {}
_addresses: dict[Callable[..., float], int] = {}


@dataclass(frozen=True)
class Prepared:
    """A problem whose model is compiled."""

    problem: Problem
    model: "Model"
    layout: "Layout"
    program: Array
    sampler: Any

    def variables(self, positions: Array) -> dict[str, Array]:
        """Give every named variable (draw, ...), from positions (draw, coordinate)."""
        from predation_models import pymc_bridge

        values = np.empty((len(positions), self.layout.values))
        pymc_bridge.fill_values(positions, self.program, values)
        return self.model.variables(self.problem, positions[:, : self.layout.coordinates], values)


def fit(
    problem: Problem, settings: SamplerSettings, while_waiting: Callable[[], None] = lambda: None
) -> Posterior:
    """Draw until the fit converges. After a divergence or a stuck chain, start again with more care.

    ``while_waiting`` is called about once a second, and can stop the fit by raising an error.
    """
    prepared = prepare(problem)
    lengths = [round(multiple * settings.draws) for multiple in LENGTHS]
    for _ in range(MOST_TRIES):
        posterior = _draw(prepared, settings, lengths, while_waiting)
        if not _needs_another_try(posterior):
            break
        settings = settings.with_smaller_steps()
    return posterior


def sample(problem: Problem, settings: SamplerSettings) -> Posterior:
    """Take just the draws that the settings ask for."""
    return _draw(prepare(problem), settings, [settings.draws], lambda: None)


def calculate(problem: Problem, seed: int) -> dict[str, Array]:
    """Run a model that needs no sampler."""
    module = importlib.import_module(problem.model)
    return dict(module.calculate(problem.data, np.random.default_rng(seed), **problem.options))


def needs_compiling(problem: Problem) -> str | None:
    """Give the model's title if this process must still compile for the problem, or else None."""
    model = _model_of(problem)
    is_ready = model.log_density in _addresses and _size_for(model.layout(problem).coordinates) in _samplers
    return None if is_ready else model.TITLE


def prepare(problem: Problem) -> Prepared:
    """Compile whatever the problem needs that this process does not have yet."""
    model = _model_of(problem)
    layout = model.layout(problem)
    size = _size_for(layout.coordinates)
    if model.log_density not in _addresses or size not in _samplers:
        with _compiling:
            _compile(model.log_density, size)
    compiled_models.add(problem.model)

    from predation_models import pymc_bridge

    program = pymc_bridge.program(_addresses[model.log_density], layout)
    sampler = _samplers[size].with_data(**{pymc_bridge.PROGRAM: program})
    return Prepared(problem, model, layout, program, sampler)


def _needs_another_try(posterior: Posterior) -> bool:
    """Whether it has a fault that more draws would not mend."""
    steps = posterior.sample_stats["step_size"].mean(axis=1)
    has_stuck_chain = steps.min() < _STUCK_STEP * steps.max()
    return not posterior.diagnostics.converged and bool(posterior.diagnostics.divergences or has_stuck_chain)


def _model_of(problem: Problem) -> "Model":
    """Import the module of a problem's model."""
    return cast("Model", importlib.import_module(problem.model))


def _size_for(coordinates: int) -> int:
    """Round a number of coordinates up to the size of one of the shared PyMC models."""
    next_multiple = coordinates + -coordinates % _SIZES[-1]
    return next((size for size in _SIZES if coordinates <= size), next_multiple)


def _compile(log_density: Callable[..., float], size: int) -> None:
    """Compile a kernel and the PyMC model of this size side by side, and keep both for later fits."""
    from predation_models import kernel_cache

    with kernel_cache.compiling_aside(log_density):
        from predation_models import pymc_bridge

        if size not in _samplers:
            _samplers[size] = pymc_bridge.compile_sampler(size)
    _addresses[log_density] = kernel_cache.machine_code(log_density).address


def _draw(
    prepared: Prepared, settings: SamplerSettings, lengths: Sequence[int], while_waiting: Callable[[], None]
) -> Posterior:
    """Lengthen the chains until they converge or need another try. The draws depend only on the arguments."""
    from predation_models import chains, pymc_bridge

    variables: list[dict[str, Array]] = []
    stats: list[dict[str, Array]] = []
    with chains.running(prepared.sampler, settings, lengths[-1], while_waiting) as running:
        for start, stop in zip([0, *lengths], lengths, strict=False):
            positions, new_stats = running.take(pymc_bridge.POSITION, start, stop)
            variables += _kept_variables(prepared, positions)
            stats.append(new_stats)
            posterior = _judged(prepared, _joined(variables), _joined(stats), replace(settings, draws=stop))
            if posterior.diagnostics.converged or _needs_another_try(posterior):
                break
    return posterior


def _kept_variables(prepared: Prepared, positions: Array) -> list[dict[str, Array]]:
    """Turn positions into the variables that a posterior keeps, as arrays of (chain, draw, ...).

    It gives them for a few draws at a time, since a long fit has many values a draw.
    """
    chains, draws, size = positions.shape
    step = max(_VALUES_AT_ONCE // (chains * prepared.layout.values), 1)
    parts = []
    for start in range(0, draws, step):
        variables = prepared.variables(positions[:, start : start + step].reshape(-1, size))
        kept = {name: values for name, values in variables.items() if name in prepared.model.DIMS}
        count = min(step, draws - start)
        parts.append(
            {name: values.reshape(chains, count, *values.shape[1:]).copy() for name, values in kept.items()}
        )
    return parts


def _joined(parts: Sequence[dict[str, Array]]) -> dict[str, Array]:
    """Join each variable's parts along the axis of draws."""
    return {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}


def _judged(
    prepared: Prepared, chains: dict[str, Array], stats: dict[str, Array], settings: SamplerSettings
) -> Posterior:
    """Make a ``Posterior`` of the draws so far, with its diagnostics and labels."""
    from predation_models.diagnostics import diagnose

    problem, model = prepared.problem, prepared.model
    diagnostics = diagnose(model.published(problem, chains), int(stats["diverging"].sum()))
    dims = {name: list(model.DIMS[name]) for name in chains}
    coords = {dim: list(problem.coords[dim]) for names in dims.values() for dim in names}
    return Posterior(chains, stats, diagnostics, settings, dims, coords)
