"""What a caveat is: a code, some values, and the sentence that they make.

Each sentence is written once, as a ``CaveatCode`` in a module whose name ends in ``caveats``. Those
modules are the catalogue, which docs/caveats.md lists.
"""

import string
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from predation_dagster.study_kit import wording


@dataclass(frozen=True)
class Caveat:
    """One thing to know before citing a figure."""

    code: str
    sentence: str
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)
    is_unverified: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class CaveatCode:
    """An entry of the catalogue. Call it with the sentence's values to get a ``Caveat``."""

    code: str
    sentence: str
    """As for ``str.format``, with the further formats of ``_FORMATS``, as in ``{dam:place}``."""
    is_unverified: bool = False
    """It names an input that could not be checked, which flags its estimates."""

    def __call__(self, **values: Any) -> Caveat:
        return Caveat(
            self.code, _SentenceFormatter().format(self.sentence, **values), values, self.is_unverified
        )

    def with_placeholders(self) -> str:
        """Give the sentence with each value's name in braces, and no formats."""
        parts = string.Formatter().parse(self.sentence)
        return "".join(f"{text}{{{name}}}" if name else text for text, name, _, _ in parts)


def note_of(sentences: Iterable[str]) -> str | None:
    """Join caveats' sentences into a note, each once. With none, there is no note."""
    return " ".join(dict.fromkeys(sentences)) or None


_FORMATS: dict[str, Callable[[Any], str]] = {
    "years": wording.years,
    "place": wording.place,
    "places": wording.places,
    "plural": wording.plural,
    "listed": lambda names: wording.listed([str(name) for name in names]),
    "commas": lambda names: ", ".join(map(str, names)),
    "count": wording.count,
    "chance": wording.chance,
    "percent": lambda share: f"{100 * share:g}%",
    "day": lambda day: f"{day.day} {day:%B}",
}


class _SentenceFormatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _FORMATS:
            return _FORMATS[format_spec](value)
        return format(value, format_spec)
