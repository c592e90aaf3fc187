"""The chance of quasi-extinction: Appendices 2 and 3, "PVA".

Each year's spawners give Ricker recruits, or none under the reproductive failure threshold (RFT). The
recruits return by the ages of a year picked at random, and are thinned by harvest and by sea lions. A run
is quasi-extinct once its spawners have been under the threshold (QET) for several years together.

``data``, for one population:

``productivity``, ``density_dependence``: (draw,), alpha and beta.
``brood_year``, ``spawners``, ``recruits``: the broods that were fitted, which give each draw's residuals.
``ages``: (sample, age), the share that returns after 1, 2 and more years.
``recent_spawners``: (age,), the last years counted, oldest first. Their broods start the run.
``harvest_rate``: a number. ``predation_rates``: (rate,). Every rate meets the same random years.
"""

from collections.abc import Mapping

import numpy as np

from predation_models.problem import Array

Data = Mapping[str, Array]

_EXAMPLES = 3
_RUNS_AT_ONCE = 4000
"""Few enough to stay in the processor's cache."""


def calculate(
    data: Data,
    rng: np.random.Generator,
    replicates: int,
    years: int,
    failure_threshold: float,
    extinction_threshold: float,
    years_below: int,
) -> dict[str, Array]:
    """Project a population at each predation rate, and give its risk of quasi-extinction.

    ``risk``: (rate, draw), the share of that draw's replicates that become quasi-extinct.

    ``examples``: (run, year), the spawners of a few runs picked at random, at the first rate.
    """
    spread, autocorrelation = residual_process(data)
    draw_of_run = np.repeat(np.arange(len(spread)), replicates)
    extinct, paths = [], []
    for draws in np.array_split(draw_of_run, -(-len(draw_of_run) // _RUNS_AT_ONCE)):
        residuals = simulate_residuals(
            spread[draws], autocorrelation[draws], len(data["recent_spawners"]) + years, rng
        )
        productivity = data["productivity"][draws].astype(np.float32) * np.exp(residuals)
        thresholds = (failure_threshold, extinction_threshold, years_below)
        ended, path = _follow(data, productivity, data["density_dependence"][draws], rng, *thresholds)
        extinct.append(ended)
        paths.append(path)
    risk = np.concatenate(extinct, axis=1).reshape(-1, len(spread), replicates).mean(axis=2)
    examples = rng.permutation(paths)[:_EXAMPLES]
    return {"risk": risk, "examples": examples, "spread": spread, "autocorrelation": autocorrelation}


def residual_process(data: Data) -> tuple[Array, Array]:
    """Give each draw's sigma and rho: its residuals' spread, and their correlation a year apart."""
    spawners = data["spawners"]
    residuals = np.log(data["recruits"] / spawners) + data["density_dependence"][:, None] * spawners
    residuals -= residuals.mean(axis=1, keepdims=True)
    adjacent = np.diff(data["brood_year"]) == 1
    squares = (residuals**2).sum(axis=1)
    products = (residuals[:, 1:] * residuals[:, :-1])[:, adjacent].sum(axis=1)
    return np.sqrt(squares / (len(spawners) - 1)), products / np.maximum(squares, 1e-300)


def simulate_residuals(spread: Array, autocorrelation: Array, years: int, rng: np.random.Generator) -> Array:
    """Draw autocorrelated residuals of recruitment, stationary from the start: (year, run).

    epsilon_t = rho epsilon_t-1 + sigma sqrt(1 - rho^2) z_t.
    """
    residuals = rng.standard_normal((years, len(spread)), dtype=np.float32)
    residuals[1:] *= np.sqrt(1 - autocorrelation**2).astype(np.float32)
    carried = autocorrelation.astype(np.float32)
    for year in range(1, years):
        residuals[year] += carried * residuals[year - 1]
    return residuals * spread.astype(np.float32)


def _follow(
    data: Data,
    productivity: Array,
    density_dependence: Array,
    rng: np.random.Generator,
    failure_threshold: float,
    extinction_threshold: float,
    years_below: int,
) -> tuple[Array, Array]:
    """Project the runs year by year, and say whether each becomes quasi-extinct: (rate, run).

    It also gives the first one's spawners. ``productivity`` is (year, run), with noise.
    """
    shares = (data["ages"] / data["ages"].sum(axis=1, keepdims=True)).astype(np.float32)
    ages = {age: share for age, share in enumerate(shares.T, start=1) if share.any()}
    survival = ((1 - data["harvest_rate"]) * (1 - data["predation_rates"])).astype(np.float32)[:, None]
    crowding, known = -density_dependence.astype(np.float32), data["recent_spawners"].astype(np.float32)
    shape = (len(survival), productivity.shape[1])
    returning = np.zeros((shares.shape[1] + 1, *shape), dtype=np.float32)  # A ring of the coming years.
    run_below, extinct = np.zeros(shape, dtype=np.uint16), np.zeros(shape, dtype=bool)
    age_samples, path = rng.integers(len(shares), size=productivity.shape), []

    for year, (noisy, sample) in enumerate(zip(productivity, age_samples, strict=True)):
        arrived = returning[year % len(returning)]
        if year < len(known):
            spawners = known[year]
        else:
            spawners = arrived * survival
            path.append(spawners[0, 0])
            run_below += 1
            run_below *= spawners < extinction_threshold
            extinct |= run_below >= years_below
        arrived[:] = 0
        recruits = noisy * spawners * np.exp(crowding * spawners) * (spawners >= failure_threshold)
        for age, share in ages.items():
            returning[(year + age) % len(returning)] += recruits * share.take(sample)
    return extinct, np.array(path)
