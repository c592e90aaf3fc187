"""Checks of whether a model suits the tags that it was fitted to."""

from dataclasses import dataclass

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
