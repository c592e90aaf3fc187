"""The kernel's part for the chance that an eaten tag is found: deposition, and detection on the colony.

phi ~ Beta(alpha, beta), and logit(psi_i) = beta_0 + beta_1 i, fitted to control tags. The three coordinates
are offsets of beta_1 and beta_0 from where the control tags put them, and deposition's position.
"""

from math import log, log1p
from typing import NamedTuple

from predation_models.kernel import compiled, matrix, number, sigmoid, softplus, vector
from predation_models.problem import Array

SLOPE, LEVEL, DEPOSITION, COORDINATES = range(4)
_HIGHEST_WALL = 0.9


class Scan(NamedTuple):
    week: Array
    least_chance: Array
    sowings: Array
    """A row for each: week, tags sown, tags found."""
    slope_guess: float
    slope_error: float
    level_guess: float
    level_error: float
    pivot: float
    level_mean: float
    level_sd: float
    slope_sd: float
    deposition_alpha: float
    deposition_beta: float


@compiled
def read_scan(packed: Array) -> Scan:
    """Unpack a ``Scan`` from its vector of the kernel's data."""
    return Scan(
        vector(packed, 0),
        vector(packed, 1),
        matrix(packed, 2),
        number(packed, 3),
        number(packed, 4),
        number(packed, 5),
        number(packed, 6),
        number(packed, 7),
        number(packed, 8),
        number(packed, 9),
        number(packed, 10),
        number(packed, 11),
        number(packed, 12),
    )


@compiled
def line(scan: Scan, position: Array) -> tuple[float, float]:
    """Give beta_0 and beta_1, the intercept and slope of detection's log-odds, at a position."""
    slope = scan.slope_guess + scan.slope_error * position[SLOPE]
    return scan.level_guess + scan.level_error * position[LEVEL] - scan.pivot * slope, slope


@compiled
def wall_of(scan: Scan, detection: Array) -> tuple[float, int]:
    """Give the least deposition that the finds allow, and the week that sets it.

    If that is too high, it gives ``_HIGHEST_WALL`` and the week -1.
    """
    wall, binding = 0.0, -1
    for week in range(len(detection)):
        if scan.least_chance[week] / detection[week] > wall:
            wall, binding = scan.least_chance[week] / detection[week], week
    return (wall, binding) if wall < _HIGHEST_WALL else (_HIGHEST_WALL, -1)


@compiled
def deposition_at(position: float, wall: float) -> float:
    """Turn deposition's coordinate into a probability, which moves more slowly near the wall.

    There some week's birds ate every fish, and with thousands of finds the likelihood drops steeply. The
    coordinate still covers all of (0, 1), so nothing is cut off.
    """
    return wall * sigmoid(4 + position / 4) + (1 - wall) * sigmoid(position)


@compiled
def log_density(
    scan: Scan, position: Array, detection: Array, by_log_recovery: Array, gradient: Array
) -> float:
    """Give the log density of the priors on deposition and detection, and of the control tags.

    It also carries back the slopes in each week's log of phi x psi.
    """
    level, slope = line(scan, position)
    wall, binding = wall_of(scan, detection)
    deposition = deposition_at(position[DEPOSITION], wall)
    below, above = sigmoid(4 + position[DEPOSITION] / 4), sigmoid(position[DEPOSITION])
    below_slope, above_slope = below * (1 - below) / 4, above * (1 - above)
    jacobian = wall * below_slope + (1 - wall) * above_slope
    alpha, beta = scan.deposition_alpha, scan.deposition_beta
    total = (alpha - 1) * log(deposition) + (beta - 1) * log1p(-deposition) + log(jacobian)
    by_deposition = (alpha - 1) / deposition - (beta - 1) / (1 - deposition)
    for week in range(len(detection)):
        by_deposition += by_log_recovery[week] / deposition
    bend = wall * below_slope * (1 - 2 * below) / 4 + (1 - wall) * above_slope * (1 - 2 * above)
    gradient[DEPOSITION] += by_deposition * jacobian + bend / jacobian
    by_wall = by_deposition * (below - above) + (below_slope - above_slope) / jacobian

    total -= (((level - scan.level_mean) / scan.level_sd) ** 2 + (slope / scan.slope_sd) ** 2) / 2
    by_level, by_slope = (scan.level_mean - level) / scan.level_sd**2, -slope / scan.slope_sd**2
    for week in range(len(detection)):
        by_log_detection = by_log_recovery[week] - (by_wall * wall if week == binding else 0.0)
        by_level += by_log_detection * (1 - detection[week])
        by_slope += by_log_detection * (1 - detection[week]) * scan.week[week]
    for row in range(len(scan.sowings)):
        sown_in, sown, found = scan.sowings[row, 0], scan.sowings[row, 1], scan.sowings[row, 2]
        log_odds = level + slope * sown_in
        total += found * log_odds - sown * softplus(log_odds)
        surplus = found - sown * sigmoid(log_odds)
        by_level += surplus
        by_slope += surplus * sown_in
    gradient[LEVEL] += by_level * scan.level_error
    gradient[SLOPE] += (by_slope - by_level * scan.pivot) * scan.slope_error
    return total
