"""Places and stretches of river, in PTAGIS's kilometres.

``"522.173"`` is 522 km up the Columbia, and then 173 km up the river that joins there. It is no decimal
number: it lies on another branch from ``"639"``, and neither is above the other.
"""

import re

PATTERN = r"\d{1,4}(\.\d{3})*"

Branch = tuple[int, ...]
"""The kilometres that lead to a river's mouth. The Columbia is ``()``, and the Snake ``(522,)``."""


def is_kilometre(text: str) -> bool:
    """Whether text is a river kilometre as PTAGIS writes it, such as ``522.173``."""
    return re.fullmatch(PATTERN, text) is not None


def from_the_sea(place: str) -> int:
    """Give the distance by river from the Columbia's mouth."""
    return sum(_legs(place).values())


def is_at_or_below(lower: str, upper: str) -> bool:
    """Say whether a fish going from ``upper`` to the sea passes ``lower``."""
    way_down = _legs(upper)
    return all(km <= way_down.get(branch, 0) for branch, km in _legs(lower).items())


def is_below(lower: str, upper: str) -> bool:
    """Whether ``lower`` is downstream of ``upper``, on its way to the sea, and not the same place."""
    return is_at_or_below(lower, upper) and from_the_sea(lower) < from_the_sea(upper)


def overlap(first: tuple[str, str], second: tuple[str, str]) -> bool:
    """Say whether two stretches, each as its upper and lower end, share more than a point."""
    uppers, lowers = (_legs(first[0]), _legs(second[0])), (_legs(first[1]), _legs(second[1]))
    for branch in uppers[0]:
        top = min(legs.get(branch, 0) for legs in uppers)
        bottom = max(legs.get(branch, 0) for legs in lowers)
        if bottom < top:
            return True
    return False


def _legs(place: str) -> dict[Branch, int]:
    """Give how far up each river a fish swims from the sea to a place."""
    numbers = [int(part) for part in place.split(".")]
    return {tuple(numbers[:depth]): km for depth, km in enumerate(numbers)}
