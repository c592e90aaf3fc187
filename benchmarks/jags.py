"""Running JAGS from its command line, a process for each chain."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from predation_models.problem import Array


def require() -> None:
    if not shutil.which("jags"):
        sys.exit("This benchmark needs JAGS. On Debian: apt install jags")


@dataclass(frozen=True)
class Run:
    model: Path
    data: Mapping[str, object]
    start: Mapping[str, object]
    monitored: Sequence[str]
    burn_in: int
    iterations: int
    thin: int = 1

    def sample(self, chains: int) -> Array:
        """(chain, draw, value), with every core at work."""
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return np.stack(list(pool.map(self._chain, range(1, chains + 1))))

    def _chain(self, seed: int) -> Array:
        script = [
            'model in "model.jags"',
            'data in "data.R"',
            "compile, nchains(1)",
            'parameters in "start.R"',
            "initialize",
            f"adapt {self.burn_in // 2}",
            f"update {self.burn_in // 2}",
            *(f"monitor {name}, thin({self.thin})" for name in self.monitored),
            f"update {self.iterations}",
            "coda *",
        ]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            shutil.copy(self.model, folder / "model.jags")
            (folder / "data.R").write_text(_as_r(self.data))
            generator = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n'
            (folder / "start.R").write_text(_as_r(self.start) + generator)
            (folder / "run.cmd").write_text("\n".join(script) + "\n")
            done = subprocess.run(["jags", "run.cmd"], cwd=folder, capture_output=True, text=True)
            if not (folder / "CODAchain1.txt").exists():
                raise RuntimeError(f"JAGS failed:\n{done.stdout}{done.stderr}")
            values = len((folder / "CODAindex.txt").read_text().splitlines())
            return np.loadtxt(folder / "CODAchain1.txt")[:, 1].reshape(values, -1).T


def _as_r(values: Mapping[str, object]) -> str:
    lines = []
    for name, value in values.items():
        array = np.asarray(value, dtype=float)
        text = f"c({', '.join(map(str, array.ravel(order='F')))})"
        lines.append(
            f'"{name}" <- ' + (f"structure({text}, .Dim = c{array.shape})" if array.ndim > 1 else text)
        )
    return "\n".join(lines) + "\n"
