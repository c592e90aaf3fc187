"""Which fish a share is of. Studies that measure the same fish take the same words from here."""

from typing import NamedTuple

SHARE_UNITS = ("probability", "share")
"""A row in one of these units must have a denominator."""


class Denominator(NamedTuple):
    words: str
    site: str | None = None
    """The code of the dam or other place at which those fish are counted, if there is just one."""


def smolts_passing(dam: str) -> Denominator:
    """Give the denominator for the smolts that passed a dam and stayed in the river."""
    return Denominator(f"smolts passing {dam}", dam)


def adults_passing(dam: str) -> Denominator:
    """Give the denominator for the adults that passed a dam."""
    return Denominator(f"adults passing {dam}", dam)


def fish_in_the_watch(site: str) -> Denominator:
    """Give the denominator for fish eaten at a dam or falls, or passing it, during the watch."""
    return Denominator(f"fish that came to {site} during the watch", site)


def deaths(life_stage: str, start: str, end: str) -> Denominator:
    """Give the denominator for the smolts or adults that died between two places, of any cause."""
    return Denominator(f"{life_stage}s that died between {start} and {end}")


# These name no dam, because the Willamette's smolts and the barged ones are not counted at Bonneville.
SMOLTS_IN_THE_ESTUARY = Denominator("smolts entering the estuary")
BARGED_SMOLTS_IN_THE_ESTUARY = Denominator("barged smolts entering the estuary")

TAGS_EATEN = Denominator("tags of the fish eaten")

# A chance is a share too, though not of fish.
MODEL_DRAWS = Denominator("draws of the model")
SIMULATED_DATA = Denominator("data sets that the model would give")
