"""Timing whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass

PREDATION = (sys.executable, "-m", "predation_dagster")


@dataclass(frozen=True)
class Timed:
    seconds: float
    gigabytes: float
    """Peak resident memory."""
    output: str


def timed(*command: object, environment: Mapping[str, str] | None = None) -> Timed:
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), env={**os.environ, **(environment or {})}, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output[-3000:]}")
    return Timed(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9, output)


def cold_compilers(folder: object) -> dict[str, str]:
    """An environment in which nothing has been compiled yet."""
    return {"PYTENSOR_FLAGS": f"cxx=,base_compiledir={folder}"}
