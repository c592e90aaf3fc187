"""Counts of real Snake River tags, which ship so that a new home has something to fit.

They are the cohort tables that the default settings give for fourteen PTAGIS exports: see ``make counts``.
A population and year of the user's own takes their place once it has enough tags to be fitted.
"""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from predation_dagster import published
from predation_dagster.base.tables import Table
from predation_dagster.cohorts.journey_tables import JOURNEYS
from predation_dagster.cohorts.smolt_tables import SCANS, SMOLT_RECOVERIES, SMOLT_WEEKLY, TRANSPORTED
from predation_dagster.river.entries import Population
from predation_dagster.river.smolts import ESTUARY, RouteDams
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.smolt_kit import caveats
from predation_dagster.study_kit.caveat import Caveat

COHORT = ["population", "year"]
ROUTE_COHORT = [*COHORT, "route"]
"""A population's smolts are counted and fitted apart on each route that they take."""
_SHIPPED_ROUTE = "snake"
FILES = {
    SMOLT_WEEKLY: "snake_smolts/weekly",
    SMOLT_RECOVERIES: "snake_smolts/recoveries",
    JOURNEYS: "snake_smolts/journeys",
    SCANS: "snake_smolts/scans",
}


def _shipped(table: Table, name: str) -> Table:
    """Declare a table with the columns of a cohort table, to hold its shipped counts."""
    description = f"As {table.name}, for the shipped counts that your own reports have not replaced."
    return replace(table, name=name, description=description)


SHIPPED_WEEKLY = _shipped(SMOLT_WEEKLY, "cohorts.smolt_shipped_weekly")
SHIPPED_RECOVERIES = _shipped(SMOLT_RECOVERIES, "cohorts.smolt_shipped_recoveries")
SHIPPED_JOURNEYS = _shipped(JOURNEYS, "cohorts.shipped_journeys")
SHIPPED_SCANS = _shipped(SCANS, "cohorts.shipped_scans")
TABLES = (SHIPPED_WEEKLY, SHIPPED_RECOVERIES, SHIPPED_JOURNEYS, SHIPPED_SCANS)


def years() -> set[int]:
    """Give the years that the shipped counts are of."""
    return {year for table in (SMOLT_WEEKLY, JOURNEYS) for year in published.read(FILES[table])["year"]}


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
    own: pl.DataFrame, open_years: pl.DataFrame, populations: Mapping[str, Population], min_tags: int
) -> pl.DataFrame:
    """Give the shipped weekly counts that the user's ``own`` do not replace."""
    shipped, covered = _read(SMOLT_WEEKLY), enough_at_the_estuary(own, min_tags)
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
    return kept.with_columns(files=_hashes(SMOLT_WEEKLY, SMOLT_RECOVERIES, SCANS)).sort(SMOLT_WEEKLY.key)


def recoveries(weekly: pl.DataFrame) -> pl.DataFrame:
    """Give the shipped finds of these shipped weekly counts."""
    return _read(SMOLT_RECOVERIES).join(weekly, on=[*COHORT, "route"], how="semi").sort(SMOLT_RECOVERIES.key)


def histories(own: pl.DataFrame, routes: Mapping[str, RouteDams], min_tags: int) -> pl.DataFrame:
    """Give the shipped capture histories that fit their route, and that the user's ``own`` do not replace."""
    followed = set(routes[_SHIPPED_ROUTE].populations) if _SHIPPED_ROUTE in routes else set()
    usable = sorted(followed - set(populations_off_their_route(routes)))
    kept = (
        _read(JOURNEYS)
        .filter(pl.col("population").is_in(usable))
        .join(enough_on_a_route(own, routes, min_tags), on=ROUTE_COHORT, how="anti")
    )
    return JOURNEYS.conform(kept.with_columns(files=_hashes(JOURNEYS, SCANS))).sort(JOURNEYS.key)


def populations_off_their_route(routes: Mapping[str, RouteDams]) -> list[str]:
    """Give the populations whose shipped histories have a dam that their route lacks, or has elsewhere."""
    if _SHIPPED_ROUTE not in routes:
        return []
    route, misfits = routes[_SHIPPED_ROUTE], set()
    for population, history in _read(JOURNEYS).select("population", "history").unique().iter_rows():
        in_order = [place for place in (*route.order, ESTUARY) if place in history.split()]
        if population in route.populations and in_order != history.split():
            misfits.add(population)
    return sorted(misfits)


def scans(weekly: pl.DataFrame, histories: pl.DataFrame) -> pl.DataFrame:
    """Give the shipped scans of the years that these shipped counts are of."""
    year = pl.col("year")
    in_use = _read(SCANS).with_columns(
        pl.col("for_estuary") & year.is_in(weekly["year"].implode()),
        pl.col("for_routes") & year.is_in(histories["year"].implode()),
    )
    return in_use.filter(pl.col("for_estuary") | pl.col("for_routes")).sort(SCANS.key)


def notes(strays: int) -> tuple[Caveat, ...]:
    """Give the caveats of a figure from the shipped counts, beside so many of the user's own tags."""
    if strays:
        return caveats.SHIPPED_COUNTS(), caveats.OWN_TAGS_TOO_FEW(tags=strays)
    return (caveats.SHIPPED_COUNTS(),)


def _read(table: Table) -> pl.DataFrame:
    """Read the shipped counts that stand in for a cohort table."""
    rows = published.read(FILES[table]).with_columns(pl.col("year").cast(pl.Int32))
    if table is JOURNEYS:
        lacking = [name for name in ("stratum", "later_colony", "later_predator") if name not in rows.columns]
        rows = rows.with_columns(pl.lit(None, pl.String).alias(name) for name in lacking)
    return rows


def _hashes(*tables: Table) -> pl.Expr:
    """Give the hashes of these tables' shipped files, as the value of a ``files`` column."""
    return pl.lit(sorted(published.sha256(FILES[table]) for table in tables))
