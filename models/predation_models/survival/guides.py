"""Rough figures from the counts, from which ``walks`` and ``fates`` lay out what the sampler moves.

They change how fast it mixes, and never the posterior.
"""

import numpy as np

from predation_models.problem import Array

LEAST_DEATH_ERROR = 0.02
"""With a sharper bound than this between a reach's deaths and its birds' take, the sampler's steps shrink."""


def modes(days: Array, fish: Array) -> tuple[Array, Array]:
    """Give the modes of a unit walk seen on ``days``, and how much each varies among the fish.

    A walk is its level at the run's weighted centre plus a sum of modes. Those are an orthogonal rotation of
    its steps, chosen so that the fish inform each one separately.

    Returns (mode, cohort) and (mode,). Mode 0 is the level, which is 1 in every cohort. Independent standard
    normal weights on the rest give a walk with a step of variance 1 a day, less its mean over the fish.
    """
    count = len(days)
    shapes, variances = np.ones((count, count)), np.ones(count)
    if count > 1:
        share = fish / fish.sum()
        steps = np.triu(np.ones((count - 1, count)), k=1) * np.sqrt(np.diff(days))[:, None]
        steps -= (steps @ share)[:, None]
        rotation, spread, _ = np.linalg.svd(steps * np.sqrt(share), full_matrices=False)
        rotated = rotation.T @ steps
        # Rounding and a fixed sign keep the inputs, and so the cache key, alike between BLAS builds.
        shapes[1:] = np.round(rotated * np.where(rotated[:, -1:] < 0, -1, 1), 9) + 0.0
        variances[1:] = np.round(spread**2, 9)
    return shapes, variances


def to_modes(shapes: Array, variances: Array, fish: Array) -> Array:
    """Give the matrix (cohort, mode) by which a series is multiplied to get its modes' weights."""
    return (shapes * fish / fish.sum()).T / np.where(variances > 0, variances, 1)


def mostly_seen(
    counts: dict[str, Array], reach_of: Array, estimated: Array, variances: Array
) -> dict[str, Array]:
    """Give the sampler's rough figures for a river on which most fish are seen at every dam.

    A fish that vanishes in a reach probably died there.
    """
    found, seen, missed, survivors = _totals(counts)
    dams = len(seen)
    vanished = np.bincount(reach_of[:-1], counts["last_lost"].sum(axis=1)[:dams], dams + 1)[:dams]
    ended = np.append(found, vanished)
    return {
        "rough": (ended + 1) / (survivors + 1),
        "death_error": np.zeros(0),
        "detection_gain": np.zeros(dams),
        "fate_information": np.outer(_information(ended, survivors), variances),
        "detection_information": np.outer(_information(seen, missed) * estimated, variances),
    }


def mostly_missed(
    counts: dict[str, Array], seen_again: Array, fish: Array, variances: Array
) -> dict[str, Array]:
    """Give the sampler's rough figures for a river on which most fish pass a dam unseen.

    Survival to a dam is known only as well as its detection, from the fish ``seen_again`` below it. ``fish``
    is each cohort's size. No count pins down the weekly course of other deaths.
    """
    found, seen, missed, survivors = _totals(counts)
    detection, working = (seen_again + 1) / (seen_again + missed + 2), seen_again > 0
    at_dam = 1 / (seen_again[working] + 10)
    variance = np.full(len(seen), LEAST_DEATH_ERROR**2)
    variance[working] += at_dam + np.append(0, at_dam)[:-1]
    variance[~working] += 1 / 10
    return {
        "rough": np.append((found + 1) / (fish.sum() + 1), np.full(len(seen), 0.4 / len(seen))),
        "death_error": np.sqrt(variance),
        "detection_gain": working / (1 - np.minimum(detection, 0.5)),
        "fate_information": np.outer(_information(np.pad(found, (0, len(seen))), survivors), variances),
        "detection_information": np.outer(seen * (1 - detection), variances),
    }


def _totals(counts: dict[str, Array]) -> tuple[Array, Array, Array, Array]:
    """Count the fish found on each colony, seen and missed at each dam, and known past the last."""
    seen, missed = (counts[name][:-1].sum(axis=1) for name in ("seen", "missed"))
    return counts["last_found"].sum(axis=(0, 2)), seen, missed, counts["last_lost"][-2:].sum()


def _information(fish: Array, others: Array) -> Array:
    """Give roughly the precision with which two counts fix the log of their ratio."""
    return fish * others / np.maximum(fish + others, 1)
