"""Counts of real tags, which ship so that a new home has something to fit.

They are the cohort tables that the default settings give for the files in docs/shipped.md: see ``make
counts``. A population and year of the user's own takes their place once it has enough tags to be fitted.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import polars as pl

from predation_dagster import published
from predation_dagster.base.tables import Table
from predation_dagster.cohorts.group_tables import GROUP_HISTORIES, GROUPS
from predation_dagster.cohorts.journey_tables import JOURNEYS
from predation_dagster.cohorts.later_finds import LATER_FINDS
from predation_dagster.cohorts.returns import RETURNS
from predation_dagster.cohorts.smolt_tables import (
    SCANS,
    SMOLT_ORIGINS,
    SMOLT_RECOVERIES,
    SMOLT_WEEKLY,
    TRANSPORTED,
)
from predation_dagster.river.entries import Population
from predation_dagster.river.smolts import ESTUARY, RouteDams
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.smolt_kit import caveats
from predation_dagster.study_kit.caveat import Caveat

COHORT = ["population", "year"]
ROUTE_COHORT = [*COHORT, "route"]
"""A population's smolts are counted and fitted apart on each route that they take."""
RELEASE_GROUPS = "release_groups"
"""Names the shipped groups in the setting ``shipped_only``."""
FILES = {
    SMOLT_WEEKLY: "snake_smolts/weekly",
    SMOLT_RECOVERIES: "snake_smolts/recoveries",
    JOURNEYS: "snake_smolts/journeys",
    SCANS: "snake_smolts/scans",
    LATER_FINDS: "snake_smolts/later_finds",
    RETURNS: "snake_smolts/returns",
    SMOLT_ORIGINS: "snake_smolts/origins",
    GROUPS: "snake_smolts/groups",
    GROUP_HISTORIES: "snake_smolts/group_histories",
}
_BEHIND_A_RATE = (SCANS, LATER_FINDS)


def _shipped(table: Table, name: str) -> Table:
    """Declare a table with the columns of a cohort table, to hold its shipped counts."""
    description = f"As {table.name}, for the shipped counts that are in use."
    return replace(table, name=name, description=description)


SHIPPED_WEEKLY = _shipped(SMOLT_WEEKLY, "cohorts.smolt_shipped_weekly")
SHIPPED_RECOVERIES = _shipped(SMOLT_RECOVERIES, "cohorts.smolt_shipped_recoveries")
SHIPPED_JOURNEYS = _shipped(JOURNEYS, "cohorts.shipped_journeys")
SHIPPED_SCANS = _shipped(SCANS, "cohorts.shipped_scans")
SHIPPED_LATER_FINDS = _shipped(LATER_FINDS, "cohorts.shipped_later_finds")
SHIPPED_RETURNS = _shipped(RETURNS, "cohorts.shipped_returns")
SHIPPED_ORIGINS = _shipped(SMOLT_ORIGINS, "cohorts.shipped_origins")
SHIPPED_GROUPS = _shipped(GROUPS, "cohorts.shipped_groups")
SHIPPED_GROUP_HISTORIES = _shipped(GROUP_HISTORIES, "cohorts.shipped_group_histories")
TABLES = (
    *(SHIPPED_WEEKLY, SHIPPED_RECOVERIES, SHIPPED_JOURNEYS, SHIPPED_SCANS, SHIPPED_LATER_FINDS),
    *(SHIPPED_RETURNS, SHIPPED_ORIGINS, SHIPPED_GROUPS, SHIPPED_GROUP_HISTORIES),
)


def names() -> list[str]:
    """List what ``shipped_only`` can choose among."""
    return [*_read(SMOLT_ORIGINS)["population"].unique().sort(), RELEASE_GROUPS]


def years(only: list[str]) -> set[int]:
    """Give the years that the shipped counts are of."""
    return {year for table in (SMOLT_WEEKLY, JOURNEYS, GROUPS) for year in _chosen(table, only)["year"]}


def enough_at_the_estuary(weekly: pl.DataFrame, min_tags: int) -> pl.DataFrame:
    """Give the populations and years with enough tags for a rate, in the river or barged.

    A few strays from another year's report, such as smolts that wintered in a reservoir, do not cover a year.
    """
    tags = weekly.group_by(*COHORT, "route").agg(pl.col("tags_available").sum())
    enough = tags.filter(pl.col("tags_available") >= min_tags, pl.col("population") != UNASSIGNED)
    return enough.select(COHORT).unique()


def enough_on_a_route(
    histories: pl.DataFrame, routes: Mapping[str, RouteDams], min_tags: int
) -> pl.DataFrame:
    """Give the populations, years and routes with enough tags followed from the route's first dam."""
    first_dams = {name: route.order[0] for name, route in routes.items()}
    first_dam = pl.col("route").replace_strict(first_dams, default=None, return_dtype=pl.String)
    from_the_start = histories.filter(pl.col("history").str.split(" ").list.first() == first_dam)
    tags = from_the_start.group_by(ROUTE_COHORT).agg(pl.col("fish").sum())
    return tags.filter(pl.col("fish") >= min_tags).select(ROUTE_COHORT)


def weekly(
    own: pl.DataFrame,
    open_years: pl.DataFrame,
    populations: Mapping[str, Population],
    min_tags: int,
    only: list[str],
) -> pl.DataFrame:
    """Give the shipped weekly counts that the user's ``own`` do not replace."""
    shipped, covered = _chosen(SMOLT_WEEKLY, only), enough_at_the_estuary(own, min_tags)
    # The open sources cannot show barged fish, so they take the place of the in-river counts alone.
    species = {name: population.species for name, population in populations.items()}
    barged = (
        shipped.filter(route=TRANSPORTED)
        .join(covered, on=COHORT, how="semi")
        .with_columns(
            species=pl.col("population").replace_strict(species, default=None, return_dtype=pl.String)
        )
        .join(open_years, on=["species", "year"], how="semi")
        .drop("species")
        .join(own.filter(route=TRANSPORTED), on=COHORT, how="anti")
    )
    kept = pl.concat([shipped.join(covered, on=COHORT, how="anti"), barged])
    return _finished(SMOLT_WEEKLY, kept, SMOLT_RECOVERIES, *_BEHIND_A_RATE)


def recoveries(weekly: pl.DataFrame) -> pl.DataFrame:
    """Give the shipped finds of these shipped weekly counts."""
    return _read(SMOLT_RECOVERIES).join(weekly, on=[*COHORT, "route"], how="semi").sort(SMOLT_RECOVERIES.key)


def returns(own: pl.DataFrame, min_tags: int, only: list[str]) -> pl.DataFrame:
    """Give the shipped counts of adults that the user's ``own`` do not replace."""
    covered = enough_at_the_estuary(own.rename({"smolts": "tags_available"}), min_tags)
    return _finished(RETURNS, _chosen(RETURNS, only).join(covered, on=COHORT, how="anti"))


def histories(
    own: pl.DataFrame, routes: Mapping[str, RouteDams], min_tags: int, only: list[str]
) -> pl.DataFrame:
    """Give the shipped capture histories that fit their route, and that the user's ``own`` do not replace."""
    followed = [(name, population) for name, route in routes.items() for population in route.populations]
    on_routes = pl.DataFrame(followed, {"route": pl.String, "population": pl.String}, orient="row")
    kept = (
        _chosen(JOURNEYS, only)
        .join(on_routes, on=["route", "population"], how="semi")
        .filter(~pl.col("population").is_in(populations_off_their_route(routes)))
        .join(enough_on_a_route(own, routes, min_tags), on=ROUTE_COHORT, how="anti")
    )
    return _finished(JOURNEYS, kept, *_BEHIND_A_RATE)


def groups(routes: Mapping[str, RouteDams], only: list[str]) -> list[pl.DataFrame]:
    """Give the shipped release groups whose histories fit their route, and those histories."""
    every = _chosen(GROUPS, only)
    histories = _read(GROUP_HISTORIES).with_columns(pl.col("history").fill_null(""))
    ways = histories.join(every, on=GROUPS.key).select("route", "first_dam", "history").unique()
    usable = all(
        route in routes and _is_in_order(history, routes[route]) and first_dam in routes[route].order
        for route, first_dam, history in ways.iter_rows()
    )
    kept = every if usable else every.clear()
    return [
        _finished(GROUPS, kept),
        _finished(GROUP_HISTORIES, histories.join(kept, GROUPS.key, "semi"), SCANS),
    ]


def groups_in_use(shipped: pl.DataFrame, own: pl.DataFrame) -> pl.DataFrame:
    """Keep the shipped groups that none of the user's ``own``, of the same name and year, replaces."""
    return shipped.join(own, on=GROUPS.key, how="anti")


def populations_off_their_route(routes: Mapping[str, RouteDams]) -> list[str]:
    """Give the populations whose shipped histories have a dam that their route lacks, or has elsewhere."""
    misfits = set()
    for population, name, history in _read(JOURNEYS).select("population", "route", "history").unique().rows():
        is_followed = name in routes and population in routes[name].populations
        if is_followed and not _is_in_order(history, routes[name]):
            misfits.add(population)
    return sorted(misfits)


def _is_in_order(history: str, route: RouteDams) -> bool:
    """Say whether a route has all of a history's dams, in its order."""
    return [place for place in (*route.order, ESTUARY) if place in history.split()] == history.split()


def scans(estuary_years: pl.Series, route_years: pl.Series) -> pl.DataFrame:
    """Give the shipped scans of the years that the shipped counts in use are of."""
    year = pl.col("year")
    in_use = _read(SCANS).with_columns(
        pl.col("for_estuary") & year.is_in(estuary_years.implode()),
        pl.col("for_routes") & year.is_in(route_years.implode()),
    )
    return in_use.filter(pl.col("for_estuary") | pl.col("for_routes")).sort(SCANS.key)


def of_years(table: Table, years: pl.Series) -> pl.DataFrame:
    """Give all of a shipped table's rows of these years."""
    return _finished(table, _read(table).filter(pl.col("year").is_in(years.implode())))


def notes(strays: int) -> tuple[Caveat, ...]:
    """Give the caveats of a figure from the shipped counts, beside so many of the user's own tags."""
    if strays:
        return caveats.SHIPPED_COUNTS(), caveats.OWN_TAGS_TOO_FEW(tags=strays)
    return (caveats.SHIPPED_COUNTS(),)


@cache
def _read(table: Table) -> pl.DataFrame:
    """Read the shipped counts that stand in for a cohort table."""
    rows = published.read(FILES[table]).drop("sha256")
    return rows.cast({name: table.schema[name] for name in rows.columns})


def _chosen(table: Table, only: list[str]) -> pl.DataFrame:
    """Read a shipped table's rows of these populations, or all if none is named."""
    rows = _read(table)
    if not only:
        return rows
    if table is GROUPS:
        return rows if RELEASE_GROUPS in only else rows.clear()
    return rows.filter(pl.col("population").is_in(only))


def _finished(table: Table, rows: pl.DataFrame, *behind: Table) -> pl.DataFrame:
    """Sort shipped rows, and give them the hashes of their own file and of these others as ``files``."""
    hashes = sorted(published.sha256(FILES[each]) for each in (table, *behind))
    return table.conform(rows.with_columns(files=pl.lit(hashes))).sort(table.key)
