"""Daily random walks, in coordinates that NUTS finds easy. The prior is unchanged by them.

A walk is written as its level at the run's weighted centre plus a sum of modes. The modes are an
orthogonal rotation of the daily steps, chosen so that the fish inform each one separately.
"""

import numpy as np

from predation_models.problem import Array


def modes(days: Array, fish: Array, size: int) -> tuple[Array, Array]:
    """The modes of a unit walk seen on ``days``, and how much each varies among the fish.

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
