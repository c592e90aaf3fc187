"""Timing whole processes."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

PREDATION = (sys.executable, "-P", "-m", "predation_dagster")
FIRST_RELEASE = "2414f853756398a4bc60276156910d1f8ad49280"
ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Timed:
    seconds: float
    gigabytes: float
    """Peak resident memory."""
    output: str


def timed(*command: object, environment: Mapping[str, str] | None = None) -> Timed:
    with tempfile.TemporaryFile("w+") as log:
        # Some containers forbid bytecode, which would have both releases compile their source at each start.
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
    return {"PYTENSOR_FLAGS": f"cxx=,base_compiledir={folder}"}


def releases(scratch: Path) -> dict[str, dict[str, str]]:
    """For the first release and this one, an environment in which ``PREDATION`` runs it, in a new home."""
    packed = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as files:
        files.extractall(scratch / "source", filter="data")
    return {
        name: {"PYTHONPATH": f"{root}{os.pathsep}{root / 'models'}", "PREDATION_HOME": str(scratch / name)}
        for name, root in (("first", scratch / "source"), ("this", ROOT))
    }
