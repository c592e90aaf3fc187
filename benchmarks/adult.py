"""Ten simulated years of the adult model, of the paper's size, against the same model in Stan.

The measure is the least bulk effective sample size of the annual rates, a second. Both sides use every
core, the same target acceptance, and the same warm-up and draws for each chain. This project's clock
takes in loading PyMC and compiling; Stan's leaves out its C++ build.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from benchmarks import posteriors
from predation_dagster import published
from predation_dagster.base import config
from predation_models import sampling
from predation_models.problem import SamplerSettings
from predation_models.survival import inputs
from predation_models.survival.inputs import Antennas, Season
from predation_models.survival.simulate import River, simulate_season

TARGET = 5
HERE = Path(__file__).resolve().parent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stan-python", type=Path, help="an interpreter with PyStan; by default one is made")
    python = parser.parse_args().stan_python or _stan_python()
    rng, river = np.random.default_rng(2025), River()
    tags = dict(published.read("payton_2025/table_1").filter(dam="BON").select("year", "detected").rows())
    seasons = [simulate_season(rng, tags[year], river, [1] if year < 2017 else []).season for year in tags]
    settings = SamplerSettings(**config.defaults()["adult_predation"]["sampler"])
    settings = replace(settings, chains=min(max(os.cpu_count() or 2, 2), settings.chains))

    start = time.perf_counter()
    posterior = sampling.sample(inputs.problem(seasons, [inputs.ColonyPriors(river.recovery)]), settings)
    ours = posterior.chains["predation"][..., 0]
    rate = posteriors.speed("predation", ours, time.perf_counter() - start)

    sampler = {"num_chains": settings.chains, "num_warmup": settings.tune, "num_samples": settings.draws}
    job = {
        "data": _stan_data(seasons) | {"recovery_prior": river.recovery},
        "sampler": sampler | {"delta": settings.target_accept, "init_radius": 0.5},
        "quantity": "predation",
    }
    with tempfile.TemporaryDirectory() as scratch:
        asked, answer = Path(scratch) / "job.json", Path(scratch) / "out.npz"
        asked.write_text(json.dumps(job, default=np.ndarray.tolist))
        done = subprocess.run(
            [python, HERE / "stan_runner.py", HERE / "adult.stan", asked, answer],
            capture_output=True,
            text=True,
            cwd=scratch,  # PyStan leaves its build there.
        )
        if done.returncode:
            sys.exit(f"Stan failed:\n{done.stderr[-3000:]}")
        peer = dict(np.load(answer))
    peer_rate = posteriors.speed("Stan", peer["draws"], float(peer["seconds"]))
    print(f"Divergences: {posterior.diagnostics.divergences}, Stan {peer['divergences']:.0f}")
    print(f"Ratio: {rate / peer_rate:.1f}x (target {TARGET}x)")
    return posteriors.verdict(
        [posteriors.agree(str(year), ours[..., i], peer["draws"][..., i]) for i, year in enumerate(tags)]
    )


def _stan_python() -> Path:
    """PyStan needs an old setuptools, so it has an environment to itself."""
    folder = user_cache_path("predation") / "stan"
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "pystan==3.10.0", "setuptools<81"], check=True)
    return python


def _stan_data(seasons: Sequence[Season]) -> dict[str, object]:
    days = [np.unique(season.day) for season in seasons]
    counts = [inputs.sufficient_statistics(s, 1, len(day)) for s, day in zip(seasons, days, strict=True)]
    joined = {name: np.concatenate([year[name] for year in counts], axis=-1) for name in counts[0]}
    released = [year["last_found"].sum(axis=(0, 1)) + year["last_lost"].sum(axis=0) for year in counts]
    lengths = np.array([len(day) for day in days])
    return {
        "years": len(seasons),
        "dams": len(seasons[0].antennas),
        "cohorts": int(lengths.sum()),
        "first": lengths.cumsum() - lengths + 1,
        "days": lengths,
        "has_antennas": [[int(dam is Antennas.ESTIMATED) for dam in season.antennas] for season in seasons],
        "share": np.concatenate([fish / fish.sum() for fish in released]),
        "root_gap": np.concatenate([np.sqrt(np.diff(day)) for day in days]),
        "seen": joined["seen"],
        "missed": joined["missed"],
        "found": joined["last_found"][:, 0],
        "lost": joined["last_lost"],
    }


if __name__ == "__main__":
    sys.exit(main())
