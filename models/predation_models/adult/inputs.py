"""From capture histories to the arrays that the model reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from predation_models.adult.walks import modes
from predation_models.problem import Array, Problem

NOT_FOUND = -1
MIDSUMMER = 182
"""The day of the year from which the trend in colony detection is measured."""


class Antennas(Enum):
    """What is known of detection at one dam in one year."""

    ABSENT = "absent"
    ESTIMATED = "estimated"
    PERFECT = "perfect"


@dataclass(frozen=True)
class Season:
    """One year's capture histories. A row stands for ``fish`` fish with the same history."""

    day: Array
    """Day of the year on which the fish passed the first dam."""
    week: Array
    seen: Array
    """(row, dam + 1): seen at each dam in turn, and then anywhere above the last."""
    colony: Array
    """Index of the colony where the tag was found, or ``NOT_FOUND``."""
    fish: Array
    antennas: Sequence[Antennas]
    scanned: Sequence[bool]
    """For each colony. An unscanned colony's fish are among the deaths of unknown cause."""

    @property
    def weeks(self) -> Array:
        """The weeks that have tags, in the order of the model's weekly outputs."""
        return np.unique(self.week)


@dataclass(frozen=True)
class ColonyPriors:
    """Beta parameters."""

    recovery: tuple[float, float]
    deposition: tuple[float, float] | None = None


@dataclass(frozen=True)
class ControlTags:
    """Tags sown on a colony on one day, and how many of them the scan found."""

    season: int
    colony: int
    day: int
    sown: int
    found: int


def problem(
    seasons: Sequence[Season], colonies: Sequence[ColonyPriors], controls: Sequence[ControlTags] = ()
) -> Problem:
    """Control tags are used only for colonies that have a deposition prior."""
    cohorts = max(len(np.unique(season.day)) for season in seasons)
    weeks = max(len(season.weeks) for season in seasons)
    # With no colony, one that was never scanned keeps every axis non-empty and changes nothing.
    priors = list(colonies) or [ColonyPriors((1.0, 1.0))]
    years = [_season_arrays(season, len(priors), cohorts, weeks) for season in seasons]
    data = {name: np.stack([year[name] for year in years]) for name in years[0]}
    data["recovery_prior"] = np.array([prior.recovery for prior in priors], float)
    usable = [control for control in controls if priors[control.colony].deposition]
    if usable:
        data |= _control_arrays(usable, priors, len(seasons))
    return Problem("predation_models.adult.model", data)


def sufficient_statistics(season: Season, colonies: int, cohorts: int) -> dict[str, Array]:
    """``seen``, ``missed`` and ``last_seen``, as ``likelihood.log_likelihood`` describes them."""
    _, cohort = np.unique(season.day, return_inverse=True)
    opportunities = season.seen.shape[1]
    entered = (season.seen * np.arange(1, opportunities + 1)).max(axis=1)
    passed = np.arange(opportunities) < entered[:, None]
    seen, missed = np.zeros((2, cohorts, opportunities))
    np.add.at(seen, cohort, season.seen * season.fish[:, None])
    np.add.at(missed, cohort, (passed & ~season.seen) * season.fish[:, None])
    last_seen = np.zeros((opportunities + 1, colonies + 1, cohorts))
    np.add.at(last_seen, (entered, season.colony, cohort), season.fish)  # NOT_FOUND is the last column.
    return {"seen": seen.T, "missed": missed.T, "last_seen": last_seen}


def _season_arrays(season: Season, colonies: int, cohorts: int, weeks: int) -> dict[str, Array]:
    counts = sufficient_statistics(season, colonies, cohorts)
    estimated = np.array([state is Antennas.ESTIMATED for state in season.antennas])
    perfect = np.array([state is Antennas.PERFECT for state in season.antennas])
    scanned = np.array(list(season.scanned) or [False])
    _check(counts, estimated, perfect, scanned)

    days, first_row = np.unique(season.day, return_index=True)
    released = counts["last_seen"].sum(axis=(0, 1))
    in_week = np.zeros((cohorts, weeks))
    in_week[np.arange(len(days)), np.searchsorted(season.weeks, season.week[first_row])] = 1
    in_week *= released[:, None]
    shapes, variances = modes(days, released[: len(days)], cohorts)

    # Without antennas a dam ends no reach: the stretches on either side of it are one.
    ends_reach = np.append(estimated | perfect, True)
    end_of = np.flatnonzero(ends_reach)[np.cumsum(ends_reach) - ends_reach]
    merge = np.eye(len(ends_reach))[end_of]
    totals = counts["last_seen"].sum(axis=2)
    found, survivors = totals[:, :-1].sum(axis=0), totals[-2:, -1].sum()
    vanished = totals[:-2, -1] @ merge[:-1, :-1]
    seen, missed = counts["seen"][:-1].sum(axis=1), counts["missed"][:-1].sum(axis=1)
    return counts | {
        "estimated": np.append(estimated, estimated[-1]),
        "perfect": np.append(perfect, False),
        "possible_fate": np.concatenate([scanned, ends_reach]),
        "merge": merge,
        "share_of_year": released / released.sum(),
        "share_of_week": in_week / np.maximum(in_week.sum(axis=0), 1),
        "day": np.pad(days - MIDSUMMER, (0, cohorts - len(days))) / 100,
        "modes": shapes,
        # The rest only shape the sampler's coordinates.
        "vanishing_odds": (vanished + 1) / (survivors + 1),
        "fate_information": np.outer(_information(np.append(found, vanished), survivors), variances),
        "detection_information": np.outer(_information(seen, missed) * estimated, variances),
    }


def _check(counts: dict[str, Array], estimated: Array, perfect: Array, scanned: Array) -> None:
    if counts["seen"][:-1][~(estimated | perfect)].any():
        raise ValueError("fish were seen at a dam that has no antennas")
    if counts["missed"][:-1][perfect].any():
        raise ValueError("fish were missed at a dam whose detection is taken as perfect")
    if counts["seen"][-1].any() and not estimated[-1]:
        raise ValueError("sightings above the last dam need its detection to be estimated")
    if counts["last_seen"][:, :-1][:, ~scanned].any():
        raise ValueError("tags were found on a colony that was not scanned")


def _information(fish: Array, others: Array) -> Array:
    """Roughly what two counts say about the log of their ratio."""
    return fish * others / np.maximum(fish + others, 1)


def _control_arrays(
    controls: Sequence[ControlTags], priors: Sequence[ColonyPriors], years: int
) -> dict[str, Array]:
    season, colony, day, sown, found = np.array(
        sorted((tags.season, tags.colony, tags.day, tags.sown, tags.found) for tags in controls)
    ).T
    controlled = np.zeros((years, len(priors)))
    controlled[season, colony] = 1
    return {
        "controlled": controlled,
        "deposition_prior": np.array([prior.deposition or (1, 1) for prior in priors], float),
        "control_season": season,
        "control_colony": colony,
        "control_day": (day - MIDSUMMER) / 100,
        "control_sown": sown,
        "control_found": found,
    }
