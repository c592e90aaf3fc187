"""What the river's description says of telling a juvenile from an adult."""

from typing import Any

from predation_dagster.base.config import Config
from predation_dagster.river import entries, kilometres
from predation_dagster.river.settings import River


class StageRules(entries.LifeStage):
    section = "river.stage_rules"
    derived_from = (River,)

    adult_sites: list[str]
    """The ladders and traps at which nearly every fish is an adult."""
    shared_traps: list[str]
    """The traps that take both adults and smolts."""
    juvenile_sites: list[str]
    site_km: dict[str, int]
    """The distance from the sea of each site's dam. The estuary's detectors have 0."""

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        return dict(stage_rules(config[River]))


def stage_rules(river: River) -> StageRules:
    """Gather the rules of ``[river.life_stage]``, and the sites of each kind."""
    site_km = dict.fromkeys(river.estuary.detectors, 0)
    juvenile_sites = {*river.estuary.detectors, *river.entry_sites}
    shared_traps: set[str] = set()
    for dam in river.dams.values():
        juvenile_sites.update(dam.detectors)
        shared_traps.update(site for site in dam.traps if site in dam.smolts_too)
        if dam.river_km is not None:
            sites = [*dam.detectors, *dam.ladders, *dam.traps]
            site_km |= dict.fromkeys(sites, kilometres.from_the_sea(dam.river_km))
    return StageRules(
        **dict(river.life_stage),
        adult_sites=river.adult_sites,
        shared_traps=sorted(shared_traps),
        juvenile_sites=sorted(juvenile_sites - set(river.adult_sites)),
        site_km=site_km,
    )
