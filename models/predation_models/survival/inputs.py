"""From capture histories to the arrays that the model reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Literal

import numpy as np

from predation_models.problem import Array, Problem
from predation_models.survival import guides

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
    """Day of the year on which the fish passed the first dam. Those that share one are a cohort."""
    week: Array
    seen: Array
    """(row, dam + 1): seen at each dam after the first in turn, and then anywhere beyond the last."""
    colony: Array
    """Index of the colony where the tag was found, or ``NOT_FOUND``."""
    fish: Array
    antennas: Sequence[Antennas]
    scanned: Sequence[bool]
    """For each colony. An unscanned colony's fish are among the deaths of unknown cause."""
    entry: Array | None = None
    """The stretch in which each fish starts to be followed. Without it, all start at the first dam."""
    barged: Array | None = None
    """The fish was taken alive from the last dam where it was seen."""

    @property
    def followed(self) -> Array:
        """Shaped like ``seen``: the chances of a sighting that come after the fish's entry."""
        entry = np.zeros(len(self.fish), int) if self.entry is None else self.entry
        return np.arange(self.seen.shape[1]) >= entry[:, None]

    @property
    def last_entered(self) -> Array:
        """The last segment that each fish is known to have entered."""
        known = self.seen | ~self.followed
        return (known * np.arange(1, known.shape[1] + 1)).max(axis=1)

    @property
    def weeks(self) -> Array:
        """The weeks that have tags, in the order of the model's weekly outputs."""
        return np.unique(self.week)


@dataclass(frozen=True)
class ColonyPriors:
    recovery: tuple[float, float]
    """Beta parameters, as is ``deposition``."""
    deposition: tuple[float, float] | None = None
    stretches: range | None = None
    """Where it feeds, in a form without a ``shared_split``. None is everywhere."""

    def feeds(self, stretches: int) -> Array:
        return np.isin(np.arange(stretches), self.stretches or range(stretches))


@dataclass(frozen=True)
class Form:
    """What differs between uses of the model, other than the fish. The defaults are the paper's."""

    step_days: int = 1
    """The random walks' unit of time."""
    shared_split: bool = True
    """Years share the way that a colony's take is split among stretches."""
    pooled_fates: bool = False
    """The Dirichlet(1) prior is on three fates: eaten, dead otherwise, and survived. The first two are
    then split uniformly, among colonies and among reaches."""

    # The rest leave the posterior as it is.
    most_are_seen: bool = True
    """Of the fish that pass a dam. It chooses the sampler's coordinates."""
    block: int = 1
    """Cohorts and colonies are padded to a multiple of this, so that seasons share a compiled model."""
    compiler: Literal["jax", "numba"] = "jax"
    reported: tuple[str, ...] = (
        *("predation", "weekly_predation", "reach_predation", "conditional_predation"),
        *("mortality", "reach_mortality", "conditional_mortality"),
        *("share_of_mortality", "reach_share_of_mortality", "detection", "recovery"),
    )


UPSTREAM = Form()
DOWNSTREAM = Form(
    step_days=7,
    shared_split=False,
    pooled_fates=True,
    most_are_seen=False,
    block=10,
    compiler="numba",
    reported=(
        *("predation", "reach_predation", "survival", "conditional_mortality", "detection", "recovery"),
        *("weekly_predation", "weekly_survival", "weekly_detection"),
    ),
)
"""Smolts pass ten colonies, and most pass a dam unseen. Were each fate to weigh 1 in the prior, as in the
paper, every added reach would lower survival, and every added colony would raise predation."""


@dataclass(frozen=True)
class ControlTags:
    """Tags sown on a colony on one day, and how many of them the scan found."""

    season: int
    colony: int
    day: int
    sown: int
    found: int


def problem(
    seasons: Sequence[Season],
    colonies: Sequence[ColonyPriors],
    controls: Sequence[ControlTags] = (),
    form: Form = UPSTREAM,
) -> Problem:
    """Control tags are used only for colonies that have a deposition prior."""

    def padded(count: int) -> int:
        return max(count + -count % form.block, form.block)

    cohorts = padded(max(len(np.unique(season.day)) for season in seasons))
    weeks = padded(max(len(season.weeks) for season in seasons))
    # A colony that was never scanned fills an axis and changes nothing.
    spare = ColonyPriors((1.0, 1.0), stretches=range(1))
    priors = [*colonies, *[spare] * (padded(len(colonies)) - len(colonies))]
    years = [_season_arrays(season, len(priors), cohorts, weeks, form) for season in seasons]
    data = {name: np.stack([year[name] for year in years]) for name in years[0]}
    data["recovery_prior"] = np.array([prior.recovery for prior in priors], float)
    if not form.shared_split:
        data |= _feeding_arrays(priors, data["last_found"])
    elif any(prior.stretches for prior in colonies):
        raise ValueError("a colony with stretches of its own needs a form without a shared split")
    usable = [control for control in controls if priors[control.colony].deposition]
    if usable:
        data |= _control_arrays(usable, priors, len(seasons))
    options = {name: getattr(form, name) for name in ("pooled_fates", "reported")}
    return Problem("predation_models.survival.model", data, options, form.compiler)


def sufficient_statistics(season: Season, colonies: int, cohorts: int) -> dict[str, Array]:
    """The counts that ``likelihood.log_likelihood`` describes, and those ``missed`` but seen later."""
    _, cohort = np.unique(season.day, return_inverse=True)
    opportunities, followed, entered = season.seen.shape[1], season.followed, season.last_entered
    barged = np.zeros(len(cohort), bool) if season.barged is None else season.barged
    passed = followed & (np.arange(opportunities) < entered[:, None])
    seen, missed = np.zeros((2, cohorts, opportunities))
    np.add.at(seen, cohort, (passed & season.seen) * season.fish[:, None])
    np.add.at(missed, cohort, (passed & ~season.seen) * season.fish[:, None])
    last_seen = np.zeros((opportunities + 1, colonies + 1, cohorts))
    np.add.at(
        last_seen, (entered, season.colony, cohort), season.fish * ~barged
    )  # NOT_FOUND is the last column.
    counts = {
        "seen": seen.T,
        "missed": missed.T,
        "last_found": last_seen[:, :-1],
        "last_lost": last_seen[:, -1],
    }
    if season.entry is not None or season.barged is not None:
        counts["left"] = np.zeros((opportunities + 1, cohorts))
        np.add.at(counts["left"], (entered, cohort), season.fish * barged)
        np.subtract.at(counts["left"], ((~followed).sum(axis=1), cohort), season.fish)
    return counts


def segment_of(stretches: int) -> Array:
    """Sightings beyond the last dam are a second look at those that passed it, so no stretch lies between."""
    return np.append(np.arange(stretches - 1), stretches)


def unseen(perfect: Array, segments: Array) -> Array:
    """(segment, stretch): the stretch is not behind the segment, and no perfect detector lies between."""
    sure_sightings = np.append(0, np.cumsum(perfect))
    ahead = np.arange(len(sure_sightings))[:, None] <= segments
    return ahead & (sure_sightings[:, None] == sure_sightings[segments])


def _season_arrays(season: Season, colonies: int, cohorts: int, weeks: int, form: Form) -> dict[str, Array]:
    counts = sufficient_statistics(season, colonies, cohorts)
    estimated = np.array([state is Antennas.ESTIMATED for state in season.antennas])
    perfect = np.array([state is Antennas.PERFECT for state in season.antennas])
    scanned = np.pad(np.array(season.scanned, bool), (0, colonies - len(season.scanned)))
    _check(counts, estimated, perfect, scanned)

    days, first_row, cohort = np.unique(season.day, return_index=True, return_inverse=True)
    released = np.bincount(cohort, season.fish, cohorts)
    in_week = np.zeros((cohorts, weeks))
    in_week[np.arange(len(days)), np.searchsorted(season.weeks, season.week[first_row])] = 1
    in_week *= released[:, None]
    shapes, variances = guides.modes(days / form.step_days, released[: len(days)], cohorts)

    # Without antennas a dam ends no reach: the stretches on either side of it are one.
    ends_reach = np.append(estimated | perfect, True)
    end_of = np.flatnonzero(ends_reach)[np.cumsum(ends_reach) - ends_reach]
    merge = np.eye(len(ends_reach))[end_of]
    if form.most_are_seen:
        rough = guides.mostly_seen(counts, merge, estimated, variances)
    else:
        went_on = season.last_entered[:, None] > np.arange(1, season.seen.shape[1])
        seen_again = season.fish @ (season.seen[:, :-1] & went_on) * estimated
        rough = guides.mostly_missed(counts, seen_again, released, shapes, variances)
    del counts["missed"]
    arrays = {
        "estimated": np.append(estimated, estimated[-1]),
        "unseen": unseen(np.append(perfect, False), segment_of(len(ends_reach))),
        "possible_fate": np.concatenate([scanned, ends_reach[:-1]]),
        "merge": merge,
        "share_of_year": released / released.sum(),
        "share_of_week": in_week / np.maximum(in_week.sum(axis=0), 1),
        "day": np.pad(days - MIDSUMMER, (0, cohorts - len(days))) / 100,
        "modes": shapes,
    }
    return counts | arrays | rough


def _feeding_arrays(priors: Sequence[ColonyPriors], last_found: Array) -> dict[str, Array]:
    """``feeds`` (stretch, colony), and ``further`` (k, stretch, colony): 1 at a colony's stretch k + 1."""
    stretches = last_found.shape[1] - 1
    feeds = np.array([prior.feeds(stretches) for prior in priors]).T
    still_to_come = feeds[::-1].cumsum(axis=0)[::-1] > 0
    if last_found.sum(axis=(0, 3))[~np.vstack([still_to_come, feeds[-1]])].any():
        raise ValueError("tags were found on a colony that feeds only where the fish had already been")
    rank = feeds.cumsum(axis=0) * feeds
    return {"feeds": feeds, "further": rank == np.arange(2, max(rank.max(), 2) + 1)[:, None, None]}


def _check(counts: dict[str, Array], estimated: Array, perfect: Array, scanned: Array) -> None:
    if counts["seen"][:-1][~(estimated | perfect)].any():
        raise ValueError("fish were seen at a dam that has no antennas")
    if counts["missed"][:-1][perfect].any():
        raise ValueError("fish were missed at a dam whose detection is taken as perfect")
    if counts["seen"][-1].any() and not estimated[-1]:
        raise ValueError("sightings beyond the last dam need its detection to be estimated")
    if counts["last_found"][:, ~scanned].any():
        raise ValueError("tags were found on a colony that was not scanned")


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
