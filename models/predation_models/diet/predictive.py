"""After the fit: the latent prey again, guts replicated from them, and the error of the quadrature."""

from collections.abc import Mapping

import numpy as np
from scipy.special import logsumexp

from predation_models.diet.available import windows
from predation_models.diet.response import Response
from predation_models.problem import Array

_STEPS = 40
_CHECKED_DRAWS = 200


def calculate(data: Mapping[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    """Draw the fish available and replicated guts, once for every draw of the response.

    ``available`` is (draw, date, prey) and ``replicated`` is (draw, animal, prey). The two dispersions,
    (draw, prey), are mean squared Pearson residuals: near 1 if guts vary as the model says.
    """
    response = Response.of(data)
    available = _available(data, response, rng)
    expected = response.intake(available)[data["date"]].swapaxes(0, 1)
    mean, variance = expected, expected
    if "overdispersion" in data:
        excess = data["overdispersion"][:, None]
        mean, variance = rng.gamma(1 / excess, excess * expected), expected * (1 + excess * expected)
    replicated = rng.poisson(mean)
    return {
        "available": available.swapaxes(0, 1),
        "replicated": replicated.astype(np.int32),
        "dispersion": ((data["gut"] - expected) ** 2 / variance).mean(axis=1),
        "replicated_dispersion": ((replicated - expected) ** 2 / variance).mean(axis=1),
        "quadrature_error": _quadrature_error(data),
    }


def _available(data: Mapping[str, Array], response: Response, rng: np.random.Generator) -> Array:
    """Draw the fish available, given the counts and the guts: (date, draw, prey).

    It takes Metropolis steps that propose from what the counts alone allow.
    """
    draws, dates = len(response.exponent), []
    for date, both in enumerate(zip(*windows(data), strict=True)):
        proposed = np.stack([window.draw(rng, _STEPS * draws).reshape(_STEPS, draws) for window in both], -1)
        log_chance = _log_chance_of_guts(data, date, response.intake(proposed))
        current, every = np.zeros(draws, dtype=int), np.arange(draws)
        for step in range(1, _STEPS):
            current[log_chance[step] - log_chance[current, every] > -rng.exponential(size=draws)] = step
        dates.append(proposed[current, every])
    return np.stack(dates)


def _quadrature_error(data: Mapping[str, Array]) -> Array:
    """Give the sd over draws of the quadrature's error in the log likelihood.

    To first order, no posterior mean is off by more than this many of its standard deviations.
    """
    step = -(-len(data["exponent"]) // _CHECKED_DRAWS)
    data = {
        **data,
        **{name: data[name][::step] for name in (*Response._fields, "overdispersion") if name in data},
    }
    response, totals = Response.of(data), []
    for rule in ("", "fine_"):
        total = np.zeros(len(response.exponent))
        for date in range(len(data["animals"])):
            nodes = np.meshgrid(data[f"{rule}lamprey_nodes"][date], data[f"{rule}chinook_nodes"][date])
            weights = np.outer(data[f"{rule}chinook_weights"][date], data[f"{rule}lamprey_weights"][date])
            intake = response.intake(np.stack(nodes, axis=-1).reshape(-1, 1, 2))
            total += logsumexp(_log_chance_of_guts(data, date, intake), axis=0, b=weights.reshape(-1, 1))
        totals.append(total)
    return np.asarray(np.std(totals[0] - totals[1]))


def _log_chance_of_guts(data: Mapping[str, Array], date: int, intake: Array) -> Array:
    """Give the log chance of a date's guts, less the terms that do not depend on the intake."""
    eaten, animals, excess = data["eaten"][date], data["animals"][date], data.get("overdispersion")
    rest = animals * intake if excess is None else (eaten + animals / excess) * np.log1p(excess * intake)
    return (eaten * np.log(intake) - rest).sum(axis=-1)
