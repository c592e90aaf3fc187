"""The one module that touches nutpie and ArviZ. It works with PyMC 5 and 6."""

import importlib
import importlib.util
import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from predation_models.compile_cache import import_pytensor
from predation_models.problem import Array, Diagnostics, Posterior, Problem, SamplerSettings

Layout = tuple[tuple[str, tuple[int, ...], str], ...]

_SAMPLE_STATS = ("diverging", "energy", "n_steps", "step_size")


@dataclass(frozen=True)
class _Compiled:
    model: Any
    sampler: Any
    reported: tuple[str, ...]
    kept: tuple[str, ...]


_compiled: dict[tuple[str, Layout, str], _Compiled] = {}


def fit(problem: Problem, settings: SamplerSettings) -> Posterior:
    """Sample, and once more for longer if the first try does not converge."""
    posterior = sample(problem, settings)
    found = posterior.diagnostics
    return posterior if found.converged else sample(problem, settings.longer(found.divergences > 0))


def sample(problem: Problem, settings: SamplerSettings) -> Posterior:
    """Run NUTS once. The draws depend only on the problem and the settings."""
    data = _as_arrays(problem.data)
    compiled = _compile(problem, data)
    for name, values in data.items():
        compiled.model[_container(name)].set_value(values)  # The starting points read these.
    import nutpie

    trace = nutpie.sample(
        _with_data(compiled.sampler, data),
        chains=settings.chains,
        cores=min(settings.chains, os.cpu_count() or 1),
        tune=settings.tune,
        draws=settings.draws,
        target_accept=settings.target_accept,
        seed=settings.seed,
        save_warmup=False,
        progress_bar=False,
    )
    chains = {name: np.asarray(trace.posterior[name]) for name in compiled.kept}
    stats = {name: np.asarray(trace.sample_stats[name]) for name in _SAMPLE_STATS}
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
    if hasattr(sampler, "shared_data"):
        return sampler.with_data(**{name: named[name] for name in sampler.shared_data})
    jax = _jax()
    return sampler.with_data(**{name: jax.numpy.asarray(named[name]) for name in sampler._shared_data})


@cache
def _jax() -> Any:
    """None where JAX has no build, as on Intel Macs. Numba then compiles every model."""
    if not importlib.util.find_spec("jax"):
        return None
    # Each chain has its own thread. More threads within a gradient would only slow it.
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
    os.environ.setdefault("PJRT_NPROC", "1")
    import jax

    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    return jax


def _compile(problem: Problem, data: Mapping[str, Array]) -> _Compiled:
    key = (problem.model, _layout(data), json.dumps([problem.compiler, problem.options], sort_keys=True))
    if key not in _compiled:
        model, reported, nuisance = _build(problem.model, data, problem.options)
        import nutpie
        import pytensor

        kept = tuple(v.name for v in (*model.free_RVs, *model.deterministics) if v.name not in nuisance)
        with_jax = problem.compiler == "jax" and _jax()
        how = {"backend": "jax", "gradient_backend": "jax"} if with_jax else {"backend": "numba"}
        # With fast math, code from Numba's cache rounds differently from fresh code, and the draws differ.
        with warnings.catch_warnings(), pytensor.config.change_flags(numba__fastmath=False):
            warnings.filterwarnings("ignore", "Loop fusion failed")  # It costs a little speed, no more.
            sampler = nutpie.compile_pymc_model(model, var_names=kept, freeze_model=False, **how)
        _compiled[key] = _Compiled(model, sampler, tuple(reported), kept)
    return _compiled[key]
