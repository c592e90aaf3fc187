"""The kernel of both smolt models. Read ``stated`` first: this has the same posteriors.

With one group of smolts it is ``rates``, and with two it is ``comparison``. Priors lack their constants.
"""

from math import log, log1p

import numpy as np

from predation_models import kernel
from predation_models.kernel import Layout, compiled, matrix, number, pack, pack_named, sigmoid, vector, write
from predation_models.problem import Array, Problem
from predation_models.smolt import contrast, scan, walk

SCAN, WALK, CONTRAST, RECOVERED, MISSING, SHARE, PRIOR_SURVIVORS = range(7)


def layout(problem: Problem) -> Layout:
    """Pack a problem of one or two groups for the kernel, and count its coordinates and values."""
    data = problem.data
    groups, weeks = data["share"].shape
    packed = [
        pack_named(scan.Scan._fields, data),
        pack_named(walk.Walk._fields, data),
        pack_named(contrast.Contrast._fields, data) if groups == 2 else np.zeros(0),
        *(data[name] for name in ("recovered", "missing", "share", "prior_survivors")),
    ]
    coordinates = scan.COORDINATES + walk.FIRST_MODE + weeks
    if groups == 2:
        coordinates += contrast.FIRST_WEEK + weeks
    return Layout(pack(packed), coordinates, kernel.size_of(_written(problem)))


def log_density(position: Array, data: Array, gradient: Array, values: Array) -> float:
    """Give the log posterior density of a season's finds, and add its gradient to ``gradient``.

    Unless ``values`` is empty, it gets the parameters that ``_written`` lists.
    """
    recovered, missing, share = matrix(data, RECOVERED), matrix(data, MISSING), matrix(data, SHARE)
    groups, weeks = share.shape
    walk_start = scan.COORDINATES
    contrast_start = walk_start + walk.FIRST_MODE + weeks

    given_scan = scan.read_scan(vector(data, SCAN))
    level, slope = scan.line(given_scan, position)
    detection, recovery = np.zeros(weeks), np.zeros(weeks)
    for week in range(weeks):
        detection[week] = sigmoid(level + slope * given_scan.week[week])
    deposition = scan.deposition_at(position[scan.DEPOSITION], scan.wall_of(given_scan, detection)[0])
    for week in range(weeks):
        recovery[week] = deposition * detection[week]

    log_ratio, weekly_log_ratio, shift = 0.0, np.zeros(weeks), np.zeros(weeks)
    if groups == 2:
        given_contrast = contrast.read_contrast(vector(data, CONTRAST))
        log_ratio = contrast.log_ratios(given_contrast, position[contrast_start:], weekly_log_ratio)
        for week in range(weeks):
            shift[week] = given_contrast.second_weight[week] * weekly_log_ratio[week]

    given_walk = walk.read_walk(vector(data, WALK))
    path = walk.path(given_walk, position[walk_start:], recovery, shift)
    predation, annual_rate = np.zeros((groups, weeks)), 0.0
    for group in range(groups):
        for week in range(weeks):
            predation[group, week] = sigmoid(path.log_odds[week] - group * weekly_log_ratio[week])
            annual_rate += predation[group, week] * share[group, week] / groups
    if len(values):
        values[0], values[1], values[2] = level, slope, deposition
        values[3], values[4], values[5] = path.variance, path.start, log_ratio
        written = write(values, 6, path.log_odds)
        written = write(values, written, weekly_log_ratio)
        write(values, written, detection)

    # k ~ Binomial(n, theta phi psi)
    total, by_annual_rate = restrain(number(data, PRIOR_SURVIVORS), annual_rate)
    by_log_odds, by_log_recovery, by_weekly_log_ratio = np.zeros(weeks), np.zeros(weeks), np.zeros(weeks)
    for group in range(groups):
        for week in range(weeks):
            rate, found, unfound = predation[group, week], recovered[group, week], missing[group, week]
            chance = rate * recovery[week]
            total += unfound * log1p(-chance)
            if found:
                total += found * log(chance)
            by_log_chance = found - unfound * chance / (1 - chance)
            by_own_log_odds = (by_log_chance + by_annual_rate * rate * share[group, week] / groups) * (
                1 - rate
            )
            by_log_recovery[week] += by_log_chance
            by_log_odds[week] += by_own_log_odds
            by_weekly_log_ratio[week] -= group * by_own_log_odds

    by_shift = np.zeros(weeks)
    walk_at, walk_gradient = position[walk_start:], gradient[walk_start:]
    total += walk.log_prior(
        given_walk, walk_at, recovery, path, by_log_odds, by_log_recovery, by_shift, walk_gradient
    )
    if groups == 2:
        given_contrast = contrast.read_contrast(vector(data, CONTRAST))
        for week in range(weeks):
            by_weekly_log_ratio[week] += by_shift[week] * given_contrast.second_weight[week]
        contrast_at, contrast_gradient = position[contrast_start:], gradient[contrast_start:]
        total += contrast.log_prior(
            given_contrast, contrast_at, log_ratio, weekly_log_ratio, by_weekly_log_ratio, contrast_gradient
        )
    return total + scan.log_density(given_scan, position, detection, by_log_recovery, gradient)


@compiled
def restrain(prior_survivors: float, annual_rate: float) -> tuple[float, float]:
    """Give the log of a prior against annual rates near 1, and its slope.

    The report lacks this prior. It is (1 - the annual rate) to the power ``prior_survivors``.

    Near a rate of 1, large steps in log-odds change nothing, so the wide prior on sigma^2 fits any even
    season there at no cost. Where deposition and detection are poorly known, the posterior then has the birds
    eating nearly every fish and the scan finding few of the tags. This prior acts through deposition and
    detection, which tags do not inform, so more tags do not weaken it.
    """
    return prior_survivors * log1p(-annual_rate), -prior_survivors / (1 - annual_rate)


def parameters(problem: Problem, values: Array) -> dict[str, Array]:
    """Name what the kernel wrote, and add under ``stated``'s names what its test needs of that."""
    written = kernel.read(values, _written(problem))
    steps = np.diff(written["log_odds"], axis=1, prepend=written["start"])
    return written | {"start_rate": 1 / (1 + np.exp(-written["start"])), "steps": steps}


def _written(problem: Problem) -> dict[str, tuple[int, ...]]:
    """Give the name and shape of each array that the kernel writes for a draw, in order."""
    numbers = (
        "detection_intercept",
        "detection_slope",
        "deposition",
        "step_variance",
        "start",
        "log_odds_ratio",
    )
    weekly = ("log_odds", "weekly_log_odds_ratio", "weekly_detection")
    return dict.fromkeys(numbers, (1,)) | dict.fromkeys(weekly, problem.data["week"].shape)
