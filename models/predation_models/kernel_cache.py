"""Compiling kernels to machine code, which is kept in the user's cache folder.

``python -m predation_models.kernel_cache MODULE`` compiles that module's kernel into the cache.
"""

import atexit
import hashlib
import importlib
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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


@cache
def root() -> Path:
    """Give the folder that keeps compiled kernels, and make it if need be.

    Where the usual folder cannot be written, it is a temporary one that lasts as long as this process.
    """
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("predation")) / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        temporary = tempfile.mkdtemp(prefix="predation-")
        atexit.register(shutil.rmtree, temporary, ignore_errors=True)
        return Path(temporary) / "kernels"
    return folder


def is_cached(log_density: Kernel) -> bool:
    return any(_folder(log_density).glob("*/*.nbi"))


@cache
def machine_code(log_density: Kernel) -> Any:
    """Compile a kernel, or load it from the cache, and give Numba's ``CFunc``.

    If the cache cannot be written, as on a full disk, it is compiled without one.
    """
    folder = _folder(log_density)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            return _through_cache(log_density, folder)
    except OSError:
        return numba.cfunc(_SIGNATURE, error_model="numpy")(log_density)


def _through_cache(log_density: Kernel, folder: Path) -> Any:
    """Load a kernel from Numba's cache in this folder, or compile it there if missing or damaged."""
    compile_or_load = numba.cfunc(_SIGNATURE, cache=True, error_model="numpy")
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, os.fspath(folder)
    try:
        return compile_or_load(log_density)
    except (pickle.UnpicklingError, EOFError):  # A file is damaged.
        for path in folder.glob("*/*.nb[ic]"):
            path.unlink()
        return compile_or_load(log_density)
    finally:
        numba.config.CACHE_DIR = usual


@contextmanager
def compiling_aside(log_density: Kernel) -> Iterator[None]:
    """Fill the cache on another core while the block runs. One process compiles one thing at a time."""
    if is_cached(log_density):
        yield
        return
    command = [sys.executable, "-P", "-m", __name__, log_density.__module__]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(sys.path),
        "NUMBA_CACHE_DIR": str(root().parent),
    }
    # If it fails, ``machine_code`` compiles the kernel again, and raises the error.
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        yield
    if child.returncode == -signal.SIGINT:
        raise InterruptedError("compiling was stopped by Ctrl-C")


@cache
def _folder(log_density: Kernel) -> Path:
    """Give a kernel's cache folder, which is named by a hash of its package's source.

    Numba itself watches only the kernel's own file, and not what it calls.
    """
    package = Path(log_density.__code__.co_filename).parent
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {package}".encode())
    for path in (Path(kernel.__file__), *sorted(package.glob("*.py"))):
        digest.update(path.read_bytes())
    return root() / f"{log_density.__module__}-{digest.hexdigest()[:16]}"


if __name__ == "__main__":
    machine_code(importlib.import_module(sys.argv[1]).log_density)
