"""Timing whole processes."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass

PREDATION = (sys.executable, "-P", "-m", "predation_dagster")


@dataclass(frozen=True)
class Timed:
    seconds: float
    gigabytes: float
    """Peak resident memory."""
    output: str


def timed(*command: object, environment: Mapping[str, str] | None = None) -> Timed:
    with tempfile.TemporaryFile("w+") as log:
        # Some containers forbid bytecode, which would have the command compile its source at each start.
        settings = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(environment or {})}
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), env=settings, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output[-3000:]}")
    return Timed(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9, output)


def cold_compilers(folder: object) -> dict[str, str]:
    """An environment in which nothing has been compiled yet."""
    return {"NUMBA_CACHE_DIR": str(folder), "PYTENSOR_FLAGS": f"base_compiledir={shlex.quote(str(folder))}"}
