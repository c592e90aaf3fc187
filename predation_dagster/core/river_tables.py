"""The river's dams, routes, colonies and populations, as tables."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.river import entries, kilometres
from predation_dagster.river.settings import River
from predation_dagster.store.steps import Inputs, Step

_TEXTS = pl.List(pl.String)
_NAME = Column("name", pl.String, "Its name, or its code if it has none.")
_PLACE = [
    _NAME,
    Column(
        "river_km",
        pl.Int32,
        "Its distance by river from the Columbia's mouth. Places on different branches can have the same. "
        "Null off the river.",
        "km",
        nullable=True,
    ),
    Column(
        "ptagis_km",
        pl.String,
        "The same as PTAGIS and config.toml write it: 522.173 is 173 km up the river that joins at km 522.",
        nullable=True,
    ),
    Column("latitude", pl.Float64, "North of the equator.", "degrees", nullable=True),
    Column("longitude", pl.Float64, "Negative, as it is west.", "degrees", nullable=True),
]

DAMS = Table(
    "core.dams",
    "The dams and falls of [river] in config.toml. Each dam_code in another table joins to code.",
    [
        Column("code", pl.String, "The warehouse's code for it, such as LGR."),
        *_PLACE,
        Column("aliases", _TEXTS, "Its other codes at DART, FPC and PTAGIS, such as LWG."),
        Column("detectors", _TEXTS, "The sites at which smolts are detected."),
        Column("ladders", _TEXTS, "The sites at which adults are detected."),
        Column("barged_from", pl.String, "The detector whose raceways lead to barges.", nullable=True),
    ],
    key=("code",),
)
ROUTES = Table(
    "core.routes",
    "The dams through which smolt_survival follows smolts, a row for each route and dam.",
    [
        Column("route", pl.String, "Its key under [river.routes]."),
        Column("name", pl.String, "The route's name, or its key if it has none."),
        Column("position", pl.Int32, "The first dam is 1.", minimum=1),
        Column("dam_code", pl.String, "The dam: see core.dams."),
        Column("label", pl.String, "The dam's code or alias in the locations of results.estimates."),
        Column("days", pl.Int32, "The usual time from the first dam.", "days", minimum=0),
        Column("is_midway", pl.Boolean, "Survival is given to and from this dam, as well as by reach."),
    ],
    key=("route", "position"),
)
COLONIES = Table(
    "core.colonies",
    "The bird colonies of [river] in config.toml. One with no birds has a share found, and no rate.",
    [
        Column("code", pl.String, "PTAGIS's code for it, such as ESANIS."),
        *_PLACE,
        Column("birds", _TEXTS, "The birds that eat smolts from there. Empty if they are not known."),
        Column("adult_predator", pl.String, "The bird that eats adults from there.", nullable=True),
        Column(
            "feeds_from",
            _TEXTS,
            "The upper end of its feeding range on each branch, written as ptagis_km is. No shipped range "
            "was measured: docs/river.md says how each was inferred.",
        ),
        Column("feeds_to", pl.String, "The lower end of that range.", nullable=True),
        Column("in_estuary", pl.Boolean, "It feeds, or if that is not known it lies, below the last dam."),
    ],
    key=("code",),
)
POPULATIONS = Table(
    "core.populations",
    "The populations of [river] in config.toml, into which tagged smolts are sorted.",
    [
        Column("code", pl.String, "As in the prey of results.estimates, and the population of the cohorts."),
        _NAME,
        Column("species", pl.String, "As in core.tags."),
        Column("runs", _TEXTS, "The runs that it takes. Empty for any."),
        Column("route", pl.String, "The route that follows its smolts: see core.routes.", nullable=True),
    ],
    key=("code",),
)


def _place(code: str, place: entries.Place) -> dict[str, Any]:
    """Give the columns that a dam and a colony share: code, name, kilometres and position."""
    return {
        "code": code,
        "name": place.name or code,
        "river_km": kilometres.from_the_sea(place.river_km) if place.river_km else None,
        "ptagis_km": place.river_km,
        "latitude": place.latitude,
        "longitude": place.longitude,
    }


def _dams(river: River) -> Iterator[dict[str, Any]]:
    """Give the rows of core.dams."""
    for code, dam in river.dams.items():
        yield _place(code, dam) | {
            "aliases": dam.aliases,
            "detectors": list(dam.detectors),
            "ladders": dam.ladders,
            "barged_from": dam.barged_from,
        }


def _routes(river: River) -> Iterator[dict[str, Any]]:
    """Give the rows of core.routes, one for each route and dam."""
    for key, route in river.routes.items():
        for position, dam in enumerate(route.order, start=1):
            yield {
                "route": key,
                "name": route.name or key,
                "position": position,
                "dam_code": river.dam_codes[dam],
                "label": dam,
                "days": route.days[dam],
                "is_midway": dam == route.midway,
            }


def colonies(river: River) -> Iterator[dict[str, Any]]:
    """Give the rows of core.colonies."""
    for code, colony in river.colonies.items():
        yield _place(code, colony) | {
            "birds": list(colony.birds | colony.estuary_birds),
            "adult_predator": colony.adults.predator if colony.adults else None,
            "feeds_from": [river.kilometre(end) for end in colony.feeds_from],
            "feeds_to": river.kilometre(colony.feeds_to) if colony.feeds_to else None,
            "in_estuary": river.is_in_estuary(colony),
        }


def _populations(river: River) -> Iterator[dict[str, Any]]:
    """Give the rows of core.populations."""
    routes = {population: key for key, route in river.routes.items() for population in route.populations}
    for code, population in river.populations.items():
        yield {
            "code": code,
            "name": population.name or code,
            "species": population.species,
            "runs": population.runs,
            "route": routes.get(code),
        }


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Build the tables of dams, routes, colonies and populations from ``[river]``."""
    river = inputs.settings(River)
    return [
        DAMS.of(_dams(river)),
        ROUTES.of(_routes(river)),
        COLONIES.of(colonies(river)),
        POPULATIONS.of(_populations(river)),
    ]


STEP = Step("river", [DAMS, ROUTES, COLONIES, POPULATIONS], _build, settings=[River])
