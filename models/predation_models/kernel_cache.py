"""Compiling kernels to machine code, which is kept in the user's cache folder.

``python -m predation_models.kernel_cache MODULE`` compiles that module's kernel into the cache.
"""

import hashlib
import importlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from platformdirs import user_cache_path

from predation_models import kernel

Kernel = Callable[..., float]

VECTOR = numba.types.Array(numba.float64, 1, "C")
READ_ONLY_VECTOR = numba.types.Array(numba.float64, 1, "C", readonly=True)
_SIGNATURE = numba.float64(VECTOR, READ_ONLY_VECTOR, VECTOR, VECTOR)


def root() -> Path:
    return user_cache_path("predation") / "kernels"


def is_cached(log_density: Kernel) -> bool:
    return any(_folder(log_density).glob("*/*.nbi"))


@cache
def machine_code(log_density: Kernel) -> Any:
    """Numba's ``CFunc``. It is compiled without the cache if that cannot be written or is damaged."""
    folder, usual = _folder(log_density), numba.config.CACHE_DIR
    with suppress(Exception):  # A damaged file can raise anything. A fault of the kernel's comes again below.
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            numba.config.CACHE_DIR = os.fspath(folder)
            try:
                return numba.cfunc(_SIGNATURE, cache=True, error_model="numpy")(log_density)
            finally:
                numba.config.CACHE_DIR = usual
    return numba.cfunc(_SIGNATURE, error_model="numpy")(log_density)


@contextmanager
def compiling_aside(log_density: Kernel) -> Iterator[None]:
    """Fill the cache on another core while the block runs. Numba compiles one thing at a time in a process."""
    if is_cached(log_density):
        yield
        return
    command = [sys.executable, "-P", "-m", __name__, log_density.__module__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    # If it fails, ``machine_code`` compiles the kernel again, and raises the error.
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        yield


@cache
def _folder(log_density: Kernel) -> Path:
    """Named by the source. Numba itself watches only the kernel's own file, and not what it calls."""
    package = Path(log_density.__code__.co_filename).parent
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {package}".encode())
    for path in (Path(kernel.__file__), *sorted(package.glob("*.py"))):
        digest.update(path.read_bytes())
    return root() / f"{log_density.__module__}-{digest.hexdigest()[:16]}"


if __name__ == "__main__":
    machine_code(importlib.import_module(sys.argv[1]).log_density)
