"""``make counts``: writes the shipped counts again, from the PTAGIS exports that they are of."""

import sys
import tempfile
import textwrap
from pathlib import Path

import polars as pl

from predation_dagster import catalog, published
from predation_dagster.base.home import Home
from predation_dagster.cohorts.journey_tables import JOURNEYS
from predation_dagster.cohorts.smolt_tables import SCANS, SMOLT_RECOVERIES, SMOLT_WEEKLY
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.smolt_kit import shipped_counts
from predation_dagster.smolt_kit.settings import EstuaryCounting, RouteCounting
from predation_dagster.smolt_kit.shipped_counts import COHORT, ROUTE_COHORT
from predation_dagster.sources import intake
from predation_dagster.store.parquet import Tables

EXPORTS = {
    "chinook2009wild.zip": "chinook",
    **{f"sockeye{year}.zip": "sockeye" for year in range(2005, 2019) if year != 2014},
}
_SOURCE = (
    "PTAGIS (Pacific States Marine Fisheries Commission): fourteen Complete Tag Histories of Snake River "
    "sockeye and wild Chinook, exported in January 2019, in the folder PTAGIS of "
    "github.com/salmonetics/data-SRHydroPIT-tag at 54de1e14d4b3. This is {table} as predation computes "
    "it from them with its default settings, for the populations and years with enough tags. The birds are "
    "told apart by inferred scan dates. To remake it: make counts EXPORTS=FOLDER"
)


def with_exports(home: Home, folder: Path) -> None:
    parser, config = catalog.parser(home), catalog.load_config(home)
    for name, species in EXPORTS.items():
        intake.import_file(parser, folder / name, species)
    for step in catalog.TABLE_STEPS:
        step.run(home, config, parser)


def texts(home: Home) -> dict[str, str]:
    """Each shipped file, by name, from a home that holds the exports."""
    config, read = catalog.load_config(home), Tables(home).read
    at_estuary = shipped_counts.enough_at_the_estuary(read(SMOLT_WEEKLY), config[EstuaryCounting].min_tags)
    routes = config[SmoltRiver].routes
    on_routes = shipped_counts.enough_on_a_route(read(JOURNEYS), routes, config[RouteCounting].min_tags)
    shipped = {
        SMOLT_WEEKLY: read(SMOLT_WEEKLY).join(at_estuary, on=COHORT, how="semi"),
        SMOLT_RECOVERIES: read(SMOLT_RECOVERIES).join(at_estuary, on=COHORT, how="semi"),
        JOURNEYS: read(JOURNEYS).join(on_routes, on=ROUTE_COHORT, how="semi"),
        SCANS: read(SCANS).join(pl.concat([at_estuary, on_routes.select(COHORT)]), on="year", how="semi"),
    }
    return {
        shipped_counts.FILES[table]: _with_source(
            table.name, rows.drop("files", strict=False).sort(table.key)
        )
        for table, rows in shipped.items()
    }


def _with_source(table: str, rows: pl.DataFrame) -> str:
    lines = textwrap.wrap(_SOURCE.format(table=table), 108, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines) + rows.write_csv()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Name the folder of the exports: make counts EXPORTS=FOLDER")
    with tempfile.TemporaryDirectory() as scratch:
        new_home = Home(Path(scratch)).prepare()
        new_home.config_file.write_text("[smolt_predation]\nshipped_counts = false\n")
        with_exports(new_home, Path(sys.argv[1]))
        for file, text in texts(new_home).items():
            published.path(file).write_text(text, encoding="utf-8")
