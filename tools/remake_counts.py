"""``make counts``: writes the shipped counts again, from the PTAGIS files that they are of.

docs/shipped.md says where each file comes from, and how the folder is laid out.
"""

import sys
import tempfile
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl

from predation_dagster import catalog, published
from predation_dagster.base.home import Home
from predation_dagster.base.tables import Table
from predation_dagster.cohorts import later_finds, smolt_counts
from predation_dagster.cohorts.group_tables import GROUP_HISTORIES, GROUPS
from predation_dagster.cohorts.journey_tables import JOURNEYS
from predation_dagster.cohorts.returns import RETURNS
from predation_dagster.cohorts.smolt_tables import (
    SCANS,
    SMOLT_ORIGINS,
    SMOLT_RECOVERIES,
    SMOLT_WEEKLY,
    SMOLTS,
)
from predation_dagster.smolt_kit import shipped_counts
from predation_dagster.sources import intake
from predation_dagster.sources.ptagis.tables import TAGS
from predation_dagster.store.parquet import Tables

SOCKEYE, STEELHEAD = "snake_river_sockeye", "snake_river_steelhead"
CHINOOK, MIDDLE_COLUMBIA = "snake_river_spring_summer_chinook", "middle_columbia_river_steelhead"
_BY_SITE = (
    "up to 100 fish from each release site, so small wild streams and small hatcheries count for more than "
    "their share of the run"
)
_TWO_RIVERS = "fish tagged in the John Day and Touchet rivers, and in no other part of the population's range"
_JANUARY_2019, _MAY_2019 = date(2019, 1, 1), date(2019, 5, 1)
_OWNERS_COLUMNS = {
    **{"tag": "tag_id", "site": "obs_site", "antenna_group": "ant", "event_type": "etype", "time": "date"},
    **{"release_site": "rel_site", "subbasin": "subbasin_name", "release_date": "rel_date"},
    "rear_type": "rtype",
}
_LISTS = ("sites/mrr_sites_2025.csv", "sites/antenna_configuration_2021.csv.gz")
_DWORSHAK = "native/cth_dworshak_smolts_2024.csv.gz"
_LAPWAI = ("lapwai/lapwai_cths_20251230.csv.gz", "lapwai/lapwai_detections_species.csv.gz")
_LAPWAI_GROUPS = """\
group,species,rear_type,array,array_km
Lapwai_hatchery_coho,coho,H,LAP,522.224.019
Lapwai_hatchery_chinook,chinook,H,LAP,522.224.019
"""
_LAST_GROUP_YEAR = 2024
"""The finds of 2025 do not suit the model: see docs/shipped.md."""
_SOURCE = (
    "PTAGIS (Pacific States Marine Fisheries Commission). The populations' tags are from "
    "github.com/salmonetics/data-SRHydroPIT-tag: its folders PTAGIS and reduced at 54de1e14d4b3, and sampled "
    "at 7d6c1eddd673. The release groups' are from github.com/efelts-usfws/DNFH_Dashboard at 042b10a5aa0e, "
    "and github.com/NPTfisheries/LapwaiCrDataRequest at cdc82d241867. This is {table} as predation computes "
    "it from them with its default settings. The birds are told apart by inferred scan dates. To remake it: "
    "make counts EXPORTS=FOLDER"
)


@dataclass(frozen=True)
class Source:
    """A file, and which of its smolts ship. The rest are of other years, and were chosen by surviving."""

    path: str
    population: str
    years: range
    species: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sample: str | None = None
    exported: date = _JANUARY_2019


def sources() -> Iterator[Source]:
    """List the files of the populations."""
    for year in range(2005, 2019):
        folder, only = "export_2014" if year == 2014 else "exports", range(year, year + 1)
        yield Source(f"{folder}/sockeye{year}.zip", SOCKEYE, range(2005, 2019), "sockeye")
        for species, population in (("steelhead", STEELHEAD), ("chinook", CHINOOK)):
            for rear_type in "HW":
                # The wild Chinook of 2009 have a whole export, and those of 2011 no file.
                if (species, rear_type, year) not in (("chinook", "W", 2009), ("chinook", "W", 2011)):
                    path = f"samples/{species}{year}_{rear_type}_100.csv.gz"
                    yield Source(path, population, only, columns=_OWNERS_COLUMNS, sample=_BY_SITE)
    yield Source("exports/chinook2009wild.zip", CHINOOK, range(2009, 2010), "chinook")
    files = {f"JohnDaySteelhead{year}_reduced": "rtype" for year in range(2014, 2018)}
    for name, rear_type in (files | {"TOUCHR_reduced_2015-2016": "rtype_name"}).items():
        path, columns = f"middle_columbia/{name}.csv.gz", _OWNERS_COLUMNS | {"rear_type": rear_type}
        yield Source(path, MIDDLE_COLUMBIA, range(2014, 2018), "steelhead", columns, _TWO_RIVERS, _MAY_2019)


def built(home: Home, folder: Path) -> pl.DataFrame:
    """Import every file and build the cohorts. It gives each tag and year that ships, with its source."""
    home.config_file.write_text("[smolt_predation]\nshipped_counts = false\n")
    parser, config, chosen = catalog.parser(home), catalog.load_config(home), []
    for source in sources():
        for file in intake.import_file(parser, folder / source.path, source.species, columns=source.columns):
            tags = file.parsed.rows(TAGS)
            assert tags is not None
            facts = {"population": source.population, "sample": source.sample, "exported": source.exported}
            years = pl.DataFrame({"year": source.years} | facts).cast({"year": pl.Int32, "sample": pl.String})
            chosen.append(tags.select("tag_code").collect().join(years, how="cross"))
    for path in (*_LISTS, _DWORSHAK, _LAPWAI[1]):
        intake.import_file(parser, folder / path)
    intake.import_file(parser, folder / _LAPWAI[0], columns={"site": "site_code"})
    (sheet := home.config_file.with_name("lapwai_groups.csv")).write_text(_LAPWAI_GROUPS)
    intake.import_file(parser, sheet)
    for step in catalog.TABLE_STEPS:
        step.run(home, config, parser)
    return pl.concat(chosen).unique(["tag_code", "year", "population"], keep="last", maintain_order=True)


def texts(home: Home, chosen: pl.DataFrame) -> dict[str, str]:
    """Give each shipped file, by name, from a home that holds the files."""
    read, no_files = Tables(home).read, frozenset[str]()
    fish = read(SMOLTS).join(chosen, on=["tag_code", "year", "population"])
    smolts = fish.with_columns(records_end="exported").lazy()
    samples = fish.group_by("population", "year", "rear_type").agg(pl.col("sample").mode().min())
    origins = smolt_counts.origins(smolts).drop("sample").join(samples, on=samples.columns[:-1])
    groups = read(GROUPS).filter(_is_a_shipped_group())
    years = pl.concat([fish["year"], groups["year"]])
    shipped: dict[Table, pl.DataFrame] = {
        SMOLT_WEEKLY: smolt_counts.weekly(smolts, no_files),
        SMOLT_RECOVERIES: smolt_counts.recoveries(smolts),
        JOURNEYS: smolt_counts.histories(smolts, no_files),
        SCANS: read(SCANS).filter(pl.col("year").is_in(years.implode())),
        later_finds.LATER_FINDS: later_finds.counted(smolts),
        RETURNS: smolt_counts.returns(smolts, no_files),
        SMOLT_ORIGINS: origins,
        GROUPS: groups,
        GROUP_HISTORIES: read(GROUP_HISTORIES).join(groups, on=GROUPS.key, how="semi"),
    }
    return {shipped_counts.FILES[table]: _with_source(table, rows) for table, rows in shipped.items()}


def _is_a_shipped_group() -> pl.Expr:
    """Select Dworshak's three releases, and the years of Lapwai Creek's groups that have many tags."""
    of_dworshak = (
        (pl.col("species") == "steelhead") & (pl.col("year") == 2024) & (pl.col("enters") == "release")
    )
    of_lapwai = pl.col("fish_group").str.starts_with("Lapwai") & (pl.col("enters") == "array")
    return (of_dworshak | of_lapwai) & (pl.col("tags") >= 500) & (pl.col("year") <= _LAST_GROUP_YEAR)


def _with_source(table: Table, rows: pl.DataFrame) -> str:
    lines = textwrap.wrap(_SOURCE.format(table=table.name), 108, break_on_hyphens=False)
    return (
        "".join(f"# {line}\n" for line in lines)
        + rows.drop("files", strict=False).sort(table.key).write_csv()
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Name the folder of the files: make counts EXPORTS=FOLDER")
    with tempfile.TemporaryDirectory() as scratch:
        new_home = Home(Path(scratch)).prepare()
        for name, text in texts(new_home, built(new_home, Path(sys.argv[1]))).items():
            published.path(name).write_text(text, encoding="utf-8")
