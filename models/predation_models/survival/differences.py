"""Draws of groups that were fitted apart, paired so that the groups can be compared.

A colony's scan finds the same share of every group's eaten tags. Each fit has drawn that recovery for
itself, so a difference of their draws as they come would count its error twice, where most of it cancels.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from predation_models.problem import Array

DRAWS = 1000


@dataclass(frozen=True)
class ColonyDraws:
    """One group's draws for one colony's birds."""

    predation: Array
    recovery: Array
    recovery_prior: tuple[float, float]
    """Beta parameters. They differ between groups only as detection changes through the season."""


def with_shared_recovery(groups: Sequence[ColonyDraws]) -> Array:
    """Give (group, draw) of one colony's predation, with its recovery drawn once for all the groups.

    Recovery is measured as a quantile of its prior. The shared draws of it follow the average of the fits'
    posteriors, and each group gives its own draw that is nearest. They come in the order of the first
    group's draws, so that calls for several colonies keep the error that those share.
    """
    quantiles = [betainc(*group.recovery_prior, group.recovery) for group in groups]
    spaced = np.linspace(0, len(quantiles[0]) - 1, DRAWS).round().astype(int)
    levels = (np.argsort(np.argsort(quantiles[0][spaced], kind="stable")) + 0.5) / DRAWS
    shared = np.mean([np.quantile(own, levels) for own in quantiles], axis=0)
    return np.array(
        [group.predation[_nearest(own, shared)] for group, own in zip(groups, quantiles, strict=True)]
    )


def independent(groups: Sequence[Array], rng: np.random.Generator) -> Array:
    """Give (group, draw) of a quantity whose errors the groups do not share, such as survival."""
    return np.array([np.resize(rng.permutation(draws), DRAWS) for draws in groups])


def _nearest(values: Array, wanted: Array) -> Array:
    """Give the index of the value that is nearest to each one wanted."""
    order = np.argsort(values, kind="stable")
    ranked = values[order]
    midpoints = (ranked[:-1] + ranked[1:]) / 2
    return order[np.searchsorted(midpoints, wanted)]
