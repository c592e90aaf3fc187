"""The functional response, tuned, from ``likelihood`` and ``priors``. Read ``stated`` first.

They are Numba functions with their own gradients, because the same sums as a PyTensor graph take
several times as long both to compile and to evaluate.
"""

from collections.abc import Callable, Mapping, Sequence
from math import exp
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_undefined
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch import numba_funcify
from pytensor.tensor import TensorVariable as Tensor

from predation_models.diet.likelihood import log_likelihood, log_overdispersion
from predation_models.diet.priors import change_of_variables, log_prior, to_parameters
from predation_models.diet.response import Response
from predation_models.problem import Array

NUISANCE = ("coordinates",)


def build(data: Mapping[str, Tensor], overdispersed: bool = False) -> list[str]:
    size = 7 if overdispersed else 5
    coordinates, typical = pm.Flat("coordinates", shape=size), data["typical_log_abundance"]
    counts = (data[name] for name in ("lamprey", "chinook", "guts", "fuller"))
    pm.Potential("posterior", _Compiled(log_posterior, ((), (size,)))(coordinates, typical, *counts)[0])
    values = _Compiled(_as_published, ((2,), (2,), ()))(coordinates, typical)
    reported = dict(zip(Response._fields, values, strict=True))
    reported |= {"overdispersion": pt.exp(coordinates[5:])} if overdispersed else {}
    for name, value in reported.items():
        pm.Deterministic(name, value)
    return list(reported)


@numba.njit(error_model="numpy")
def log_posterior(
    coordinates: Array,
    typical_log_abundance: Array,
    lamprey: Array,
    chinook: Array,
    guts: Array,
    fuller: Array,
) -> tuple[Array, Array]:
    """The log density of the coordinates, and its gradient."""
    parameters, gradient = to_parameters(coordinates, typical_log_abundance), np.zeros(len(coordinates))
    total = log_likelihood(parameters, lamprey, chinook, guts, gradient) + log_prior(parameters, gradient)
    total += log_overdispersion(parameters, fuller, gradient)
    total += change_of_variables(coordinates, typical_log_abundance, gradient)
    return np.asarray(total), gradient


@numba.njit(error_model="numpy")
def _as_published(coordinates: Array, typical_log_abundance: Array) -> tuple[Array, Array, Array]:
    parameters = to_parameters(coordinates, typical_log_abundance)
    parameters[2], parameters[3] = exp(parameters[2]), exp(parameters[3])
    return parameters[:2], parameters[2:4], np.asarray(parameters[4] - 1)


class _Compiled(Op):
    """A Numba function in a graph. To differentiate its first output, its second must be the gradient."""

    __props__ = ("function", "shapes")

    def __init__(self, function: Callable[..., Sequence[Array]], shapes: tuple[tuple[int, ...], ...]) -> None:
        self.function, self.shapes = function, shapes

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, inputs, [pt.tensor(dtype="float64", shape=shape) for shape in self.shapes])

    def perform(self, node: Apply, inputs: Sequence[Array], outputs: Sequence[list[Any]]) -> None:
        for output, value in zip(outputs, self.function(*inputs), strict=True):
            output[0] = value

    def pullback(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], weights: Sequence[Tensor]) -> Any:
        assert all(isinstance(weight.type, DisconnectedType) for weight in weights[1:])
        data = [grad_undefined(self, index, value) for index, value in enumerate(inputs)][1:]
        return [weights[0] * outputs[1], *data]

    L_op = pullback  # Its name before PyTensor 3.


@numba_funcify.register(_Compiled)
def _numba_function(op: _Compiled, **_: Any) -> Callable[..., Sequence[Array]]:
    return op.function
