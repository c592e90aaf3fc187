"""Adds to each fish what follows from its release: its population, its route and the first dam below it."""

import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from predation_dagster.river import catchments, kilometres
from predation_dagster.river.catchments import Origin
from predation_dagster.river.entries import ReleasePlaces
from predation_dagster.river.smolts import RouteDams, SmoltRiver

RELEASE = ["species", "run", "release_site", "release_rkm", "release_subbasin"]
"""The columns of core.tags that decide a fish's population and route."""
_FOLLOWING = {
    "population": pl.String,
    "placed": pl.Boolean,
    "route": pl.String,
    "release_km": pl.String,
    "next_dam": pl.String,
    "release_dam": pl.String,
}


def with_population(fish: pl.DataFrame, sites: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Add ``population``, and ``placed``, which says whether anything shows where its release site is."""
    releases = _releases(fish, sites, river).select(*RELEASE, "population", "placed")
    return fish.join(releases, on=RELEASE, how="left", nulls_equal=True, maintain_order="left")


def with_route(fish: pl.DataFrame, sites: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Add the columns of ``with_population``, and these, each of which is null if it is not known.

    - ``route``: the route that its release site leads to, whether or not it has a population.
    - ``release_km``: where it was released. For a site known only by its subbasin, it is that one's mouth.
    - ``next_dam``: the route's first dam below the release.
    - ``release_dam``: the route's dam at which it was released.
    """
    releases = _releases(fish, sites, river)
    return fish.join(releases, on=RELEASE, how="left", nulls_equal=True, maintain_order="left")


def columbia_km(rkm: pl.Expr) -> pl.Expr:
    """Give the kilometre of the Columbia at which a place lies, or its river joins."""
    return rkm.str.extract(r"^(\d+)").cast(pl.Int32)


def _releases(fish: pl.DataFrame, sites: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Work out each distinct release once."""
    releases = fish.select(RELEASE).unique()
    listed = sites.select("rkm", "subbasin", release_site="site_code")
    described = releases.join(listed, on="release_site", how="left", maintain_order="left")
    rows = [_what_follows(_origin(row, river.releases), river) for row in described.iter_rows(named=True)]
    return releases.hstack(pl.DataFrame(rows, schema=_FOLLOWING))


def _origin(row: Mapping[str, Any], places: ReleasePlaces) -> Origin:
    """Place a release by its own kilometre, or else by its site's in PTAGIS's list or in the river."""
    site, subbasin = row["release_site"], row["subbasin"] or row["release_subbasin"]
    km = _usable(row["release_rkm"]) or _usable(row["rkm"]) or places.site_km(site)
    return Origin(row["species"], row["run"], site, km, subbasin, places.subbasin_km(subbasin))


def _usable(rkm: str | None) -> str | None:
    """Give the known part of a kilometre. Hatcheries have *, and reaches of the Columbia have 000."""
    known = re.match(r"\d+(\.\d+)*", rkm or "")
    if known is None or int(known[0].partition(".")[0]) == 0:
        return None
    return known[0]


def _what_follows(origin: Origin, river: SmoltRiver) -> dict[str, Any]:
    """Give the population, route and first dams that follow from where a fish was released."""
    population = catchments.population_of(origin, river.populations)
    name, km = _route_of(origin, population, river.routes), _release_km(origin)
    row = {
        "population": population,
        "placed": origin.km is not None or origin.subbasin is not None,
        "route": name,
        "release_km": km,
    }
    if name is None or km is None:
        return row
    return row | _dams_at_and_below(km, river.routes[name])


def _release_km(origin: Origin) -> str | None:
    """Give the closer of a fish's own kilometre and its subbasin's. A reach of the Snake has only 522."""
    if origin.km is None:
        return origin.subbasin_km
    if origin.subbasin_km is not None and origin.subbasin_km.startswith(f"{origin.km}."):
        return origin.subbasin_km
    return origin.km


def _route_of(origin: Origin, population: str, routes: Mapping[str, RouteDams]) -> str | None:
    """Choose a fish's route. Of several that fit, the last is taken, so a user's outranks a shipped one."""
    following = [name for name, route in routes.items() if population in route.populations]
    if len(following) == 1:
        return following[0]
    below = [name for name, route in routes.items() if catchments.holds(route.catchment, origin)]
    both = [name for name in following if name in below or not routes[name].catchment.has_a_place]
    candidates = both or below
    return candidates[-1] if candidates else None


def _dams_at_and_below(km: str, route: RouteDams) -> dict[str, str]:
    """Give a release's ``release_dam`` and ``next_dam``, or neither if the kilometres cannot show them."""
    found: dict[str, str] = {}
    for code, dam in route.dams.items():
        # A bare 522 is anywhere on the Snake, and so above or below any of its dams.
        if dam.river_km is None or dam.river_km.startswith(f"{km}."):
            return {}
        if kilometres.is_below(dam.river_km, km):
            return found | {"next_dam": code}
        if dam.river_km == km:
            found["release_dam"] = code
    return found
