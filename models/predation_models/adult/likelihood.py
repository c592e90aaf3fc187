"""The probability of the capture histories, from their sufficient statistics.

Axes are (year, ..., cohort). Segment j ends at detection opportunity j; the last segment has no end.
With no colony this is the Cormack-Jolly-Seber likelihood.
"""

import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor


def log_likelihood(
    *,
    predation: Tensor,
    other_death: Tensor,
    recovery: Tensor,
    detection_logit: Tensor,
    estimated: Tensor,
    perfect: Tensor,
    seen: Tensor,
    missed: Tensor,
    last_seen: Tensor,
) -> Tensor:
    """The sum over all fish.

    predation (year, segment, colony, cohort), other_death (year, segment, cohort)
        The paper's theta: the probability, from release, of dying of that cause in that segment.
    recovery (year, colony, cohort)
        gamma: the probability that an eaten tag is found on the colony.
    detection_logit (year, opportunity, cohort)
        The log-odds of p. It applies where ``estimated`` (year, opportunity) is 1. Otherwise p is 1
        where ``perfect`` is 1, and 0 (no antennas) where it is not.
    seen, missed (year, opportunity, cohort)
        Fish detected, and fish not detected but seen further up.
    last_seen (year, segment, colony + 1, cohort)
        Fish by the last segment they were seen to enter and the colony where the tag was found.
        The extra colony is "not found".
    """
    # Softplus forms keep their precision when p is near 1, as it is in fish ladders.
    log_missed = -pt.softplus(detection_logit)
    log_detected = detection_logit + log_missed
    passages = estimated[:, :, None] * (seen * log_detected + missed * log_missed)
    miss = pt.exp(estimated[:, :, None] * log_missed) * (1 - perfect[:, :, None])

    found = predation * recovery[:, None]
    not_found = other_death + (predation - found).sum(axis=2)
    outcome = pt.concatenate([found, not_found[:, :, None]], axis=2)

    # The paper's chi: dying in this segment, or passing its dam unseen and never being seen again.
    segments = last_seen.type.shape[1]
    never_seen_again = [outcome[:, segments - 1]]
    for j in reversed(range(segments - 1)):
        never_seen_again.insert(0, outcome[:, j] + miss[:, j, None] * never_seen_again[0])
    chi = pt.stack(never_seen_again, axis=1)

    # Adding 1 to the empty cells keeps log(0) out of histories that no fish has.
    return passages.sum() + (last_seen * pt.log(chi + pt.eq(last_seen, 0))).sum()
