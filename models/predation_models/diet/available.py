"""What one window's count says of the fish available, before any gut is looked at: Equations 8 to 14.

    available ~ Uniform(0, 1,000,000)                         L^A, S^A
    passed ~ Binomial(round(available - eaten), efficiency)   L^P, S^P; eaten is F_day
    count ~ Poisson(passed)                                   Chinook, and lamprey in fully counted years
    count ~ Binomial(passed, p),  p ~ Beta(alpha^D, beta^D)   lamprey counted only by day

Under a flat prior the chain can be run backwards, so draws of ``available`` are exact.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from predation_models.diet.inputs import Counting
from predation_models.diet.response import LAMPREY, PREY
from predation_models.problem import Array

MOST_AVAILABLE = 1_000_000
MOST_CORRECTED = MOST_AVAILABLE / 2
"""Beyond this a count would be cut short by the prior."""


@dataclass(frozen=True)
class Window:
    """One prey's count."""

    count: int
    efficiency: float
    detection: tuple[float, float] | None
    """None if every route was counted."""
    eaten: int = 0

    @property
    def corrected(self) -> float:
        """Give the count, scaled up by passage efficiency and by the mean share seen."""
        seen = self.detection[0] / sum(self.detection) if self.detection else 1
        return self.count / (self.efficiency * seen)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Draw the number of fish that were available below the dam, given the count."""
        kept = np.empty(0)
        for _ in range(20):
            available = self._survivors(rng, size + size // 4) + self.eaten
            available += rng.uniform(-0.5, 0.5, len(available))
            kept = np.append(kept, available[(available > 0) & (available < MOST_AVAILABLE)])
            if len(kept) >= size:
                return kept[:size]
        raise ValueError(
            f"a count of {self.count:,} implies over the {MOST_AVAILABLE:,} fish the model allows"
        )

    def _survivors(self, rng: np.random.Generator, size: int) -> Array:
        """Draw the number of fish that were not eaten, given the count.

        If k ~ Binomial(n, p) and n is flat, then n - k ~ NegativeBinomial(k + 1, p), and k weighs 1/p.
        """
        if self.detection:
            alpha, beta = self.detection
            seen = np.maximum(self.efficiency * rng.beta(alpha - 1, beta, size), 1e-9)
            return self.count + rng.negative_binomial(self.count + 1, seen).astype(float)
        reach = int(10 * np.sqrt(self.count)) + 30
        passed = np.arange(max(self.count - reach, 1 if self.count else 0), self.count + reach)
        log_chance = self.count * np.log(np.maximum(passed, 1)) - passed
        cumulative = np.exp(log_chance - log_chance.max()).cumsum()
        drawn = passed[np.searchsorted(cumulative, cumulative[-1] * rng.random(size))]
        return drawn + rng.negative_binomial(drawn + 1, self.efficiency).astype(float)


def window(prey: int, count: int, fully_counted: bool, counting: Counting, eaten: int = 0) -> Window:
    """Make one prey's ``Window``, with daytime detection for lamprey that were not fully counted."""
    by_day = prey == LAMPREY and not fully_counted
    return Window(int(count), counting.efficiency[prey], counting.detection if by_day else None, int(eaten))


def windows(data: Mapping[str, Array]) -> list[list[Window]]:
    """List a problem's windows, by prey and then date."""
    counting = Counting(tuple(data["efficiency"]), tuple(data["detection"]))
    dates = list(zip(data["count"], data["fully_counted"], data["eaten"], strict=True))
    return [
        [window(prey, count[prey], full, counting, eaten[prey]) for count, full, eaten in dates]
        for prey in range(len(PREY))
    ]
