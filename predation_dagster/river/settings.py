"""The table ``[river]``: its entries, what follows from them, and the checks that they fit together."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Self

from pydantic import Field, model_validator

from predation_dagster.base.config import Config, Settings
from predation_dagster.river import entries, kilometres
from predation_dagster.river.values import Code, Latitude, Longitude, Name

_MOST_CHECKPOINT_DAMS = 59
"""A fish's places are the bits of one number."""


class River(Settings):
    section = "river"

    remove: list[str]
    replace: list[str]
    """``loading`` has already acted on these two."""
    dams: dict[Code, entries.Dam]
    routes: dict[Name, entries.Route] = Field(default_factory=dict)
    estuary: entries.Estuary
    smolts: entries.Smolts
    barging: entries.Barging
    adults: entries.Adults
    finds: entries.Finds
    birds: dict[Name, entries.Bird] = Field(default_factory=dict)
    colonies: dict[Code, entries.Colony] = Field(default_factory=dict)
    populations: dict[Name, entries.Population] = Field(default_factory=dict)
    courses: dict[Name, list[tuple[Longitude, Latitude]]] = Field(default_factory=dict)

    @property
    def dam_codes(self) -> dict[str, str]:
        """Give each dam's code, by that code and by each of its aliases."""
        return {spelling: code for code, dam in self.dams.items() for spelling in (code, *dam.aliases)}

    def dam(self, spelling: str) -> entries.Dam:
        """Give the dam that has this code or alias."""
        return self.dams[self.dam_codes[spelling]]

    @property
    def place_names(self) -> dict[str, str]:
        """Give the name of each colony and dam that has one, by its code or alias."""
        places: dict[str, entries.Place] = {**self.colonies}
        places |= {spelling: self.dams[code] for spelling, code in self.dam_codes.items()}
        return {code: place.name for code, place in places.items() if place.name}

    @property
    def transport_sites(self) -> dict[str, str]:
        """Give, by dam, the detector whose raceways lead to barges."""
        return {code: dam.barged_from for code, dam in self.dams.items() if dam.barged_from}

    @property
    def entry_sites(self) -> list[str]:
        """List the detectors at which a smolt is counted entering the estuary."""
        of_dams = [site for dam in self.estuary.entry_dams for site in self.dam(dam).detectors]
        return self.estuary.entry_sites or of_dams

    @property
    def adult_sites(self) -> list[str]:
        """List the sites at which only adults are read or tagged."""
        if self.smolts.adult_sites is not None:
            return self.smolts.adult_sites
        sites = set(self.adults.tagging_sites)
        for dam in self.dams.values():
            sites |= {*dam.ladders, *dam.traps} - set(dam.smolts_too)
        return sorted(sites)

    def kilometre(self, dam_or_kilometre: str) -> str | None:
        """Give a dam's kilometre, which may not be known, or the kilometre itself."""
        if dam_or_kilometre in self.dam_codes:
            return self.dam(dam_or_kilometre).river_km
        return dam_or_kilometre

    def is_in_estuary(self, colony: entries.Colony) -> bool:
        """Say whether a colony feeds only below the dams at which smolts enter the estuary.

        One with no feeding range is judged by where it lies.
        """
        if colony.feeds_from:
            return all(self._is_in_estuary(end) for end in colony.feeds_from)
        return colony.river_km is not None and self._is_in_estuary(colony.river_km)

    def reaches_fed(self, colony: entries.Colony, route: entries.Route) -> list[int]:
        """Give the reaches between a route's dams in which a colony feeds. Reach 0 is below the first dam."""
        assert colony.feeds_to is not None
        order = [self.dam_codes[dam] for dam in route.order]
        uppers = [self.dam_codes.get(end, end) for end in colony.feeds_from]
        lower = self.dam_codes.get(colony.feeds_to, colony.feeds_to)
        if route.trust_days and {*uppers, lower} <= set(order):
            return list(range(min(map(order.index, uppers)), order.index(lower)))
        stretches = [(self._known_kilometre(upper), self._known_kilometre(lower)) for upper in uppers]
        reaches = pairwise(map(self._known_kilometre, order))
        return [
            number
            for number, reach in enumerate(reaches)
            if any(kilometres.overlap(reach, stretch) for stretch in stretches)
        ]

    def _known_kilometre(self, dam_or_kilometre: str) -> str:
        """Give a dam's kilometre or the kilometre itself, and raise if the dam has none."""
        if (kilometre := self.kilometre(dam_or_kilometre)) is None:
            raise ValueError(f"dams.{self.dam_codes[dam_or_kilometre]} needs a river_km")
        return kilometre

    def _is_in_estuary(self, dam_or_kilometre: str) -> bool:
        """Whether a dam or a kilometre is at or below a dam at which smolts enter the estuary."""
        place = self.kilometre(dam_or_kilometre)
        entries_at = map(self._known_kilometre, self.estuary.entry_dams)
        return place is not None and any(kilometres.is_at_or_below(place, entry) for entry in entries_at)

    @model_validator(mode="after")
    def _entries_fit_together(self) -> Self:
        """Check the entries against each other, and raise the faults of the first group that fails."""
        # Each group of checks relies on those before it having passed.
        for check in (self._code_faults, self._name_faults, self._route_faults, self._colony_faults):
            if faults := list(check()):
                raise ValueError("; ".join(faults))
        return self

    def _code_faults(self) -> Iterator[str]:
        """Give a message for each code or alias that two dams or colonies share."""
        owners = {code: f"dams.{code}" for code in self.dams}
        others = [(alias, f"dams.{code}") for code, dam in self.dams.items() for alias in dam.aliases]
        for code, owner in [*others, *((code, f"colonies.{code}") for code in self.colonies)]:
            if owners.setdefault(code, owner) != owner:
                yield f"{code} is a code of both {owners[code]} and {owner}"

    def _name_faults(self) -> Iterator[str]:
        """Give a message for each dam or population that an entry names and the river lacks."""
        dams_named = {
            "estuary.entry_dams": self.estuary.entry_dams,
            "adults.start": [self.adults.start],
            "adults.checkpoints": self.adults.dams_above,
        }
        dams_named |= {f"routes.{name}.days": route.order for name, route in self.routes.items()}
        for key, dams in dams_named.items():
            for dam in dams:
                if dam not in self.dam_codes:
                    yield f"{key} names {dam}, which is not under dams"
        for code, colony in self.colonies.items():
            for end in filter(None, [*colony.feeds_from, colony.feeds_to]):
                if end not in self.dam_codes and not kilometres.is_kilometre(end):
                    yield f"colonies.{code} feeds from or to {end}, which is not under dams"
        for name, route in self.routes.items():
            for population in route.populations:
                if population not in self.populations:
                    yield f"routes.{name}.populations names {population}, which is not under populations"

    def _route_faults(self) -> Iterator[str]:
        """Give a message for each fault of the estuary's entry, the adults' dams or the routes."""
        if not self.entry_sites:
            yield "estuary.entry_dams have no detectors"
        yield from self._adult_faults()
        route_of: dict[str, str] = {}
        for name, route in self.routes.items():
            yield from (f"routes.{name}: {fault}" for fault in self._faults_of_route(route))
            for population in route.populations:
                if route_of.setdefault(population, name) != name:
                    yield f"{population} is on both routes.{route_of[population]} and routes.{name}"

    def _adult_faults(self) -> Iterator[str]:
        """Give a message if the adults' dams repeat, are too many or lack ``ladders_from``.

        An empty checkpoint is a fault too.
        """
        dams = [self.dam_codes[dam] for dam in (self.adults.start, *self.adults.dams_above)]
        if len(set(dams)) < len(dams) or not all(self.adults.checkpoints):
            yield "adults.checkpoints must name each dam once, and none may be empty"
        if len(self.adults.dams_above) > _MOST_CHECKPOINT_DAMS:
            yield f"adults.checkpoints may name at most {_MOST_CHECKPOINT_DAMS} dams"
        for dam in dams:
            if self.dams[dam].ladders_from is None:
                yield f"adults names {dam}, so dams.{dam} needs ladders_from"

    def _faults_of_route(self, route: entries.Route) -> Iterator[str]:
        """Give a message for each fault in one route's detectors or in the order of its dams."""
        sites = list(self.estuary.detectors)
        for dam in route.order:
            if not self.dam(dam).detectors:
                yield f"dams.{self.dam_codes[dam]} needs detectors, as in {{ GRJ = 1988 }}"
            sites += self.dam(dam).detectors
        if twice := [site for site in sites if sites.count(site) > 1]:
            yield f"the detector {twice[0]} is listed twice"
        if route.trust_days:
            return
        for upper, lower in pairwise(route.order):
            above, below = self._known_kilometre(upper), self._known_kilometre(lower)
            if not kilometres.is_below(below, above):
                yield f"its days put {lower} after {upper}, but km {below} is not downstream of km {above}"
        if self.dam_codes[route.order[-1]] not in map(self.dam_codes.get, self.estuary.entry_dams):
            yield f"its last dam must be one of estuary.entry_dams: {', '.join(self.estuary.entry_dams)}"

    def _colony_faults(self) -> Iterator[str]:
        """Give a message for each fault of any colony, or of ``estuary.route_colonies``."""
        for code, colony in self.colonies.items():
            yield from (f"colonies.{code}: {fault}" for fault in self._faults_of_colony(colony))
        for code in self.estuary.route_colonies or ():
            listed = self.colonies.get(code, entries.Colony())
            if not (listed.estuary_birds or (listed.birds and self.is_in_estuary(listed))):
                yield f"estuary.route_colonies names {code}, which is no colony of the estuary with birds"
            elif listed.birds and not self.is_in_estuary(listed):
                yield f"estuary.route_colonies names {code}, which feeds above the estuary"

    def _faults_of_colony(self, colony: entries.Colony) -> Iterator[str]:
        """Give a message for each fault in one colony's deposition priors or feeding range."""
        for name, nesting in [*colony.birds.items(), *colony.estuary_birds.items()]:
            if not (nesting.deposition or self.birds.get(name, entries.Bird()).deposition):
                known = ", ".join(other for other, bird in self.birds.items() if bird.deposition)
                yield f"{name} needs a deposition, here or under birds. These birds have one: {known}"
        if colony.feeds_to is None:
            return
        lower = self.kilometre(colony.feeds_to)
        for upper in map(self.kilometre, colony.feeds_from):
            if upper and lower and not kilometres.is_below(lower, upper):
                yield f"it feeds from km {upper} to km {lower}, which is not below: give the upper one first"
        if self.is_in_estuary(colony):
            return
        entry = self._known_kilometre(self.estuary.entry_dams[0])
        if lower and kilometres.is_below(lower, entry):
            yield f"it must feed either above or below {self.estuary.entry_dams[0]}, and not on both sides"
        for route in self.routes.values():
            reaches = self.reaches_fed(colony, route)  # It raises if a kilometre that it needs is not known.
            if not reaches and {*colony.feeds_from, colony.feeds_to} <= set(route.order):
                yield f"it feeds between two of {', '.join(route.order)}, the upper one first"


class DamCodes(Settings):
    """What the tables of counts and readings need of the river."""

    section = "river.dam_codes"
    derived_from = (River,)

    codes: dict[str, str]

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        """Take from the river each dam's code, by that code and by each of its aliases."""
        return {"codes": config[River].dam_codes}
