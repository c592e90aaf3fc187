"""Coordinates in which the posterior is nearly a standard normal, from a quick Laplace approximation.

They make the sampler fast and change nothing else: the models keep the exact priors and likelihood,
so a poor approximation here costs time, never accuracy.
"""

from typing import Any

import numpy as np

from predation_models.problem import Array

_STEP_SDS = (0.1, 0.2, 0.35, 0.6, 1.0, 1.7, 3.0)
_LOGISTIC_VARIANCE = np.pi**2 / 3


def detection_line(
    week: Array, sown: Array, found: Array, prior_mean: Array, prior_sd: Array
) -> dict[str, float]:
    """Fit detection's logistic line to the control tags, and give its estimates and errors.

    They are the likeliest slope, and the log-odds at the ``pivot`` week, where the two are uncorrelated.
    """
    design, line = np.vander(week, 2, increasing=True), prior_mean.astype(float)
    for _ in range(50):
        chance = _sigmoid(design @ line)
        precision = design.T * (sown * chance * (1 - chance)) @ design + np.diag(prior_sd**-2.0)
        score = design.T @ (found - sown * chance) - (line - prior_mean) / prior_sd**2
        step = np.linalg.solve(precision, score)
        line = line + step / np.abs(design @ step).max(initial=1)
        if np.abs(step).max() < 1e-6:
            break
    pivot = precision[0, 1] / precision[0, 0]
    return {
        "pivot": pivot,
        "level_guess": line[0] + line[1] * pivot,
        "level_error": precision[0, 0] ** -0.5,
        "slope_guess": line[1],
        "slope_error": np.linalg.inv(precision)[1, 1] ** 0.5,
    }


def implied_odds(rate: Any, softness: Any) -> Any:
    """Give the odds of a week's apparent ``rate``, going on smoothly past a rate of 1.

    It takes an array or a number. They are the likeliest odds had one more fish been known to survive.
    ``softness`` is 1 / the tags found.
    """
    gap = 1 - rate + softness * rate
    return 2 * rate / (gap + (gap**2 + 4 * softness * rate**2) ** 0.5)


def walk(weeks: Array, available: Array, recovered: Array, recovery: Array) -> dict[str, Array]:
    """Treat each week's tags as a normal observation of its log-odds, and find the walk's modes.

    The modes are those under the observations' weights. The first mode is the level. The rest are a rotation
    of the weekly steps that the tags inform one by one, so they keep the steps' prior. A week observes
    ``residual`` plus the log-odds implied by ``chance`` / (deposition x detection). Its weight is
    ``found_weight`` times the square of the share that survives. Deposition x detection can hardly be less
    than ``least_chance``.
    """
    log_odds = _likeliest_walk(weeks, available, recovered, recovery)
    weight, score = _information(log_odds, available, recovered, recovery)
    weight, rate, count = weight + 1e-4, np.clip(_sigmoid(log_odds), 1e-4, 0.9), len(weeks)
    steps = np.triu(np.ones((count - 1, count)), k=1) * np.sqrt(np.diff(weeks))[:, None]
    steps -= (steps @ weight / weight.sum())[:, None]
    rotated = np.linalg.svd(steps * np.sqrt(weight), full_matrices=False)[0].T @ steps
    modes = np.vstack([np.ones(count), rotated * np.where(rotated[:, -1:] < 0, -1, 1)])
    softness = 1 / (available * rate * recovery + 1)
    odds = implied_odds(rate, softness)
    return {
        "modes": modes,
        "mode_weight": modes**2 @ weight,
        "chance": rate * recovery,
        "least_chance": rate * recovery * np.exp(-2 * np.sqrt(softness)),
        "softness": softness,
        "residual": log_odds + score / weight - np.log(odds),
        "weight": weight,
        "found_weight": weight * (1 + odds) ** 2,
        "weeks_to_next": np.diff(weeks),
    }


def contrast(available: Array, recovered: Array) -> dict[str, Array]:
    """Treat each week's finds as a normal observation of two groups' log odds ratio.

    It does for that ratio what ``walk`` does for the log-odds, from the groups' pooled recoveries.
    """
    ratio = (recovered.sum(axis=1) + 0.5) / available.sum(axis=1)
    expected = available * ratio[:, None]
    second = expected[1] / np.maximum(expected.sum(axis=0), 1e-12)
    found = recovered.sum(axis=0)
    weight = (found + 0.1) * second * (1 - second)
    evidence = weight * np.log(ratio[0] / ratio[1]) + found * second - recovered[1]
    return {"second_weight": second, "contrast_weight": weight, "contrast_evidence": evidence}


def _likeliest_walk(weeks: Array, available: Array, recovered: Array, recovery: Array) -> Array:
    """Find the likeliest weekly log-odds, at the step size with the greatest marginal posterior."""
    roughness = _differences(weeks).T @ _differences(weeks)
    rate = min((recovered.sum() + 0.5) / (available @ recovery + 1), 0.9)
    log_odds, candidates = np.full(len(weeks), np.log(rate / (1 - rate))), []
    for sd in _STEP_SDS:
        prior = roughness / sd**2
        prior[0, 0] += 1 / (_LOGISTIC_VARIANCE + sd**2)
        for _ in range(20):
            weight, score = _information(log_odds, available, recovered, recovery)
            step = np.linalg.solve(prior + np.diag(weight), score - prior @ log_odds)
            log_odds = log_odds + step / max(1, np.abs(step).max())
            if np.abs(step).max() < 0.02:
                break
        chance = np.clip(_sigmoid(log_odds) * recovery, 1e-300, None)
        fit = recovered @ np.log(chance) + (available - recovered) @ np.log1p(-chance)
        volume = np.linalg.slogdet(prior)[1] - np.linalg.slogdet(prior + np.diag(weight))[1]
        candidates.append((fit + (volume - log_odds @ prior @ log_odds) / 2 + 2 * np.log(sd), log_odds))
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _differences(weeks: Array) -> Array:
    """Give the matrix that turns weekly log-odds into the walk's steps, each scaled to one week."""
    return np.diff(np.eye(len(weeks)), axis=0) / np.sqrt(np.diff(weeks))[:, None]


def _information(log_odds: Array, available: Array, recovered: Array, recovery: Array) -> tuple[Array, Array]:
    """Give Fisher's information, and the score, for each week's log-odds of predation."""
    predation = _sigmoid(log_odds)
    expected = available * predation * recovery
    factor = (1 - predation) / (1 - predation * recovery)
    return expected * (1 - predation) * factor, (recovered - expected) * factor


def _sigmoid(log_odds: Array) -> Array:
    return np.exp(-np.logaddexp(0, -log_odds))
