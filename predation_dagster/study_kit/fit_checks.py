"""Checks of whether a model suits the tags that it was fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass

from predation_models.survival import fit_tests

POOR_BELOW = 0.05
"""A deciding check with a smaller p-value marks its fit's estimates."""


@dataclass(frozen=True)
class FitCheck:
    """A row of ``results.fit_checks``, whose declaration describes each field."""

    fit_id: str
    test: str
    p_value: float | None
    statistic: float | None = None
    degrees_of_freedom: int | None = None
    year: int | None = None
    decides: bool = True

    @property
    def is_poor(self) -> bool:
        """Whether this check marks its fit's estimates."""
        return self.decides and self.p_value is not None and self.p_value < POOR_BELOW


def of_histories(fit_id: str, year: int, tests: Mapping[str, fit_tests.ChiSquared]) -> list[FitCheck]:
    """Give the checks of one year's capture histories: the overall one, and then its parts."""
    parts = [
        FitCheck(fit_id, name, test.p_value, test.statistic, test.degrees_of_freedom, year, decides=False)
        for name, test in tests.items()
    ]
    return [
        FitCheck(fit_id, fit_tests.OVERALL, fit_tests.least_of(part.p_value for part in parts), year=year),
        *parts,
    ]
