"""A lasting compile directory for this process alone: concurrent compiles corrupt a shared one."""

import itertools
import os
import sys
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_cache_path


@cache
def import_pytensor() -> FileLock | None:
    """Load PyTensor with the first compile directory that no other process holds.

    PyTensor reads its flags on import, so this does nothing once it is loaded, and nothing when
    the user has chosen a directory. The lock returned lasts as long as the process.
    """
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "pytensor" in sys.modules or "compiledir" in flags:
        return None
    directory, lock = _claim(user_cache_path("predation") / "compile")
    # Numba does the compiling, so no C++ compiler is needed.
    os.environ["PYTENSOR_FLAGS"] = f"cxx=,base_compiledir={directory},{flags}".rstrip(",")
    try:
        import pytensor  # noqa: F401
    finally:
        os.environ["PYTENSOR_FLAGS"] = flags  # A child process must claim its own directory.
    return lock


def _claim(root: Path) -> tuple[Path, FileLock]:
    for slot in itertools.count():
        directory = root / str(slot)
        directory.mkdir(parents=True, exist_ok=True)
        lock = FileLock(directory / "lock", thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            continue
        return directory, lock
    raise AssertionError("unreachable")
