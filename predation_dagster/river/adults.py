"""The river as returning adults meet it."""

from typing import Any

from predation_dagster.base.config import Config, Settings
from predation_dagster.river import entries
from predation_dagster.river.settings import River


class Ladders(Settings):
    """Where adults are detected and recaptured at one dam."""

    first_year: int
    antennas: list[str]
    traps: list[str]
    bypass: list[str]


class AdultRoute(entries.Adults):
    """The dams that adults pass, and the colonies on which their tags are looked for."""

    derived_from = (River,)

    dams: dict[str, Ladders]
    """By the code or alias that ``start`` and ``checkpoints`` use."""
    colony_codes: list[str]

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        """Take the adults' route from the river, with each dam's ladders and the predators' colonies."""
        river = config[River]
        spellings = {river.dam_codes[dam]: dam for dam in (river.adults.start, *river.adults.dams_above)}
        dams = {
            spellings.get(code, code): Ladders(
                first_year=dam.ladders_from, antennas=dam.ladders, traps=dam.traps, bypass=dam.bypass
            )
            for code, dam in river.dams.items()
            if dam.ladders_from is not None
        }
        return dict(river.adults) | {"dams": dams, "colony_codes": list(adult_predators(river))}


def adult_predators(river: River) -> dict[str, entries.AdultPredator]:
    """Give the predator of adults on each colony that has one."""
    return {code: colony.adults for code, colony in river.colonies.items() if colony.adults}
