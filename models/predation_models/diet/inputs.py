"""The data, and the four calculations that make one fit. Importing this does not import PyMC."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from predation_models.diet.response import PREY, PREY_UNIT, Response
from predation_models.problem import Array, Problem


@dataclass(frozen=True)
class Counting:
    """How fish below the dam come to be counted."""

    efficiency: tuple[float, float]
    """PE: the share of available lamprey, and of Chinook, that pass the dam."""
    detection: tuple[float, float]
    """alpha^D and beta^D: the Beta distribution of the share of passing lamprey that are seen by day."""

    def __post_init__(self) -> None:
        if self.detection[0] <= 1:
            raise ValueError(
                f"daytime detection is Beta({self.detection[0]:.2f}, {self.detection[1]:.2f}), which is too "
                "often near zero for a daytime count to bound the number of lamprey"
            )


@dataclass(frozen=True)
class Removals:
    """Sea lions, and the fish counted in the window around each date on which any was removed."""

    date: Array
    """For each animal, the index of its date."""
    gut: Array
    """Fish found in each animal: (animal, prey)."""
    count: Array
    """Fish counted in each window: (date, prey)."""
    fully_counted: Array
    """Whether the lamprey count covers night and passage structures as well as the day: (date,)."""

    def __post_init__(self) -> None:
        if (self.gut < 0).any() or (self.count < 0).any():
            raise ValueError("counts of fish must not be negative")
        if not np.array_equal(np.unique(self.date), np.arange(len(self.count))):
            raise ValueError("every animal needs a window of counts, and every window an animal")

    @property
    def animals(self) -> Array:
        """Count the sea lions removed on each date."""
        return np.bincount(self.date)

    @property
    def eaten(self) -> Array:
        """Give F_day, the fish in all of each date's guts: (date, prey).

        With ``animals``, it is all that the likelihood needs of the guts.
        """
        return np.stack([np.bincount(self.date, self.gut[:, prey]) for prey in range(len(PREY))], axis=1)


def detection_problem(day: Array, total: Array) -> Problem:
    """Make the problem that estimates the share of passing lamprey that are seen by day.

    ``day`` and ``total`` are C_V and C_T, the lamprey seen by day and by every route in each interval.
    """
    return Problem("predation_models.diet.detection", {"share": np.asarray(day) / np.asarray(total)})


def quadrature_problem(removals: Removals, counting: Counting) -> Problem:
    """Make the problem that reduces each date's available fish to a few nodes and weights."""
    return Problem("predation_models.diet.quadrature", _windows(removals, counting))


def response_problem(
    removals: Removals, quadrature: Mapping[str, Array], overdispersed: bool = False
) -> Problem:
    """Make the problem that fits the functional response to the guts, from the quadrature's nodes."""
    fuller = (removals.gut[..., None] > np.arange(removals.gut.max() + 1)).sum(axis=0)
    data = {"guts": np.column_stack([removals.eaten, removals.animals]), "fuller": fuller.astype(float)}
    typical = []
    for prey in PREY:
        log_abundance, weights = (
            np.log(quadrature[f"{prey}_nodes"] / PREY_UNIT),
            quadrature[f"{prey}_weights"],
        )
        data[prey] = np.stack([log_abundance, np.log(weights)], axis=-1)
        typical.append((weights * log_abundance).sum(axis=1).mean())
    data["typical_log_abundance"] = np.array(typical)
    return Problem("predation_models.diet.model", data, {"overdispersed": overdispersed}, {"prey": PREY})


def predictive_problem(
    removals: Removals,
    counting: Counting,
    quadrature: Mapping[str, Array],
    response: Response,
    overdispersion: Array | None = None,
) -> Problem:
    """Make the problem that checks a fitted response, by replicating the guts from it.

    ``overdispersion`` is (draw, prey), for the negative binomial.
    """
    animals = {"date": removals.date, "gut": removals.gut, "animals": removals.animals}
    data = _windows(removals, counting) | animals | dict(quadrature) | response._asdict()
    data |= {} if overdispersion is None else {"overdispersion": overdispersion}
    return Problem("predation_models.diet.predictive", data)


def _windows(removals: Removals, counting: Counting) -> dict[str, Array]:
    """Give the arrays from which ``available.windows`` makes each date's windows."""
    return {
        "count": removals.count,
        "fully_counted": removals.fully_counted,
        "eaten": removals.eaten,
        "efficiency": np.array(counting.efficiency),
        "detection": np.array(counting.detection),
    }
