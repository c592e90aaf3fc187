"""What every model's kernel is made with.

A kernel is a model's log density and its gradient, as one function that Numba compiles. It reads its sizes
from its data, so it is compiled once for every river and season. It also runs as plain Python, which is
slow but checks every index.

A kernel may import only this module and those of its own package, since ``kernel_cache`` watches only those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp, log1p
from typing import Protocol

import numpy as np
from numba.extending import register_jitable

from predation_models.problem import Array, Problem

compiled = register_jitable(error_model="numpy", no_cfunc_wrapper=True)
"""Marks a function that a kernel calls. A division by zero gives infinity, which the sampler rejects."""

_HEADER = 4
"""For each packed array: where it starts, and the lengths of up to three axes."""


@dataclass(frozen=True)
class Layout:
    """One problem, as its kernel takes it."""

    data: Array
    """From ``pack``."""
    coordinates: int
    """How many numbers the sampler moves."""
    values: int
    """How many numbers the kernel writes for each draw."""


class Model(Protocol):
    """What the module of a sampled model holds."""

    TITLE: str
    """For a line of progress."""
    DIMS: Mapping[str, Sequence[str]]
    """The variables that a posterior keeps, each with the names of its axes."""

    def layout(self, problem: Problem) -> Layout: ...

    def log_density(self, position: Array, data: Array, gradient: Array, values: Array) -> float:
        """Give the log density at a position, and add its gradient to ``gradient``.

        This is the kernel. It writes the parameters to ``values``, unless that is empty.
        """

    def variables(self, problem: Problem, positions: Array, values: Array) -> dict[str, Array]:
        """Give named arrays (draw, ...), from positions (draw, coordinate) and the kernel's values."""

    def published(self, problem: Problem, variables: Mapping[str, Array]) -> list[Array]:
        """List the quantities that must converge. These and ``variables`` are (chain, draw, ...)."""


def pack(arrays: Sequence[Array | float]) -> Array:
    """Join arrays into one vector, with a header that holds each one's start and shape.

    ``number``, ``vector``, ``matrix`` and ``cube`` read each array from it by its place.
    """
    header = np.ones((len(arrays), _HEADER))
    start = header.size
    for row, array in zip(header, arrays, strict=True):
        row[0] = start
        row[1 : 1 + np.ndim(array)] = np.shape(array)
        start += np.size(array)
    return np.concatenate([header.ravel(), *map(np.ravel, arrays)], dtype=float)


def pack_named(names: Sequence[str], arrays: Mapping[str, Array]) -> Array:
    """Pack the arrays of these names into one vector, in this order.

    The names are the fields of a kernel's ``NamedTuple``.
    """
    return pack([arrays[name] for name in names])


@compiled
def number(packed: Array, place: int) -> float:
    """Read the single number at this place among the packed arrays."""
    return packed[int(packed[_HEADER * place])]


@compiled
def vector(packed: Array, place: int) -> Array:
    """Read the array at this place among the packed arrays, flattened."""
    at = _HEADER * place
    start = int(packed[at])
    return packed[start : start + int(packed[at + 1] * packed[at + 2] * packed[at + 3])]


@compiled
def matrix(packed: Array, place: int) -> Array:
    """Read the array with two axes at this place among the packed arrays."""
    at = _HEADER * place
    return vector(packed, place).reshape((int(packed[at + 1]), int(packed[at + 2])))


@compiled
def cube(packed: Array, place: int) -> Array:
    """Read the array with three axes at this place among the packed arrays."""
    at = _HEADER * place
    return vector(packed, place).reshape((int(packed[at + 1]), int(packed[at + 2]), int(packed[at + 3])))


@compiled
def write(values: Array, start: int, numbers: Array) -> int:
    """Copy a vector into ``values``, and give the place after it. A slice takes seconds longer to compile."""
    for index in range(len(numbers)):
        values[start + index] = numbers[index]
    return start + len(numbers)


def read(values: Array, shapes: Mapping[str, Sequence[int]]) -> dict[str, Array]:
    """Split out the arrays (draw, ...) that a kernel wrote in turn into each row of ``values``."""
    arrays, start = {}, 0
    for name, shape in shapes.items():
        size = int(np.prod(shape))
        arrays[name] = values[:, start : start + size].reshape(len(values), *shape)
        start += size
    return arrays


def size_of(shapes: Mapping[str, Sequence[int]]) -> int:
    """Count the numbers in arrays of these shapes, all together."""
    return sum(int(np.prod(shape)) for shape in shapes.values())


@compiled
def sigmoid(log_odds: float) -> float:
    return 1 / (1 + exp(-log_odds))


@compiled
def softplus(value: float) -> float:
    """Give log(1 + exp(value)), with no overflow."""
    return max(value, 0.0) + log1p(exp(-abs(value)))
