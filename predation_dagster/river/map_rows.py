"""What the map shows of the river, as a table. The picture is drawn from this alone."""

import polars as pl

from predation_dagster.river import entries, loading
from predation_dagster.river.settings import River

DAM, OTHER_DAM, COLONY, COLONY_OF_UNKNOWN_BIRDS = "dam", "other dam", "colony", "other colony"
COURSE, ROUTE = "course", "route"

_SCHEMA = {
    "kind": pl.String,
    "code": pl.String,
    "name": pl.String,
    "longitude": pl.Float64,
    "latitude": pl.Float64,
    "is_named": pl.Boolean,
}


def of_river(river: River) -> pl.DataFrame:
    """Give a row for each place, and for each point of a river's course or a route, in order.

    ``is_named`` marks the places whose names are printed: those that a study uses, and the user's own.
    """
    shipped = loading.shipped()
    in_use = [river.adults.start, *river.adults.dams_above, *river.estuary.entry_dams]
    in_use += [dam for route in river.routes.values() for dam in route.order]
    dams_in_use = {river.dam_codes[dam] for dam in in_use}
    rows = []
    for code, dam in river.dams.items():
        kind = DAM if code in dams_in_use else OTHER_DAM
        rows.append(_row(kind, code, dam.name, dam, code in dams_in_use or code not in shipped.dams))
    for code, colony in river.colonies.items():
        has_birds = bool(colony.birds or colony.estuary_birds or colony.adults)
        kind = COLONY if has_birds else COLONY_OF_UNKNOWN_BIRDS
        rows.append(_row(kind, code, colony.name, colony, has_birds or code not in shipped.colonies))
    for code, route in river.routes.items():
        rows += [_row(ROUTE, code, route.name, river.dam(dam), False) for dam in route.order]
    for code, course in river.courses.items():
        rows += [(COURSE, code, code, longitude, latitude, False) for longitude, latitude in course]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _row(kind: str, code: str, name: str | None, place: entries.Place, is_named: bool) -> tuple[object, ...]:
    """Give a place's row of the map's table, named by its code if it has no name."""
    return kind, code, name or code, place.longitude, place.latitude, is_named
