"""The multi-species functional response, for arrays of draws. The last axis is always the prey."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from predation_models.problem import Array

PREY = ("lamprey", "chinook")
LAMPREY, CHINOOK = 0, 1
PREY_UNIT = 10_000
"""Abundance enters the response in tens of thousands, so attack rates are on that scale."""
SCARCE = 0.011
"""The lamprey's share of the two prey available, at which their share of the diet is published."""

# The bounds of the flat priors.
LARGEST_LOG_ATTACK_RATE = 10.0
LARGEST_HANDLING_TIME = 5.0
LARGEST_EXPONENT = 2.0


def thinned(values: Array, draws: int) -> Array:
    """Keep at most this many draws, evenly spaced."""
    return values[np.linspace(0, len(values) - 1, min(draws, len(values))).round().astype(int)]


class Response(NamedTuple):
    log_attack_rate: Array
    """log b: (draw, prey)."""
    handling_time: Array
    """h, in days a fish: (draw, prey)."""
    exponent: Array
    """q: (draw,). Below zero, a predator takes more than its share of whichever prey is scarce."""

    @classmethod
    def of(cls, arrays: Mapping[str, Array]) -> Self:
        """Make a response from the arrays that have its fields' names."""
        return cls(*(np.asarray(arrays[name], dtype=float) for name in cls._fields))

    def thinned(self, draws: int) -> "Response":
        """Keep at most this many draws of each parameter, evenly spaced."""
        return Response(*(thinned(values, draws) for values in self))

    @property
    def share_near_bounds(self) -> float:
        """Give the share of draws that have a parameter in the outer fifth of its prior.

        With many, the prior is shaping the answer.
        """
        reach = np.column_stack(
            [
                np.abs(self.log_attack_rate) / LARGEST_LOG_ATTACK_RATE,
                self.handling_time / LARGEST_HANDLING_TIME,
                np.abs(self.exponent) / LARGEST_EXPONENT,
            ]
        )
        return float((reach.max(axis=1) > 0.8).mean())

    def intake(self, available: Array) -> Array:
        """Give F, the fish that one sea lion eats in a day (Equations 17 and 18).

        ``available`` is fish, shaped (..., draw or 1, prey). The result is (..., draw, prey).
        """
        attacks = np.exp(self.log_attack_rate + (1 + self.exponent[:, None]) * np.log(available / PREY_UNIT))
        handling = self.handling_time * attacks
        return attacks / (1 + handling[..., LAMPREY] + handling[..., CHINOOK])[..., None]

    def lamprey_in_diet(self, share: Array) -> Array:
        """Give lamprey's share of the two prey eaten, at each share of those available: (share, draw)."""
        intake = self.intake(PREY_UNIT * np.stack([share, 1 - share], 1)[:, None])
        return intake[..., LAMPREY] / intake.sum(axis=2)
