"""The probability of the capture histories, from their sufficient statistics.

Axes are (year, ..., cohort). Segment j ends at detection opportunity j; the last segment has no end.
With no colony this is the Cormack-Jolly-Seber likelihood.
"""

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

from predation_models.problem import Array


def log_likelihood(
    *,
    eaten: Tensor,
    split: Tensor,
    other_death: Tensor,
    recovery: Tensor,
    detection_logit: Tensor,
    segment_of: Array,
    estimated: Tensor,
    unseen: Tensor,
    seen: Tensor,
    last_found: Tensor,
    last_lost: Tensor,
    left: Tensor | None = None,
) -> Tensor:
    """The sum over all fish.

    eaten (year, colony, cohort) x split (year, stretch, colony), other_death (year, stretch, cohort)
        The paper's theta: the probability, from release, of dying of that cause in that stretch.
    recovery (year, colony, cohort)
        gamma: the probability that an eaten tag is found on the colony.
    detection_logit (year, opportunity, cohort)
        The log-odds of p. It applies where ``estimated`` (year, opportunity) is 1.
    segment_of (stretch,)
        The segment that holds each stretch.
    unseen (year, segment, stretch)
        1 where a fish in the segment could go on to die in the stretch without being seen.
    seen (year, opportunity, cohort)
        Fish detected there after their entry.
    last_found (year, segment, colony, cohort), last_lost (year, segment, cohort)
        Fish by the last segment that they were seen to enter: those whose tags were found, and the rest
        that were not barged.
    left (year, segment, cohort)
        Fish barged at the start of the segment, less those that entered there. A barged fish is only known
        to have got that far, and a late entrant's history is conditional on having done so.
    """
    # A history's chance is that of its end with no sighting at all, times the odds of p at each sighting.
    # The first is the paper's recursion chi, as one product. Softplus keeps its precision when p is near 1.
    years, segments, colonies, cohorts = last_found.type.shape
    total = (seen * detection_logit * estimated[:, :, None]).sum()
    log_missed = -pt.softplus(detection_logit) * estimated[:, :, None]
    before = np.tri(segments, segments - 1, k=-1)
    never_seen = pt.exp(before[segment_of] @ log_missed)
    found, dying = eaten * recovery, other_death + split @ eaten
    total += _sum_of_logs(last_lost, unseen @ ((dying - split @ found) * never_seen))
    # A find's chance is that of being eaten and found, times that of getting unseen to where it was eaten.
    total += _sum_of_logs(last_found.sum(axis=1), found)
    places = (unseen[:, :, None] * split.transpose(0, 2, 1)[:, None]).reshape(
        (years, segments * colonies, len(segment_of))
    )
    total += _sum_of_logs(last_found.reshape((years, segments * colonies, cohorts)), places @ never_seen)
    if left is None:
        return total
    reaching = (np.arange(segments)[:, None] <= segment_of).astype(float) @ dying
    return total + (left * (pt.log(reaching) + before @ log_missed)).sum()


def _sum_of_logs(fish: Tensor, chance: Tensor) -> Tensor:
    """Adding 1 to the empty cells keeps log(0) out of histories that no fish has."""
    return (fish * pt.log(chance + pt.eq(fish, 0))).sum()
