"""The dams' part of the kernel: the log-odds of p, which is Uniform(0, 1) in each season's first cohort.

Its coordinates are the log-odds of a sighting beyond the last dam, and then those of a walk for each dam.
A count at a dam pins down survival times detection, so the log of survival is the walks' confounder.
"""

from math import log
from typing import NamedTuple

import numpy as np

from predation_models.kernel import compiled, matrix, sigmoid, softplus, vector
from predation_models.problem import Array


class Confounding(NamedTuple):
    detection_gain: Array
    """(dam,): how far detection's log-odds fall as the log of survival rises. 0 where most fish are seen."""
    to_modes: Array
    """(cohort, mode): from a series to the weights of its modes."""
    to_cohorts: Array
    """The same, transposed."""


@compiled
def read_confounding(packed: Array) -> Confounding:
    """Unpack a ``Confounding`` from its vector of the kernel's data."""
    return Confounding(vector(packed, 0), matrix(packed, 1), matrix(packed, 2))


@compiled
def confounder(given: Confounding, alive: Array) -> Array:
    """Give the log of survival to each dam, times the dam's gain, as mode weights: (dam, mode)."""
    dams, cohorts = len(given.detection_gain), alive.shape[1]
    by_cohort, by_mode = np.zeros((dams, cohorts)), np.zeros((dams, cohorts))
    if _is_confounded(given.detection_gain):
        for dam in range(dams):
            for cohort in range(cohorts):
                by_cohort[dam, cohort] = given.detection_gain[dam] * log(alive[dam + 1, cohort])
        np.dot(by_cohort, given.to_modes, by_mode)
    return by_mode


@compiled
def confounder_slopes(given: Confounding, alive: Array, by_mode: Array, by_alive: Array) -> None:
    """Carry the slopes in the confounder back to the chances of being alive, in ``by_alive``."""
    if not _is_confounded(given.detection_gain):
        return
    dams, cohorts = by_mode.shape
    by_cohort = np.zeros((dams, cohorts))
    np.dot(by_mode, given.to_cohorts, by_cohort)
    for dam in range(dams):
        for cohort in range(cohorts):
            by_alive[dam + 1, cohort] += (
                given.detection_gain[dam] * by_cohort[dam, cohort] / alive[dam + 1, cohort]
            )


@compiled
def _is_confounded(gains: Array) -> bool:
    """Whether any dam's detection has a gain, and so moves with survival."""
    total = 0.0
    for dam in range(len(gains)):
        total += gains[dam]
    return total > 0


@compiled
def beyond_and_priors(
    estimated: Array, beyond: float, confounded: Array, log_odds: Array, by_log_odds: Array
) -> float:
    """Write the last row of ``log_odds`` (chance, cohort), and give the prior on the first cohort."""
    dams, cohorts = confounded.shape
    for cohort in range(cohorts):
        log_odds[dams, cohort] = beyond - confounded[dams - 1, 0]
    total = 0.0
    for chance in range(dams + 1):
        first = log_odds[chance, 0]
        if estimated[chance]:
            total += first - 2 * softplus(first)
            by_log_odds[chance, 0] += 1 - 2 * sigmoid(first)
        elif chance == dams:
            total -= first**2 / 2  # It touches no data.
            by_log_odds[chance, 0] -= first
    return total


@compiled
def beyond_slopes(by_log_odds: Array, by_confounder: Array, gradient: Array) -> None:
    """Carry the slopes in sightings beyond the last dam back to their coordinate and confounder."""
    dams, cohorts = by_confounder.shape
    for cohort in range(cohorts):
        gradient[0] += by_log_odds[dams, cohort]
        by_confounder[dams - 1, 0] -= by_log_odds[dams, cohort]
