"""The end of a run: say how things stand, and put the warehouse in place."""

from importlib.metadata import version

import polars as pl

from predation_dagster import catalog, pull
from predation_dagster.config import Config
from predation_dagster.home import FORMAT, Home
from predation_dagster.results import changes, findings, health
from predation_dagster.results.summary import ANNUAL_SUMMARY
from predation_dagster.results.tables import ESTIMATES, FITS
from predation_dagster.store import pruning, warehouse
from predation_dagster.store.archive import now
from predation_dagster.store.parquet import Stamp, Tables
from predation_dagster.store.tables import Column, Table

WAREHOUSE = Table(
    "meta.warehouse",
    "One row about this file. Cite it with any figure.",
    [
        Column("published_at", pl.Datetime("us"), "When it was built, in UTC."),
        Column("software_version", pl.String, "The release of predation that built it."),
        Column("home_format", pl.Int32, "The format version of its home."),
        Column("simulated", pl.Boolean, "Its tags and counts were made by predation simulate."),
    ],
)
TABLES = [*catalog.TABLES, health.SOURCES, health.WARNINGS, changes.CHANGES, WAREHOUSE]
USUAL_COMMENTS = {
    column.name: column.comment for table in (ANNUAL_SUMMARY, ESTIMATES) for column in table.columns
}


def publish(home: Home, config: Config) -> dict[str, int]:
    store, moment = Tables(home), now()
    sources = health.sources(home, config, catalog.FEEDS, pull.today())
    built = [*catalog.TABLES, *(findings.share(study, ESTIMATES) for study in catalog.STUDIES)]
    values = changes.current_values(store)
    about = {"published_at": moment, "software_version": version("predation"), "home_format": FORMAT}
    frames = {
        health.SOURCES: sources,
        health.WARNINGS: health.warnings(home, built, sources),
        changes.CHANGES: changes.since_last_publish(store, values),
        WAREHOUSE: WAREHOUSE.of([about | {"simulated": home.simulated}]),
    }
    store.write(frames, Stamp(moment.isoformat()))
    rows = warehouse.publish(home, TABLES, USUAL_COMMENTS)
    store.write({changes.LAST_PUBLISHED: values}, Stamp(moment.isoformat()))
    pruning.prune(catalog.parser(home), set(store.read(FITS)["fit_id"]))
    return rows
