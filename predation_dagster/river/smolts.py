"""The river as smolts meet it: the rules of passage, each route's dams, and the colonies that feed there.

A class here holds no more than its readers need, since they are rebuilt when any of it changes.
"""

from datetime import date
from typing import Any

from predation_dagster.base.config import Config, Settings
from predation_dagster.river import entries
from predation_dagster.river.entries import Nesting, Population, Presence
from predation_dagster.river.settings import River
from predation_dagster.river.values import Beta, ShareRange, season_days

ESTUARY = "estuary"
"""In a capture history, a sighting below the last dam."""


class Predator(Nesting):
    """One kind of bird on one colony, with the priors that it takes from the river filled in."""

    deposition: Beta
    detection: ShareRange


Birds = dict[str, Predator]
"""A colony's, by name. It is empty if they are not known."""


class Passage(entries.Barging):
    """What shows that a fish passed a dam as a smolt, in the river or in a barge."""

    season: tuple[str, str]
    max_years_at_large: int
    entry_sites: list[str]
    ladders: list[str]
    transport_dams: dict[str, str]

    def days(self, year: int) -> tuple[date, date]:
        """Give the season's first and last days in a year."""
        return season_days(self.season, year)


class RouteDam(Settings):
    detectors: dict[str, int]
    days: int
    sometimes_barged_from: str | None


class RouteDams(Settings):
    """Whose smolts a route follows, and where they are seen."""

    populations: list[str]
    dams: dict[str, RouteDam]
    """Going downstream."""
    estuary_detectors: list[str]

    @property
    def order(self) -> list[str]:
        """List the route's dams, going downstream."""
        return list(self.dams)


class RouteColony(Settings):
    birds: Birds
    reaches: list[int]
    """Those in which it feeds. Reach 0 lies below the first dam, and the estuary below the last."""
    inland: bool

    @property
    def has_rate(self) -> bool:
        """Whether its birds are known, and feed on this route."""
        return bool(self.birds and self.reaches)


class Route(RouteDams):
    """A route with all that its fits need."""

    midway: str
    colonies: dict[str, RouteColony]
    """The inland ones come first."""


class SmoltRiver(Settings):
    """What it takes to work out each smolt's passages and finds. It holds no prior."""

    section = "river.smolt_cohorts"
    derived_from = (River,)

    passage: Passage
    mixed_birds: str
    comment_patterns: dict[str, str]
    populations: dict[str, Population]
    routes: dict[str, RouteDams]
    estuary_colonies: dict[str, dict[str, Presence]]
    route_colonies: dict[str, dict[str, Presence]]

    @classmethod
    def derived(cls, config: Config) -> dict[str, Any]:
        """Take from the river the rules of passage, the routes, the populations and who nested when."""
        river = config[River]
        return {
            "passage": passage(river),
            "mixed_birds": river.finds.mixed_birds,
            "comment_patterns": {name: bird.comments for name, bird in river.birds.items() if bird.comments},
            "populations": river.populations,
            "routes": {name: _route_dams(river, route) for name, route in river.routes.items()},
            "estuary_colonies": _presence(estuary_colonies(river)),
            "route_colonies": _presence(_inland_colonies(river) | _estuary_colonies_of_routes(river)),
        }


def passage(river: River) -> Passage:
    """Gather from the river the rules that say how and when a smolt passed a dam."""
    return Passage(
        **dict(river.barging),
        season=river.smolts.season,
        max_years_at_large=river.smolts.max_years_at_large,
        entry_sites=river.entry_sites,
        ladders=river.adult_sites,
        transport_dams=river.transport_sites,
    )


def estuary_colonies(river: River) -> dict[str, Birds]:
    """Give the birds of each colony that eats the smolts counted entering the estuary."""
    return {
        code: with_priors(river, colony.estuary_birds or colony.birds)
        for code, colony in river.colonies.items()
        if colony.estuary_birds or river.is_in_estuary(colony)
    }


def routes(river: River) -> dict[str, Route]:
    """Give each route with its dams, and the reaches in which each colony feeds."""
    inland, estuary = _inland_colonies(river), _estuary_colonies_of_routes(river)
    found = {}
    for name, route in river.routes.items():
        colonies = {}
        for code, birds in inland.items():
            reaches = river.reaches_fed(river.colonies[code], route) if birds else []
            colonies[code] = RouteColony(birds=birds, reaches=reaches, inland=True)
        for code, birds in estuary.items():
            colonies[code] = RouteColony(birds=birds, reaches=[len(route.days) - 1], inland=False)
        found[name] = Route(**dict(_route_dams(river, route)), midway=route.midway, colonies=colonies)
    return found


def with_priors(river: River, birds: dict[str, Nesting]) -> Birds:
    """Fill in what a colony's birds leave to ``[river.birds]`` and ``[river.finds]``."""
    predators = {}
    for name, nesting in birds.items():
        values = dict(nesting) | {"detection": nesting.detection or river.finds.detection}
        bird = river.birds.get(name, entries.Bird())
        if nesting.deposition is None:
            caveat = bird.caveat if nesting.caveat is None else nesting.caveat
            values |= {"deposition": bird.deposition, "caveat": caveat}
        predators[name] = Predator(**values)
    return predators


def _route_dams(river: River, route: entries.Route) -> RouteDams:
    """Give a route's populations, its dams' detectors and days, and the estuary's detectors."""
    dams = {
        code: RouteDam(
            detectors=river.dam(code).detectors,
            days=route.days[code],
            sometimes_barged_from=river.dam(code).sometimes_barged_from,
        )
        for code in route.order
    }
    return RouteDams(populations=route.populations, dams=dams, estuary_detectors=river.estuary.detectors)


def _inland_colonies(river: River) -> dict[str, Birds]:
    """Give the birds of each colony that is not in the estuary, or in ``estuary.route_colonies``."""
    listed = river.estuary.route_colonies or ()
    return {
        code: with_priors(river, colony.birds)
        for code, colony in river.colonies.items()
        if not river.is_in_estuary(colony) and code not in listed
    }


def _estuary_colonies_of_routes(river: River) -> dict[str, Birds]:
    """Give the birds of each of the estuary's colonies that the routes use.

    If ``estuary.route_colonies`` is set, those are the listed colonies and any with no known birds.
    """
    colonies = {code: colony for code, colony in river.colonies.items() if river.is_in_estuary(colony)}
    if river.estuary.route_colonies is None:
        return {code: with_priors(river, colony.birds) for code, colony in colonies.items()}
    described = estuary_colonies(river)
    listed = {code: described[code] for code in river.estuary.route_colonies}
    return listed | {code: {} for code, colony in colonies.items() if not colony.birds and code not in listed}


def _presence(colonies: dict[str, Birds]) -> dict[str, dict[str, Presence]]:
    """Keep only the years in which each colony's birds nested, and drop their priors."""
    return {
        code: {name: Presence(first_year=bird.first_year, absent=bird.absent) for name, bird in birds.items()}
        for code, birds in colonies.items()
    }
