"""A season's counts, as the problems that the two smolt models take. No PyMC here."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from predation_models.problem import Array, Coords, Problem
from predation_models.smolt import coordinates

Beta = tuple[float, float]

MAX_STEP_VARIANCE = 20
LOG_ODDS_RATIO_SD = 1.5
"""95% of the prior lies between 1/19 and 19."""
WEEKLY_SD_SCALE = 0.5


@dataclass(frozen=True)
class Detection:
    """What is known of psi: a normal prior on its log-odds at ``week`` and on its slope, and control tags."""

    week: float
    level: tuple[float, float]
    """The prior's mean and standard deviation."""
    slope_sd: float
    sowings: Array = field(default_factory=lambda: np.zeros((0, 3)))
    """A row for each sowing: week, tags sown, tags found."""

    @classmethod
    def measured(cls, sowings: Array, level_sd: float, slope_sd: float) -> "Detection":
        """Describe detection by control tags, with the priors centred on their mean week of sowing."""
        sowings = np.asarray(sowings, float)
        if (sowings[:, 2] > sowings[:, 1]).any() or (sowings[:, 1:] < 0).any():
            raise ValueError("control tags found must be from 0 to the number sown")
        return cls(float(np.average(sowings[:, 0], weights=sowings[:, 1])), (0, level_sd), slope_sd, sowings)

    @classmethod
    def assumed(cls, low: float, high: float, week: float, slope_sd: float) -> "Detection":
        """Describe detection by a prior alone, with 90% of it between ``low`` and ``high``.

        Those are the range of a decade or so of seasons, which spans about 90% of the seasons there can be.
        """
        ends = np.log(np.array([low, high]) / (1 - np.array([low, high])))
        half_range = float(ends[1] - ends[0]) / 2
        return cls(week, (float(ends.mean()), half_range / NormalDist().inv_cdf(0.95)), slope_sd)


@dataclass(frozen=True)
class Season:
    """One colony's tags in one year. Weeks with no tags are left out: the walk steps over them."""

    weeks: Array
    available: Array
    """n: (week,) for a rate, or (group, week) for a comparison of two groups."""
    recovered: Array
    """k, shaped likewise."""
    deposition: Beta
    detection: Detection
    prior_survivors: int = 4
    """See ``density.restrain``. With 0 the priors on predation are the report's."""

    def __post_init__(self) -> None:
        if self.available.shape != self.recovered.shape or self.available.shape[-1] != len(self.weeks):
            raise ValueError("available and recovered must each have a count for every week")
        if not len(self.weeks) or (np.diff(self.weeks) <= 0).any():
            raise ValueError("weeks must be in order, each once")
        if (self.recovered < 0).any() or (self.recovered > self.available).any():
            raise ValueError("tags recovered must be from 0 to the number available")
        groups = np.atleast_2d(self.available)
        if not (groups.sum(axis=0).all() and groups.sum(axis=1).all()):
            raise ValueError("every week and every group must have tags")


def spanning(priors: Sequence[Beta]) -> Beta:
    """Give the Beta with the mean and variance of an equal mixture of these priors.

    It is for tags that any of several birds left.
    """
    alpha, beta = np.array(priors, float).T
    means = alpha / (alpha + beta)
    mean, variance = means.mean(), (means * (1 - means) / (alpha + beta + 1)).mean() + means.var()
    size = mean * (1 - mean) / variance - 1
    return float(mean * size), float((1 - mean) * size)


def rate_problem(season: Season, colony: str = "colony") -> Problem:
    """Make the problem that fits one group's predation rate. ``colony`` labels the posterior."""
    return _problem("rates", season, colony, {})


def comparison_problem(season: Season, colony: str = "colony") -> Problem:
    """Make the problem that fits the odds ratio of predation between a season's two groups."""
    return _problem("comparison", season, colony, coordinates.contrast(season.available, season.recovered))


def _problem(model: str, season: Season, colony: str, contrast: dict[str, Array]) -> Problem:
    """Make either smolt model's problem: a season's counts and priors, and the sampler's guides."""
    detection, (alpha, beta) = season.detection, season.deposition
    (mean, sd), slope_sd = detection.level, detection.slope_sd
    weeks, sowings = season.weeks - detection.week, detection.sowings - [detection.week, 0, 0]
    sown_in, sown, found = sowings.T
    line = coordinates.detection_line(sown_in, sown, found, np.array([mean, 0]), np.array([sd, slope_sd]))
    likely = np.clip(line["level_guess"] + line["slope_guess"] * (weeks - line["pivot"]), -5, None)
    recovery = alpha / (alpha + beta) / (1 + np.exp(-likely))
    available, recovered = np.atleast_2d(season.available), np.atleast_2d(season.recovered)
    data = {
        **line,
        "level_mean": mean,
        "level_sd": sd,
        "slope_sd": slope_sd,
        "sowings": sowings,
        "week": weeks,
        "deposition_alpha": alpha,
        "deposition_beta": beta,
        "prior_survivors": season.prior_survivors,
        "recovered": recovered,
        "missing": available - recovered,
        "share": available / available.sum(axis=1, keepdims=True),
        **coordinates.walk(season.weeks, available.sum(axis=0), recovered.sum(axis=0), recovery),
        **contrast,
    }
    # Rounding keeps the inputs, and so the cache key, alike between BLAS builds.
    rounded = {name: np.round(np.asarray(values, float), 9) for name, values in data.items()}
    coords: Coords = {"week": season.weeks.tolist(), "colony": [colony]}
    return Problem(f"predation_models.smolt.{model}", rounded, coords=coords)
