"""Samples a Stan model, in an environment that has PyStan: ``stan_runner.py MODEL JOB.json OUT.npz``."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import stan

if __name__ == "__main__":
    model, job, out = map(Path, sys.argv[1:])
    asked = json.loads(job.read_text())
    built = stan.build(model.read_text(), data=asked["data"], random_seed=asked["seed"])
    start = time.perf_counter()
    fit = built.sample(**asked["sampler"])
    seconds, chains = time.perf_counter() - start, asked["sampler"]["num_chains"]
    # PyStan interleaves the chains on the last axis.
    draws = fit[asked["quantity"]].reshape(-1, asked["sampler"]["num_samples"], chains).transpose(2, 1, 0)
    np.savez(out, draws=draws, seconds=seconds, divergences=fit["divergent__"].sum())
