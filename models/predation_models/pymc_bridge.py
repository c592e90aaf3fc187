"""A kernel as a PyMC model, which nutpie compiles. It works with PyMC 5 and 6.

nutpie takes seconds to compile even the smallest model, and compiles again for each number of coordinates.
So there is one PyMC model for each of a few sizes, and every kernel shares them. The kernel to call is part
of the model's data, and the coordinates that it does not need are independent standard normals.
"""

import os
import shlex
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from predation_models import kernel_cache
from predation_models.kernel import Layout, compiled
from predation_models.problem import Array


@contextmanager
def _pytensor_flags() -> Iterator[None]:
    """Set PYTENSOR_FLAGS for the block, so that PyTensor has its own folder and no C++ compiler.

    PyTensor reads these as it is imported.
    """
    users_own = os.environ.get("PYTENSOR_FLAGS", "")
    folder = shlex.quote(os.fspath(kernel_cache.root() / "pytensor"))
    os.environ["PYTENSOR_FLAGS"] = f"cxx=,base_compiledir={folder},{users_own}".rstrip(",")
    try:
        yield
    finally:
        os.environ["PYTENSOR_FLAGS"] = users_own


with _pytensor_flags(), warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 announces version 1 as it is imported.
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pytensor.gradient import grad_undefined
    from pytensor.graph import Apply, Op
    from pytensor.link.numba.dispatch import numba_funcify

POSITION, PROGRAM = "position", "program"


def program(address: int, layout: Layout) -> Array:
    """Join a kernel's address, number of coordinates and data into the model's one data array."""
    whole = np.concatenate([[address, layout.coordinates], layout.data])
    whole.flags.writeable = False
    return whole


def pymc_model(size: int) -> Any:
    """Make the PyMC model of ``size`` coordinates whose density is the kernel that its data names."""
    with pm.Model() as model:
        data = pm.Data(PROGRAM, np.zeros(2))
        density, _ = KernelDensity()(pm.Flat(POSITION, shape=size), data)
        pm.Potential("density", density)
    return model


def compile_sampler(size: int) -> Any:
    """Compile the PyMC model of ``size`` coordinates for nutpie.

    ``nutpie.sample`` takes the result, once ``with_data`` has given it a program.
    """
    # The mode is that of the starting points. PyTensor's own cache cannot hold a model with our operation.
    with pytensor.config.change_flags(mode="FAST_COMPILE", numba__cache=False):
        return nutpie.compile_pymc_model(pymc_model(size), var_names=[], freeze_model=False, backend="numba")


@intrinsic
def _call_address(
    typing_context: Any, address: Any, position: Any, data: Any, gradient: Any, values: Any
) -> Any:
    """Call a kernel by its address. A call by name would compile it again into each of nutpie's functions."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
        function_type = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], function_type.as_pointer()), arguments[1:])

    vector, read_only = kernel_cache.VECTOR, kernel_cache.READ_ONLY_VECTOR
    return numba.float64(numba.int64, vector, read_only, vector, vector), generate


@compiled
def _run(position: Array, program: Array, gradient: Array, values: Array) -> float:
    """Call a program's kernel, and give its log density. Spare coordinates are standard normal."""
    address, used = int(program[0]), int(program[1])
    total = _call_address(address, position[:used], program[2:], gradient[:used], values)
    for spare in range(used, len(position)):
        total -= 0.5 * position[spare] ** 2
        gradient[spare] = -position[spare]
    return total


# Left unset, it would inherit PyTensor's fast math, whose rounding depends on where arrays lie in memory.
@numba.njit(fastmath=False)
def density_and_gradient(position: Array, program: Array) -> tuple[Array, Array]:
    """Give the log density of a program's kernel at a position, and its gradient."""
    gradient = np.zeros(len(position))
    total = _run(position, program, gradient, gradient[:0])
    return np.asarray(total), gradient


@numba.njit(nogil=True)
def fill_values(positions: Array, program: Array, values: Array) -> None:
    """Have the kernel write a row of ``values`` for each row of ``positions``."""
    unused_gradient = np.zeros(positions.shape[1])
    for draw in range(len(positions)):
        _run(positions[draw], program, unused_gradient, values[draw])


class KernelDensity(Op):
    """From a position and a program to the log density and its gradient."""

    __props__ = ()

    def make_node(self, position: Any, program: Any) -> Any:
        """Tell PyTensor that the outputs are a scalar and a vector of the position's type."""
        return Apply(self, [position, program], [pt.dscalar(), position.type()])

    def perform(self, node: Any, inputs: Sequence[Array], outputs: Sequence[list[Any]]) -> None:
        """Work out the log density and its gradient when PyTensor runs the graph in Python."""
        outputs[0][0], outputs[1][0] = density_and_gradient(*map(np.array, inputs))

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], weights: Sequence[Any]) -> list[Any]:
        """Give PyTensor the density's gradient in the position. The program has none."""
        return [weights[0] * outputs[1], grad_undefined(self, 1, inputs[1])]

    L_op = pullback  # Its name before PyTensor 3.


@numba_funcify.register(KernelDensity)
def _in_numba(op: KernelDensity, **_: Any) -> Callable[[Array, Array], tuple[Array, Array]]:
    """Give PyTensor the Numba function that stands for ``KernelDensity``."""
    return density_and_gradient
