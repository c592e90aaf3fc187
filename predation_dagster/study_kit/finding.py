"""A study's answer to a manager's question."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Stage = Literal["river", "estuary", "return", "outlook"]
"""Of a population's life, in order."""
LAMPREY = "pacific_lamprey"
"""Its name in the annual summary, and so its page's. The models of diet call it lamprey."""


@dataclass(frozen=True)
class Finding:
    question: str
    answer: str
    """A few plain sentences that can be read alone, so with their years and their chief caveat."""
    marks: Sequence[str]
    """From ``marks.of``."""
    year: int | None
    """Of its newest data."""
    prey: str | None = None
    stage: Stage | None = None
    """With these, it stands on that population's page."""
    reach: Literal["front", "study", "population"] = "study"
    """The most general page that it stands on."""
    is_a_share: bool = False
    """It puts rows of the annual summary into words."""
