"""From capture histories to the arrays that the model reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import pairwise

import numpy as np
from scipy.special import digamma, polygamma

from predation_models.problem import Array, Label, Problem
from predation_models.survival import guides

NOT_FOUND = -1
MIDSUMMER = 182
"""The day of the year from which the trend in colony detection is measured."""
_MOST_CORRELATION = 0.99
"""Two colonies whose only error is their bird's deposition would otherwise have one recovery."""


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
        """Mark the chances of a sighting that come after each fish's entry, shaped like ``seen``."""
        entry = np.zeros(len(self.fish), int) if self.entry is None else self.entry
        return np.arange(self.seen.shape[1]) >= entry[:, None]

    @property
    def last_entered(self) -> Array:
        """Give the last segment that each fish is known to have entered."""
        known = self.seen | ~self.followed
        return (known * np.arange(1, known.shape[1] + 1)).max(axis=1)

    @property
    def weeks(self) -> Array:
        """List the weeks that have tags."""
        return np.unique(self.week)


@dataclass(frozen=True)
class ColonyPriors:
    recovery: tuple[float, float]
    """Beta parameters, as is ``deposition``."""
    deposition: tuple[float, float] | None = None
    stretches: range | None = None
    """Where it feeds, in a form without a ``shared_split``. None is everywhere."""
    shared: Mapping[str, float] = field(default_factory=dict)
    """The correlation of its recovery with each named error that other colonies may share."""

    def feeds(self, stretches: int) -> Array:
        """Mark the stretches, of this many, in which the colony feeds."""
        return np.isin(np.arange(stretches), self.stretches or range(stretches))


def joint_recovery(colonies: Sequence[ColonyPriors]) -> tuple[Array, Array]:
    """Give the mean and the covariance of a normal prior on the colonies' log-odds of recovery.

    Each has the mean and variance that its Beta gives the log-odds, and they covary through what they share.
    """
    alpha, beta = np.array([prior.recovery for prior in colonies], float).reshape(-1, 2).T
    errors = sorted({name for prior in colonies for name in prior.shared})
    loadings = np.array([[prior.shared.get(name, 0) for name in errors] for prior in colonies])
    correlation = loadings @ loadings.T * _MOST_CORRELATION
    np.fill_diagonal(correlation, 1)
    spread = np.sqrt(polygamma(1, alpha) + polygamma(1, beta))
    return digamma(alpha) - digamma(beta), correlation * np.outer(spread, spread)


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


@dataclass(frozen=True)
class Names:
    """The labels of a posterior's dimensions."""

    years: Sequence[Label]
    """One for each season."""
    colonies: Sequence[Label]
    dams: Sequence[str]
    """The first dam, and then those whose detection is in the model."""

    @classmethod
    def numbered(cls, seasons: int, colonies: int, dams: int) -> "Names":
        """Label the seasons, colonies and dams by number, for a problem that is given no names."""
        return cls(range(seasons), range(colonies), [f"dam_{dam}" for dam in range(dams + 1)])

    @property
    def reaches(self) -> list[str]:
        """Name the reach between each dam and the next, and the one beyond the last dam.

        Where a dam has no antennas, the reach below it has no fish, and the next holds those of both.
        """
        between_dams = [f"{upper}_to_{lower}" for upper, lower in pairwise(self.dams)]
        return [*between_dams, f"beyond_{self.dams[-1]}"]


def problem(
    seasons: Sequence[Season],
    colonies: Sequence[ColonyPriors],
    controls: Sequence[ControlTags] = (),
    form: Form = UPSTREAM,
    names: Names | None = None,
) -> Problem:
    """Make the problem that fits survival and predation to these seasons' capture histories.

    Control tags are used only for colonies that have a deposition prior.
    """
    dams = len(seasons[0].antennas)
    if any(len(season.antennas) != dams or len(season.scanned) != len(colonies) for season in seasons):
        raise ValueError("every season must have the same dams and colonies")
    if form.shared_split and any(prior.stretches for prior in colonies):
        raise ValueError("a colony with stretches of its own needs a form without a shared split")
    feeds = np.array([prior.feeds(dams + 1) for prior in colonies], bool).reshape(-1, dams + 1).T
    usable = [control for control in controls if colonies[control.colony].deposition]
    deposition = [prior.deposition or (1, 1) for prior in colonies] if usable else []
    data = {
        "feeds": feeds,
        "feeding": feeding_ranges(feeds),
        "recovery_prior": np.array([prior.recovery for prior in colonies], float).reshape(-1, 2),
        "deposition_prior": np.array(deposition, float).reshape(-1, 2),
    }
    data |= _joint_recovery_arrays(colonies)
    weeks = np.unique(np.concatenate([season.week for season in seasons]))
    for index, season in enumerate(seasons):
        own_controls = [control for control in usable if control.season == index]
        arrays = _season_arrays(season, feeds, weeks, form) | _control_arrays(own_controls, len(colonies))
        data |= {f"{index}/{name}": values for name, values in arrays.items()}

    names = names or Names.numbered(len(seasons), len(colonies), dams)
    coords: dict[str, Sequence[Label]] = {
        "year": list(names.years),
        "week": weeks.tolist(),
        "colony": list(names.colonies),
        "dam": list(names.dams[1:]),
        "reach": names.reaches,
        "fate": [*(f"eaten_by_{colony}" for colony in names.colonies), *names.reaches[:-1]],
        "further_reach": list(range(2, feeds.sum(axis=0).max(initial=2) + 1)),
        "reference_reach": [1],
    }
    options = {"shared_split": form.shared_split, "reported": form.reported}
    return Problem("predation_models.survival.model", data, options, coords)


def _joint_recovery_arrays(colonies: Sequence[ColonyPriors]) -> dict[str, Array]:
    """Give the joint prior on recovery. It is empty if the colonies share nothing, and each Beta serves."""
    if not any(prior.shared for prior in colonies):
        return {"recovery_mean": np.zeros(0), "recovery_precision": np.zeros((0, 0))}
    mean, covariance = joint_recovery(colonies)
    # Rounding keeps the inputs, and so the cache key, alike between BLAS builds.
    return {"recovery_mean": mean.round(7), "recovery_precision": np.linalg.inv(covariance).round(7)}


def arrays_of(problem: Problem, season: int) -> dict[str, Array]:
    """Give one season's arrays of a problem, and those that all seasons share."""
    arrays = {}
    for key, values in problem.data.items():
        owner, _, name = key.rpartition("/")
        if owner in ("", str(season)):
            arrays[name] = values
    return arrays


def sufficient_statistics(season: Season, colonies: int) -> dict[str, Array]:
    """Give the counts that ``likelihood.Counts`` holds, and the fish ``missed`` but seen later."""
    days, cohort = np.unique(season.day, return_inverse=True)
    opportunities, followed, entered = season.seen.shape[1], season.followed, season.last_entered
    barged = np.zeros(len(cohort), bool) if season.barged is None else season.barged
    passed = followed & (np.arange(opportunities) < entered[:, None])
    seen, missed = np.zeros((2, len(days), opportunities))
    np.add.at(seen, cohort, (passed & season.seen) * season.fish[:, None])
    np.add.at(missed, cohort, (passed & ~season.seen) * season.fish[:, None])
    last_seen = np.zeros((opportunities + 1, colonies + 1, len(days)))  # NOT_FOUND is the last column.
    np.add.at(last_seen, (entered, season.colony, cohort), season.fish * ~barged)
    left = np.zeros((opportunities + 1, len(days)))
    np.add.at(left, (entered, cohort), season.fish * barged)
    np.subtract.at(left, ((~followed).sum(axis=1), cohort), season.fish)
    left[0] = 0  # Every fish is alive at the first dam.
    return {
        "seen": seen.T,
        "missed": missed.T,
        "last_found": last_seen[:, :-1],
        "last_lost": last_seen[:, -1],
        "left": left,
    }


def feeding_ranges(feeds: Array) -> Array:
    """Give each colony's first stretch and the one after its last, from (stretch, colony)."""
    return np.column_stack([feeds.argmax(axis=0), len(feeds) - feeds[::-1].argmax(axis=0)])


def _season_arrays(season: Season, feeds: Array, weeks: Array, form: Form) -> dict[str, Array]:
    """Check a season, and give its counts, its cohorts' weights and the sampler's rough figures."""
    counts = sufficient_statistics(season, feeds.shape[1])
    estimated = np.array([state is Antennas.ESTIMATED for state in season.antennas])
    perfect = np.array([state is Antennas.PERFECT for state in season.antennas])
    scanned = np.array(season.scanned, bool)
    _check(counts, estimated, perfect, scanned)
    _check_feeding(counts["last_found"], feeds)

    days, first_row, cohort = np.unique(season.day, return_index=True, return_inverse=True)
    released = np.bincount(cohort, season.fish)
    in_week = (season.week[first_row][:, None] == weeks) * released[:, None]
    shapes, variances = guides.modes(days / form.step_days, released)

    # Without antennas a dam ends no reach: the stretches on either side of it are one.
    ends_reach = np.append(estimated | perfect, True)
    reach_of = np.flatnonzero(ends_reach)[np.cumsum(ends_reach) - ends_reach]
    if form.most_are_seen:
        rough = guides.mostly_seen(counts, reach_of, estimated, variances)
    else:
        went_on = season.last_entered[:, None] > np.arange(1, season.seen.shape[1])
        seen_again = season.fish @ (season.seen[:, :-1] & went_on) * estimated
        rough = guides.mostly_missed(counts, seen_again, released, variances)
    del counts["missed"]
    arrays = {
        "estimated": np.append(estimated, estimated[-1]),
        "perfect": np.append(perfect, False),
        "possible_fate": np.concatenate([scanned, ends_reach[:-1]]),
        "pooled_fates": np.array(form.pooled_fates),
        "reach_of": reach_of,
        "share_of_year": released / released.sum(),
        "share_of_week": in_week / np.maximum(in_week.sum(axis=0), 1),
        "day": (days - MIDSUMMER) / 100,
        "modes": shapes,
        "to_modes": guides.to_modes(shapes, variances, released),
    }
    return counts | arrays | rough


def _check_feeding(last_found: Array, feeds: Array) -> None:
    """Refuse finds of fish that were last seen past every stretch in which the colony feeds."""
    still_to_come = feeds[::-1].cumsum(axis=0)[::-1] > 0
    if last_found.sum(axis=2)[~np.vstack([still_to_come, feeds[-1]])].any():
        raise ValueError("tags were found on a colony that feeds only where the fish had already been")


def _check(counts: dict[str, Array], estimated: Array, perfect: Array, scanned: Array) -> None:
    """Refuse sightings and finds that the dams' antennas or the colonies' scans rule out."""
    if counts["seen"][:-1][~(estimated | perfect)].any():
        raise ValueError("fish were seen at a dam that has no antennas")
    if counts["missed"][:-1][perfect].any():
        raise ValueError("fish were missed at a dam whose detection is taken as perfect")
    if counts["seen"][-1].any() and not estimated[-1]:
        raise ValueError("sightings beyond the last dam need its detection to be estimated")
    if counts["last_found"][:, ~scanned].any():
        raise ValueError("tags were found on a colony that was not scanned")


def _control_arrays(controls: Sequence[ControlTags], colonies: int) -> dict[str, Array]:
    """Give which colonies have control tags in a season, and a row for each sowing."""
    rows = sorted((tags.colony, (tags.day - MIDSUMMER) / 100, tags.sown, tags.found) for tags in controls)
    return {
        "controlled": np.isin(np.arange(colonies), [tags.colony for tags in controls]),
        "controls": np.array(rows, float).reshape(-1, 4),
    }
