"""``predation import``: archive each file, and say what a tag report holds and what it lacks."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.cli.terminal import prepared
from predation_dagster.cohorts import gaps
from predation_dagster.core import river_tables
from predation_dagster.results import tag_use
from predation_dagster.river import loading
from predation_dagster.sources import intake
from predation_dagster.sources.ptagis import sites
from predation_dagster.sources.ptagis.columns import known_species
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.archive import Archive
from predation_dagster.store.parsed import Parser


def import_files(home: Home, paths: Sequence[Path], species: str | None) -> int:
    """Archive each file and print what it holds. Give the exit code, which is 1 if any is refused."""
    try:
        species = None if species is None else known_species(species)
    except ValueError as error:
        raise UserError(f"--species {intake.printable(species or '')}: {error}.") from error
    parser, imported, refused = catalog.parser(prepared(home)), [], False
    for path in paths:
        try:
            imported += intake.import_file(parser, path, species)
        except UserError as error:
            refused = True
            print(f"refused {error}", file=sys.stderr)
    # Described last, since a list of sites or antennas among the files can supply what a report lacks.
    for file in imported:
        tags, events = file.parsed.rows(TAGS), file.parsed.rows(TAG_EVENTS)
        if tags is None or events is None:
            print(file, *["It is no tag report, so --species is not used."] * bool(species), sep="\n  ")
        else:
            print(file, *_described(parser, tags, events), sep="\n  ")
    return int(refused)


def _described(parser: Parser, tags: pl.LazyFrame, events: pl.LazyFrame) -> Iterator[str]:
    """Give sentences on a tag report's fish, years and finds, and on what its fish lack."""
    river = loading.of_home(parser.home)
    colonies = river_tables.COLONIES.of(river_tables.colonies(river))
    lists = [held for held in Archive(parser.home).current() if held.entry.source == "ptagis"]
    kinds = {held.entry.kind: held for held in lists}
    listed = kinds.get(sites.SITES_KIND.name)
    site_rows = parser.holding(listed).rows(sites.MRR_SITES) if listed else None
    site_list = sites.MRR_SITES.empty() if site_rows is None else site_rows.collect()

    fish = tags.with_columns(pl.coalesce("species", "given_species")).collect()
    if fish.is_empty():
        return
    species = fish["species"].fill_null("of no species").value_counts().sort("species").rows()
    year = pl.col("event_time").dt.year()
    first, last = events.select(first=year.min(), last=year.max()).collect(engine="streaming").row(0)
    yield (
        f"{fish.height:,} fish ({', '.join(f'{count:,} {name}' for name, count in species)}), "
        f"with events {f'from {first} to {last}' if first < last else f'in {first}'}."
    )
    finds = tag_use.finds_by_site(events, site_list, colonies)
    used = finds.filter("configured")
    yield f"Finds on configured colonies: {tag_use.listing(used) or 'none'}."
    yield from tag_use.unused_finds(finds)

    placed = pl.any_horizontal(pl.col("release_rkm", "release_subbasin").is_not_null())
    placed |= pl.col("release_site").is_in(site_list["site_code"].implode()).fill_null(False)
    at_dams = pl.col("site_code").is_in(list(river.transport_sites.values()))
    unnamed = events.filter(at_dams, pl.col("antenna_group").is_null(), event_type="observation")
    if sites.ANTENNAS_KIND.name in kinds:
        unnamed = unnamed.filter(pl.col("antenna_id").is_null())
    lacking = {
        gaps.NO_SPECIES: fish["species"].null_count(),
        gaps.NO_PLACE: fish.filter(~placed).height,
        gaps.NO_RUN: fish.filter(pl.col("run").is_null(), species="chinook").height,
        gaps.NO_DATE: fish.filter(pl.coalesce("release_date", "mark_date").is_null()).height,
        gaps.NO_ANTENNA_GROUP: unnamed.select(pl.col("tag_code").n_unique()).collect().item(),
        gaps.NO_RECOVERIES: fish.filter(~pl.col("complete_history")).height * finds.is_empty(),
        gaps.TWO_TAGS: fish["double_tagged"].sum(),
    }
    yield from (f"{count:,} fish {gap}" for gap, count in lacking.items() if count)
