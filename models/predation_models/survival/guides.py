"""Rough figures from the counts, from which ``coordinates`` lays out what the sampler moves.

They change how fast it mixes, and never the posterior.
"""

import numpy as np

from predation_models.problem import Array

LEAST_DEATH_ERROR = 0.02
"""With a sharper bound than this between a reach's deaths and its birds' take, the sampler's steps shrink."""


def modes(days: Array, fish: Array, size: int) -> tuple[Array, Array]:
    """The modes of a unit walk seen on ``days``, and how much each varies among the fish.

    A walk is its level at the run's weighted centre plus a sum of modes. Those are an orthogonal rotation
    of its steps, chosen so that the fish inform each one separately.

    Returns (mode, cohort) and (mode,), padded with zeros to ``size``. Independent standard normal
    weights on the modes give a walk with a step of variance 1 a day, less its mean over the fish.
    """
    count = len(days)
    shapes, variances = np.zeros((size, size)), np.zeros(size)
    if count > 1:
        share = fish / fish.sum()
        steps = np.triu(np.ones((count - 1, count)), k=1) * np.sqrt(np.diff(days))[:, None]
        steps -= (steps @ share)[:, None]
        rotation, spread, _ = np.linalg.svd(steps * np.sqrt(share), full_matrices=False)
        rotated = rotation.T @ steps
        # Rounding and a fixed sign keep the inputs, and so the cache key, alike between BLAS builds.
        shapes[: count - 1, :count] = np.round(rotated * np.where(rotated[:, -1:] < 0, -1, 1), 9) + 0.0
        variances[: count - 1] = np.round(spread**2, 9)
    return shapes, variances


def mostly_seen(
    counts: dict[str, Array], merge: Array, estimated: Array, variances: Array
) -> dict[str, Array]:
    """A fish that vanishes in a reach probably died there."""
    found, seen, missed, survivors = _totals(counts)
    vanished = counts["last_lost"].sum(axis=1)[:-2] @ merge[:-1, :-1]
    return {
        "vanishing_odds": (vanished + 1) / (survivors + 1),
        "fate_information": np.outer(_information(np.append(found, vanished), survivors), variances),
        "detection_information": np.outer(_information(seen, missed) * estimated, variances),
    }


def mostly_missed(
    counts: dict[str, Array], seen_again: Array, fish: Array, shapes: Array, variances: Array
) -> dict[str, Array]:
    """Survival to a dam is known only as well as its detection, from the fish ``seen_again`` below it.

    ``fish`` is each cohort's size. No count pins down the weekly course of other deaths.
    """
    found, seen, missed, survivors = _totals(counts)
    detection, working = (seen_again + 1) / (seen_again + missed + 2), seen_again > 0
    at_dam = 1 / (seen_again[working] + 10)
    variance = np.full(len(seen), LEAST_DEATH_ERROR**2)
    variance[working] += at_dam + np.append(0, at_dam)[:-1]
    variance[~working] += 1 / 10
    return {
        "rough_found": (found + 1) / (fish.sum() + 1),
        "rough_deaths": np.full(len(seen), 0.4 / len(seen)),
        "death_error": np.sqrt(variance),
        "detection_gain": working / (1 - np.minimum(detection, 0.5)),
        "to_modes": (shapes * fish / fish.sum()).T / np.where(variances > 0, variances, 1),
        "fate_information": np.outer(_information(np.pad(found, (0, len(seen))), survivors), variances),
        "detection_information": np.outer(seen * (1 - detection), variances),
    }


def _totals(counts: dict[str, Array]) -> tuple[Array, Array, Array, Array]:
    """Found on each colony, seen and missed at each dam, and known to have passed the last."""
    seen, missed = (counts[name][:-1].sum(axis=1) for name in ("seen", "missed"))
    return counts["last_found"].sum(axis=(0, 2)), seen, missed, counts["last_lost"][-2:].sum()


def _information(fish: Array, others: Array) -> Array:
    """Roughly what two counts say about the log of their ratio."""
    return fish * others / np.maximum(fish + others, 1)
