"""Running Stan with our sampler's settings, in an environment of its own."""

import json
import subprocess
import sys
import tempfile
import venv
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from predation_models.problem import Array, SamplerSettings

HERE = Path(__file__).resolve().parent


def sample(
    model: str, data: Mapping[str, object], settings: SamplerSettings, quantity: str
) -> tuple[Array, int, float]:
    """The draws (chain, draw, value), the divergences, and the seconds without the C++ build."""
    sampler = {"num_chains": settings.chains, "num_warmup": settings.tune, "num_samples": settings.draws}
    job = {
        "data": data,
        "sampler": sampler | {"delta": settings.target_accept, "init_radius": 0.5},
        "quantity": quantity,
        "seed": settings.seed,
    }
    with tempfile.TemporaryDirectory() as scratch:
        asked, answer = Path(scratch) / "job.json", Path(scratch) / "out.npz"
        asked.write_text(json.dumps(job, default=np.ndarray.tolist))
        command = [_python(), HERE / "stan_runner.py", HERE / model, asked, answer]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"Stan failed:\n{done.stderr[-3000:]}")
        found = dict(np.load(answer))
    return found["draws"], int(found["divergences"]), float(found["seconds"])


@cache
def _python() -> Path:
    """PyStan needs an old setuptools."""
    folder = user_cache_path("predation") / "stan"
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "pystan==3.10.0", "setuptools<81"], check=True)
    return python
