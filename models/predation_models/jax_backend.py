"""A PyMC model as nutpie's sampler wants it, with a gradient that XLA runs as one piece of machine code.

Our models have small arrays and some two hundred operations. Left alone, XLA dispatches each of those by
itself, which takes longer than the arithmetic. It does compile a small loop whole, so the gradient is put
in a loop of one turn. The other variables are computed after sampling, for many draws at once.
"""

import ctypes
import importlib.util
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from predation_models.compile_cache import import_pytensor
from predation_models.problem import Array

POSITION = "position"
"""The one variable that nutpie stores: every parameter, unconstrained."""
_XLA_FLAGS = (
    "--xla_cpu_multi_thread_eigen=false",  # Each chain has its own thread.
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000",
)
_OPTIONS = {
    "xla_cpu_experimental_ynn_fusion_type": "",  # A call to that library would break the loop up.
    "xla_disable_hlo_passes": "tree_reduction_rewriter",  # Its extra loops are slow to compile and to run.
    "xla_cpu_prefer_vector_width": 512,
}
_DRAWS_AT_ONCE = 100


@cache
def load() -> Any:
    """JAX, or None where it has no build, as on Intel Macs."""
    if not importlib.util.find_spec("jax"):
        return None
    os.environ.setdefault("XLA_FLAGS", " ".join(_XLA_FLAGS))
    os.environ.setdefault("PJRT_NPROC", "1")
    import_pytensor()
    import jax
    import pytensor

    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    jax.config.update("jax_compilation_cache_dir", os.fspath(pytensor.config.base_compiledir) + "/jax")
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
    _use_quicker_operations(jax)
    return jax


def _use_quicker_operations(jax: Any) -> None:
    """Two of PyTensor's translations, with the same values and quicker gradients."""
    from pytensor.link.jax.dispatch import jax_funcify
    from pytensor.scalar.math import Softplus
    from pytensor.tensor.blas import BatchedDot
    from pytensor.tensor.math import Dot

    def backward(factors: tuple[Any, Any], gradient: Any) -> tuple[Any, Any]:
        # XLA uses no vector instructions for a product with a transpose, unless that is really made.
        left, right = (jax.lax.optimization_barrier(matrix.mT) for matrix in factors)
        return gradient @ right, left @ gradient

    product = jax.custom_vjp(lambda left, right: left @ right)
    product.defvjp(lambda left, right: (left @ right, (left, right)), backward)

    def dot(left: Any, right: Any) -> Any:
        alike = left.ndim == right.ndim > 1 and left.dtype == right.dtype
        return product(left, right) if alike else left @ right

    for operation, function in ((Dot, dot), (BatchedDot, dot), (Softplus, jax.nn.softplus)):
        jax_funcify.register(operation)(lambda *_, function=function, **__: function)


class Sampler:
    """Compiled once, for any data of the shapes of ``tensors``."""

    def __init__(self, model: Any, tensors: Mapping[str, Any], kept: Sequence[str]) -> None:
        import pytensor
        from pymc.initial_point import make_initial_point_fn
        from pymc.pytensorf import compile as compile_graph
        from pytensor.graph.replace import clone_replace

        jax, self._kept, self._names = load(), kept, list(tensors)
        with pytensor.config.change_flags(mode="FAST_COMPILE"):
            self._support_point = make_initial_point_fn(model=model, return_transformed=True)
        self._parameters = [variable.name for variable in model.value_vars]
        point, data = self._start(), [tensor.get_value() for tensor in tensors.values()]
        stand_ins = {tensor: tensor.type() for tensor in tensors.values()}

        def function(outputs: list[Any]) -> Callable[[Any, Any], Any]:
            inputs = [*model.value_vars, *stand_ins.values()]
            outputs = clone_replace(outputs, stand_ins)
            graph = compile_graph(inputs, outputs, mode="JAX", on_unused_input="ignore").vm.jit_fn
            return lambda position, packed: graph(*_unpacked(position, point), *_unpacked(packed, data))

        density = function([model.logp()])
        variables = function(model.replace_rvs_by_values([model[name] for name in kept]))

        def with_gradient(position: Any, packed: Any) -> Any:
            def turn(state: tuple[Any, Any]) -> tuple[Any, Any]:
                both, turns, data = jax.lax.optimization_barrier((*state, packed))
                value, gradient = jax.value_and_grad(lambda at: density(at, data)[0])(both[:-1])
                return jax.numpy.append(gradient, value), turns - 1

            # XLA must not see that there is one turn, or that the data stay as they are. It would move
            # work out of the loop.
            start = jax.numpy.append(position, 0.0), packed[-1]
            return jax.lax.while_loop(lambda state: state[1] > 0, turn, start)[0]

        options = {name: value for name, value in _OPTIONS.items() if _knows(name, value)}
        self._with_gradient = jax.jit(with_gradient, compiler_options=options)
        self._variables = jax.jit(jax.vmap(variables, (0, None)))

    def with_data(self, data: Mapping[str, Array]) -> Any:
        """What ``nutpie.sample`` takes. The model's own tensors must hold the same data."""
        from nutpie.compiled_pyfunc import from_pyfunc

        packed, start = self._pack(data), _packed(self._start())
        with ThreadPoolExecutor() as threads:  # Compile both at once, and not in every chain's thread.
            threads.submit(self._variables, np.tile(start, (_DRAWS_AT_ONCE, 1)), packed)
            self._with_gradient(start, packed)

        def density(position: Array) -> tuple[float, Array]:
            both = np.asarray(self._with_gradient(position, packed))
            return float(both[-1]), both[:-1]

        def for_a_chain() -> Callable[[Array], tuple[float, Array]]:
            # nutpie's threads are not Python's. Without this, each call makes and frees a thread's state.
            ctypes.pythonapi.PyGILState_Ensure()
            return density

        return from_pyfunc(
            ndim=len(start),
            make_logp_fn=for_a_chain,
            make_expand_fn=lambda *_: lambda position: {POSITION: np.array(position)},
            expanded_dtypes=[np.dtype("float64")],
            expanded_shapes=[start.shape],
            expanded_names=[POSITION],
            make_initial_point_fn=lambda seed: start + np.random.default_rng(seed).uniform(-1, 1, len(start)),
        )

    def variables(self, positions: Array, data: Mapping[str, Array]) -> dict[str, Array]:
        """From (chain, draw, parameter)."""
        packed, flat = self._pack(data), positions.reshape(-1, positions.shape[2])
        padded = np.pad(flat, ((0, -len(flat) % _DRAWS_AT_ONCE), (0, 0)), mode="edge")
        batches = [self._variables(rows, packed) for rows in np.split(padded, len(padded) // _DRAWS_AT_ONCE)]
        joined = (np.concatenate(parts)[: len(flat)] for parts in zip(*batches, strict=True))
        return {
            name: values.reshape(*positions.shape[:2], *values.shape[1:]).astype(float)
            for name, values in zip(self._kept, joined, strict=True)
        }

    def _start(self) -> list[Array]:
        point = self._support_point(0)
        return [np.asarray(point[name]) for name in self._parameters]

    def _pack(self, data: Mapping[str, Array]) -> Any:
        """Each further argument would cost time on every call."""
        return load().numpy.asarray(_packed([*(data[name] for name in self._names), np.ones(1)]))


def _packed(arrays: Sequence[Array]) -> Array:
    return np.concatenate([np.ravel(array) for array in arrays]).astype(float)


def _unpacked(flat: Any, like: Sequence[Array]) -> list[Any]:
    ends = np.cumsum([array.size for array in like])
    return [
        flat[end - array.size : end].reshape(array.shape).astype(array.dtype)
        for end, array in zip(ends, like, strict=True)
    ]


@cache
def _knows(option: str, value: object) -> bool:
    """XLA's experimental options come and go between releases."""
    try:
        load().jit(lambda x: x, compiler_options={option: value})(0.0)
    except Exception:  # Its class differs between them too.
        return False
    return True
