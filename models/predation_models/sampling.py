"""Running nutpie, and judging its draws with ArviZ. It works with PyMC 5 and 6."""

import importlib
import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from predation_models import jax_backend
from predation_models.compile_cache import import_pytensor
from predation_models.problem import MAX_RHAT, Array, Diagnostics, Posterior, Problem, SamplerSettings

Layout = tuple[tuple[str, tuple[int, ...], str], ...]

_SAMPLE_STATS = ("diverging", "energy", "n_steps", "step_size")
_ANOTHER_SEED = 1_000_003


@dataclass(frozen=True)
class _Compiled:
    model: Any
    sampler: Any
    reported: tuple[str, ...]
    kept: tuple[str, ...]


_compiled: dict[tuple[str, Layout, str], _Compiled] = {}


def fit(problem: Problem, settings: SamplerSettings) -> Posterior:
    """Sample, and once more if that does not converge. Draws that are only too few are kept."""
    first = sample(problem, settings)
    found = first.diagnostics
    if found.converged:
        return first
    if found.divergences or found.max_rhat > MAX_RHAT:
        return sample(problem, settings.longer(found.divergences > 0))
    more = sample(problem, replace(settings, seed=settings.seed + _ANOTHER_SEED))
    chains, stats = (
        {name: np.concatenate([earlier[name], later[name]], axis=1) for name in earlier}
        for earlier, later in ((first.chains, more.chains), (first.sample_stats, more.sample_stats))
    )
    return _judged(_compile(problem, _as_arrays(problem.data)), chains, stats, settings.longer(False))


def sample(problem: Problem, settings: SamplerSettings) -> Posterior:
    """Run NUTS once. The draws depend only on the problem and the settings."""
    data = _as_arrays(problem.data)
    compiled = _compile(problem, data)
    for name, values in data.items():
        compiled.model[_container(name)].set_value(values)  # The starting points read these.
    import nutpie

    sampler = compiled.sampler
    with_jax = isinstance(sampler, jax_backend.Sampler)
    trace = nutpie.sample(
        sampler.with_data(data) if with_jax else _with_data(sampler, data),
        chains=settings.chains,
        cores=min(settings.chains, os.cpu_count() or 1),
        tune=settings.tune,
        draws=settings.draws,
        target_accept=settings.target_accept,
        seed=settings.seed,
        save_warmup=False,
        progress_bar=False,
    )
    if with_jax:
        chains = sampler.variables(np.asarray(trace.posterior[jax_backend.POSITION]), data)
    else:
        chains = {name: np.asarray(trace.posterior[name]) for name in compiled.kept}
    stats = {name: np.asarray(trace.sample_stats[name]) for name in _SAMPLE_STATS}
    return _judged(compiled, chains, stats, settings)


def _judged(
    compiled: _Compiled, chains: Mapping[str, Array], stats: Mapping[str, Array], settings: SamplerSettings
) -> Posterior:
    diagnostics = diagnose({name: chains[name] for name in compiled.reported}, int(stats["diverging"].sum()))
    return Posterior(chains, stats, diagnostics, settings)


def calculate(problem: Problem, seed: int) -> dict[str, Array]:
    """Run a model that needs no sampler."""
    module = importlib.import_module(problem.model)
    return dict(module.calculate(problem.data, np.random.default_rng(seed), **problem.options))


def pymc_model(problem: Problem) -> Any:
    """The problem as an ordinary PyMC model, for inspecting its log density."""
    data = _as_arrays(problem.data)
    return _build(problem.model, data, problem.options)[0]


def diagnose(chains: Mapping[str, Array], divergences: int) -> Diagnostics:
    """Rank-normalized R-hat and bulk ESS at their worst. Padding, being constant, is left out."""
    arviz = _arviz()
    import xarray

    values = np.concatenate([draws.reshape(*draws.shape[:2], -1) for draws in chains.values()], axis=2)
    if not np.isfinite(values).all():
        return Diagnostics(np.inf, 0.0, divergences)
    varying = values[:, :, np.ptp(values, axis=(0, 1)) > 1e-12 * np.abs(values).max(axis=(0, 1))]
    if varying.shape[2] == 0:
        return Diagnostics(np.inf, 0.0, divergences)
    dataset = xarray.Dataset({"value": (("chain", "draw", "quantity"), varying)})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A stuck chain has no variance.
        rhat = np.asarray(arviz.rhat(dataset)["value"])
        ess = np.asarray(arviz.ess(dataset, method="bulk")["value"])
    return Diagnostics(
        float(np.nan_to_num(rhat, nan=np.inf, posinf=np.inf).max()),
        float(np.nan_to_num(ess).min()),
        divergences,
    )


def leave_one_out(log_likelihood: Array) -> tuple[float, float, float]:
    """PSIS-LOO from (chain, draw, observation): elpd, its standard error, and the largest Pareto k."""
    groups = {"posterior": {"total": log_likelihood.sum(axis=2)}, "log_likelihood": {"y": log_likelihood}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The caller reports Pareto k.
        result = _arviz().loo(_from_groups(groups), pointwise=True)
    elpd = result.elpd_loo if hasattr(result, "elpd_loo") else result.elpd
    return float(elpd), float(result.se), float(np.max(np.asarray(result.pareto_k)))


def to_arviz(posterior: Posterior) -> Any:
    """An ``InferenceData`` with ArviZ 0.23, a ``DataTree`` with ArviZ 1."""
    return _from_groups({"posterior": dict(posterior.chains), "sample_stats": dict(posterior.sample_stats)})


def _arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces version 1 on import.
        import arviz
    return arviz


def _from_groups(groups: Mapping[str, Mapping[str, Array]]) -> Any:
    arviz = _arviz()
    return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)


def _as_arrays(data: Mapping[str, Array]) -> dict[str, Array]:
    arrays = {name: np.asarray(values) for name, values in data.items()}
    return {
        name: values.astype("float64" if values.dtype.kind in "fb" else "int64")
        for name, values in arrays.items()
    }


def _layout(data: Mapping[str, Array]) -> Layout:
    return tuple((name, values.shape, values.dtype.name) for name, values in sorted(data.items()))


def _container(name: str) -> str:
    return f"data_{name}"


def _build(module_name: str, data: Mapping[str, Array], options: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    import_pytensor()
    _arviz()
    import pymc as pm
    import pytensor

    module = importlib.import_module(module_name)
    with pm.Model() as model:
        tensors = {}
        for name, values in data.items():
            # A static shape makes swapping in data of another shape an error, not a wrong answer.
            tensors[name] = pytensor.shared(values, name=_container(name), shape=values.shape)
            model.register_data_var(tensors[name])
        reported = module.build(tensors, **options)
    return model, reported, getattr(module, "NUISANCE", ())


def _with_data(sampler: Any, data: Mapping[str, Array]) -> Any:
    """nutpie refuses data that the model does not read, and its releases list the rest in different ways."""
    named = {_container(name): values for name, values in data.items()}
    if hasattr(sampler, "shared_var_keys"):
        return sampler.with_data(**{tensor.name: named[tensor.name] for tensor in sampler.shared_var_keys})
    return sampler.with_data(**{name: named[name] for name in sampler.shared_data})


def _compile(problem: Problem, data: Mapping[str, Array]) -> _Compiled:
    key = (problem.model, _layout(data), json.dumps([problem.compiler, problem.options], sort_keys=True))
    if key not in _compiled:
        model, reported, nuisance = _build(problem.model, data, problem.options)
        kept = tuple(v.name for v in (*model.free_RVs, *model.deterministics) if v.name not in nuisance)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Loop fusion failed")  # It costs a little speed, no more.
            if problem.compiler == "jax" and jax_backend.load():
                sampler = jax_backend.Sampler(model, {name: model[_container(name)] for name in data}, kept)
            else:
                sampler = _with_numba(model, kept)
        _compiled[key] = _Compiled(model, sampler, tuple(reported), kept)
    return _compiled[key]


def _with_numba(model: Any, kept: tuple[str, ...]) -> Any:
    import nutpie
    import pytensor

    # With fast math, code from Numba's cache rounds differently from fresh code, and the draws differ.
    with pytensor.config.change_flags(numba__fastmath=False):
        return nutpie.compile_pymc_model(model, var_names=kept, freeze_model=False, backend="numba")
