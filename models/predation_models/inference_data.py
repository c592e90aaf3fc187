"""Draws as ArviZ holds them. It works with ArviZ 0.23 and 1."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from predation_models.problem import Array, Posterior

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces version 1 as it is imported.
    import arviz


def to_arviz(posterior: Posterior) -> Any:
    """Turn a posterior into an ``InferenceData`` with ArviZ 0.23, or a ``DataTree`` with ArviZ 1."""
    return _from_groups(
        {"posterior": dict(posterior.chains), "sample_stats": dict(posterior.sample_stats)},
        dims={name: list(dims) for name, dims in posterior.dims.items()},
        coords={dim: list(labels) for dim, labels in posterior.coords.items()},
    )


def leave_one_out(log_likelihood: Array) -> tuple[float, float, float]:
    """Run PSIS-LOO, and give elpd, its standard error, and the largest Pareto k.

    ``log_likelihood`` is (chain, draw, observation).
    """
    groups = {"posterior": {"total": log_likelihood.sum(axis=2)}, "log_likelihood": {"y": log_likelihood}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The caller reports Pareto k.
        result = arviz.loo(_from_groups(groups), pointwise=True)
    elpd = result.elpd_loo if hasattr(result, "elpd_loo") else result.elpd
    return float(elpd), float(result.se), float(np.max(np.asarray(result.pareto_k)))


def _from_groups(groups: Mapping[str, Mapping[str, Array]], **labels: Any) -> Any:
    """Call ArviZ's ``from_dict`` in the way that the installed version takes its groups."""
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)
