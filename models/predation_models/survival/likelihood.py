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
    """(segment, colony, cohort): fish whose tags were found, by the last segment they were seen to enter."""
    last_lost: Array
    """(segment, cohort): likewise the rest, unless they were barged."""
    left: Array
    """(segment, cohort): fish barged at the start of the segment, less those that entered there. A barged
    fish is only known to have got that far, and a late entrant's history is conditional on having done so."""
    estimated: Array
    """(chance,): 1 where detection is estimated, and 0 where it is absent or perfect."""
    perfect: Array
    """(chance,): 1 where no living fish is missed."""
    feeding: Array
    """(colony, 2): the first stretch in which each feeds, and the one after its last."""


@compiled
def read_counts(packed: Array) -> Counts:
    """Unpack a ``Counts`` from its vector of the kernel's data."""
    return Counts(
        matrix(packed, 0),
        cube(packed, 1),
        matrix(packed, 2),
        matrix(packed, 3),
        vector(packed, 4),
        vector(packed, 5),
        matrix(packed, 6),
    )


class Rates(NamedTuple):
    """A season's parameters. A second one holds the slope of the log density in each of them."""

    fates: Array
    """theta* (fate, cohort): the chance of being eaten by each colony, then of other deaths by stretch."""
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
    """Make a ``Rates`` of zeros for this many dams, colonies and cohorts."""
    return Rates(
        np.zeros((colonies + dams + 1, cohorts)),
        np.zeros((dams + 1, colonies)),
        np.zeros((colonies, cohorts)),
        np.zeros((dams + 1, cohorts)),
        np.zeros((dams + 1, cohorts)),
    )


@compiled
def add_up_survival(feeding: Array, fates: Array, split: Array, alive: Array) -> None:
    """Fill ``alive`` with each cohort's chance of entering each stretch.

    The fish that enter a stretch are those that die in it or further on.
    """
    stretches, colonies = split.shape
    cohorts = fates.shape[1]
    for colony in range(colonies):
        for stretch in range(int(feeding[colony, 0]), int(feeding[colony, 1])):
            for cohort in range(cohorts):
                alive[stretch, cohort] += split[stretch, colony] * fates[colony, cohort]
    for cohort in range(cohorts):
        dying_later = 0.0
        for stretch in range(stretches - 1, -1, -1):
            dying_later += alive[stretch, cohort] + fates[colonies + stretch, cohort]
            alive[stretch, cohort] = dying_later


@compiled
def survival_slopes(feeding: Array, fates: Array, split: Array, slopes: Rates) -> None:
    """Carry the slopes in ``alive`` back to the fates and the split. They are used up."""
    by_fate, by_split, _, _, by_dying = slopes
    stretches, colonies = split.shape
    cohorts = fates.shape[1]
    for stretch in range(stretches):
        for cohort in range(cohorts):
            if stretch:
                by_dying[stretch, cohort] += by_dying[stretch - 1, cohort]
            by_fate[colonies + stretch, cohort] += by_dying[stretch, cohort]
    for colony in range(colonies):
        for stretch in range(int(feeding[colony, 0]), int(feeding[colony, 1])):
            slope = 0.0
            for cohort in range(cohorts):
                by_fate[colony, cohort] += by_dying[stretch, cohort] * split[stretch, colony]
                slope += by_dying[stretch, cohort] * fates[colony, cohort]
            by_split[stretch, colony] += slope


@compiled
def log_likelihood(counts: Counts, rates: Rates, slopes: Rates) -> float:
    """Give the log likelihood of all a season's fish, and add its gradient to ``slopes``.

    A history's chance is that of its end with no sighting at all, times the odds of p at each sighting. The
    first is a sum over the stretches in which the fish might have died, which stops at a perfect dam.
    """
    seen, last_found, last_lost, left, estimated, perfect, feeding = counts
    fates, split, recovery, detection_logit, alive = rates
    by_fate, by_split, by_recovery, by_detection_logit, by_alive = slopes
    stretches, colonies = split.shape
    last = stretches - 1
    work = np.zeros((6, stretches + 1))
    detection = work[0]
    missed_before, by_log_missed = work[1], work[2]  # The chance of no sighting before each segment.
    lost, lost_from, by_lost = work[3], work[4], work[5]  # Of ending in each stretch, never seen or found.

    total = 0.0
    for cohort in range(fates.shape[1]):
        missed_before[0], by_log_missed[0] = 1.0, 0.0
        for chance in range(stretches):
            missed, detection[chance] = 1.0, 0.0
            if estimated[chance]:
                odds = exp(detection_logit[chance, cohort])
                missed = 1 / (1 + odds)
                detection[chance] = odds * missed
                total += seen[chance, cohort] * detection_logit[chance, cohort]
                by_detection_logit[chance, cohort] += seen[chance, cohort]
            missed_before[chance + 1] = missed_before[chance] * missed
            by_log_missed[chance + 1] = 0.0

        # The paper's recursion chi, for the fish whose tags were not found.
        for stretch in range(stretches):
            lost[stretch], by_lost[stretch] = fates[colonies + stretch, cohort], 0.0
        for colony in range(colonies):
            unfound = fates[colony, cohort] * (1 - recovery[colony, cohort])
            for stretch in range(int(feeding[colony, 0]), int(feeding[colony, 1])):
                lost[stretch] += split[stretch, colony] * unfound
        for stretch in range(last, -1, -1):
            lost[stretch] *= missed_before[_segment_of(stretch, last)]
            lost_from[stretch] = lost[stretch] + (1 - perfect[stretch]) * lost_from[stretch + 1]

        for segment in range(stretches + 1):
            entered = min(segment, last)
            fish = last_lost[segment, cohort]
            if fish:
                total += fish * log(lost_from[entered])
                by_lost[entered] += fish / lost_from[entered]

            fish = left[segment, cohort]
            if fish:
                total += fish * log(alive[entered, cohort] * missed_before[segment])
                by_alive[entered, cohort] += fish / alive[entered, cohort]
                by_log_missed[segment] += fish

            # A find's chance is that of being eaten and found, times that of getting unseen to that place.
            for colony in range(colonies):
                fish = last_found[segment, colony, cohort]
                if not fish:
                    continue
                stop, got_there = entered, 0.0
                while stop < feeding[colony, 1] and (stop == entered or not perfect[stop - 1]):
                    got_there += split[stop, colony] * missed_before[_segment_of(stop, last)]
                    stop += 1
                total += fish * log(fates[colony, cohort] * recovery[colony, cohort] * got_there)
                by_fate[colony, cohort] += fish / fates[colony, cohort]
                by_recovery[colony, cohort] += fish / recovery[colony, cohort]
                for stretch in range(entered, stop):
                    by_share = fish / got_there * missed_before[_segment_of(stretch, last)]
                    by_split[stretch, colony] += by_share
                    by_log_missed[_segment_of(stretch, last)] += by_share * split[stretch, colony]

        carried = 0.0
        for stretch in range(stretches):
            carried += by_lost[stretch]
            by_log_missed[_segment_of(stretch, last)] += carried * lost[stretch]
            by_lost[stretch] = carried * missed_before[_segment_of(stretch, last)]
            by_fate[colonies + stretch, cohort] += by_lost[stretch]
            carried *= 1 - perfect[stretch]
        for colony in range(colonies):
            eaten, unrecovered, by_unfound = fates[colony, cohort], 1 - recovery[colony, cohort], 0.0
            for stretch in range(int(feeding[colony, 0]), int(feeding[colony, 1])):
                by_unfound += by_lost[stretch] * split[stretch, colony]
                by_split[stretch, colony] += by_lost[stretch] * eaten * unrecovered
            by_fate[colony, cohort] += by_unfound * unrecovered
            by_recovery[colony, cohort] -= by_unfound * eaten

        by_later_misses = 0.0
        for chance in range(last, -1, -1):
            by_later_misses += by_log_missed[chance + 1]
            by_detection_logit[chance, cohort] -= by_later_misses * detection[chance]
    return total


@compiled
def _segment_of(stretch: int, last: int) -> int:
    """Give the segment of a fish that ends in a stretch: how many chances of a sighting it had.

    A fish in the last stretch has also had its chance of a sighting beyond the last dam.
    """
    return stretch if stretch < last else last + 1
