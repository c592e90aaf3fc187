"""The probability of a season's capture histories, from their sufficient statistics, and its gradient.

Stretch s of the river ends at dam s, and the last stretch is all beyond the last dam. A fish has a chance of
a sighting at each dam, and one more beyond the last. Segment j ends at chance j, and the last has no end.
With no colony this is the Cormack-Jolly-Seber likelihood.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from predation_models.kernel import compiled, cube, matrix, vector
from predation_models.problem import Array


class Counts(NamedTuple):
    seen: Array
    """(chance, cohort): the fish detected there after their entry."""
    last_found: Array
    """(segment, colony, cohort): fish whose tags were found, by the last segment that they were seen to enter."""
    last_lost: Array
    """(segment, cohort): likewise the rest, unless they were barged."""
    left: Array
    """(segment, cohort): fish barged at the start of the segment, less those that entered there. A barged
    fish is only known to have got that far, and a late entrant's history is conditional on having done so."""
    estimated: Array
    """(chance,): 1 where detection is estimated, and 0 where it is absent or perfect."""
    unseen: Array
    """(segment, stretch): 1 where a fish in the segment could go on to die in the stretch without being seen."""


@compiled
def read_counts(packed: Array) -> Counts:
    return Counts(
        matrix(packed, 0),
        cube(packed, 1),
        matrix(packed, 2),
        matrix(packed, 3),
        vector(packed, 4),
        matrix(packed, 5),
    )


class Rates(NamedTuple):
    """A season's parameters. A second one holds the slope of the log density in each of them."""

    fates: Array
    """theta* (fate, cohort): the chance of being eaten by each colony, and then of another death in each stretch."""
    split: Array
    """(stretch, colony): the share of a colony's take that is in each stretch."""
    recovery: Array
    """gamma (colony, cohort): the chance that an eaten tag is found."""
    detection_logit: Array
    """(chance, cohort): the log-odds of p."""
    alive: Array
    """(stretch, cohort): the chance of entering the stretch, which ``add_up_survival`` works out."""


@compiled
def blank_rates(dams: int, colonies: int, cohorts: int) -> Rates:
    return Rates(
        np.zeros((colonies + dams + 1, cohorts)),
        np.zeros((dams + 1, colonies)),
        np.zeros((colonies, cohorts)),
        np.zeros((dams + 1, cohorts)),
        np.zeros((dams + 1, cohorts)),
    )


@compiled
def add_up_survival(fates: Array, split: Array, alive: Array) -> None:
    """The fish that enter a stretch are those that die in it or further on."""
    stretches, colonies = split.shape
    for cohort in range(fates.shape[1]):
        dying_later = 0.0
        for stretch in range(stretches - 1, -1, -1):
            dying_later += fates[colonies + stretch, cohort]
            for colony in range(colonies):
                dying_later += split[stretch, colony] * fates[colony, cohort]
            alive[stretch, cohort] = dying_later


@compiled
def survival_slopes(fates: Array, split: Array, slopes: Rates) -> None:
    """Carry the slopes in ``alive`` back to the fates and the split."""
    stretches, colonies = split.shape
    for cohort in range(fates.shape[1]):
        by_dying = 0.0
        for stretch in range(stretches):
            by_dying += slopes.alive[stretch, cohort]
            slopes.fates[colonies + stretch, cohort] += by_dying
            for colony in range(colonies):
                slopes.fates[colony, cohort] += by_dying * split[stretch, colony]
                slopes.split[stretch, colony] += by_dying * fates[colony, cohort]


@compiled
def log_likelihood(counts: Counts, rates: Rates, slopes: Rates) -> float:
    """The sum over all fish. Its gradient is added to ``slopes``.

    A history's chance is that of its end with no sighting at all, times the odds of p at each sighting.
    The first is the paper's recursion chi, written as a sum over the stretches in which the fish might have died.
    """
    fates, split, recovery, detection_logit, alive = rates
    stretches, colonies = split.shape
    segments = stretches + 1
    detection = np.zeros(stretches)
    missed_before = np.zeros(segments)  # The chance of no sighting before the segment.
    by_log_missed = np.zeros(segments)
    lost = np.zeros(stretches)  # The chance of dying in the stretch, never seen, and of no tag being found.
    by_lost = np.zeros(stretches)

    total = 0.0
    for cohort in range(fates.shape[1]):
        missed_before[0], by_log_missed[0] = 1.0, 0.0
        for chance in range(stretches):
            missed, detection[chance] = 1.0, 0.0
            if counts.estimated[chance]:
                odds = exp(detection_logit[chance, cohort])
                missed = 1 / (1 + odds)
                detection[chance] = odds * missed
                total += counts.seen[chance, cohort] * detection_logit[chance, cohort]
                slopes.detection_logit[chance, cohort] += counts.seen[chance, cohort]
            missed_before[chance + 1] = missed_before[chance] * missed
            by_log_missed[chance + 1] = 0.0

        for stretch in range(stretches):
            not_found = fates[colonies + stretch, cohort]
            for colony in range(colonies):
                not_found += split[stretch, colony] * fates[colony, cohort] * (1 - recovery[colony, cohort])
            lost[stretch] = not_found * missed_before[_segment_of(stretch, stretches)]
            by_lost[stretch] = 0.0

        for segment in range(segments):
            fish = counts.last_lost[segment, cohort]
            if fish:
                lost_from_here = 0.0
                for stretch in range(stretches):
                    lost_from_here += counts.unseen[segment, stretch] * lost[stretch]
                total += fish * log(lost_from_here)
                weight = fish / lost_from_here
                for stretch in range(stretches):
                    by_lost[stretch] += weight * counts.unseen[segment, stretch]

            fish = counts.left[segment, cohort]
            if fish:
                entered = min(segment, stretches - 1)
                total += fish * log(alive[entered, cohort] * missed_before[segment])
                slopes.alive[entered, cohort] += fish / alive[entered, cohort]
                by_log_missed[segment] += fish

            # A find's chance is that of being eaten and found, times that of getting unseen to that place.
            for colony in range(colonies):
                fish = counts.last_found[segment, colony, cohort]
                if not fish:
                    continue
                got_there = 0.0
                for stretch in range(stretches):
                    unseen = counts.unseen[segment, stretch] * missed_before[_segment_of(stretch, stretches)]
                    got_there += unseen * split[stretch, colony]
                total += fish * log(fates[colony, cohort] * recovery[colony, cohort] * got_there)
                slopes.fates[colony, cohort] += fish / fates[colony, cohort]
                slopes.recovery[colony, cohort] += fish / recovery[colony, cohort]
                weight = fish / got_there
                for stretch in range(stretches):
                    place = _segment_of(stretch, stretches)
                    by_split = weight * counts.unseen[segment, stretch] * missed_before[place]
                    slopes.split[stretch, colony] += by_split
                    by_log_missed[place] += by_split * split[stretch, colony]

        for stretch in range(stretches):
            place = _segment_of(stretch, stretches)
            by_log_missed[place] += by_lost[stretch] * lost[stretch]
            by_not_found = by_lost[stretch] * missed_before[place]
            slopes.fates[colonies + stretch, cohort] += by_not_found
            for colony in range(colonies):
                eaten, unfound = fates[colony, cohort], 1 - recovery[colony, cohort]
                by_take = by_not_found * split[stretch, colony]
                slopes.split[stretch, colony] += by_not_found * eaten * unfound
                slopes.fates[colony, cohort] += by_take * unfound
                slopes.recovery[colony, cohort] -= by_take * eaten

        by_later_misses = 0.0
        for chance in range(stretches - 1, -1, -1):
            by_later_misses += by_log_missed[chance + 1]
            slopes.detection_logit[chance, cohort] -= by_later_misses * detection[chance]
    return total


@compiled
def _segment_of(stretch: int, stretches: int) -> int:
    """A fish in the last stretch has also had its chance of a sighting beyond the last dam."""
    return stretch if stretch < stretches - 1 else stretches
