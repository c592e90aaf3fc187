"""A simulated Complete Tag History, from import to cohorts, against DuckDB's bare read_csv of it.

Each fish has ten events, from its marking to Bonneville's juvenile bypass. One in twenty goes on to
return as an adult, and one in twenty is found on a colony. Each side is a process of its own.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.timing import PREDATION, Timed, timed

EVENTS_PER_FISH = 10
HISTORY = """
WITH events AS (
    SELECT i // 10 AS fish, i % 10 AS step, fish % 20 AS fate, hash(fish) AS luck,
        make_timestamp(2010 + (fish // 20 % 10)::INT, 4, 5, 0, 0, 0) + to_days((luck % 60)::INT) AS released,
        CASE WHEN step = 0 THEN 'Mark' WHEN step = 9 AND fate = 1 THEN 'Recovery'
            ELSE 'Observation' END AS kind,
        CASE WHEN fate = 0 AND step > 6 THEN ['BO4', 'TD1', 'MC1'][step - 6]
            WHEN kind = 'Recovery' THEN 'ESANIS'
            ELSE ['SAWT', 'GRJ', 'GRJ', 'GOJ', 'MCJ', 'MCJ', 'B2J'][least(step + 1, 7)] END AS site,
        released + to_days((2 * step + CASE WHEN fate = 0 AND step > 6 THEN 760
            WHEN kind = 'Recovery' THEN 150 ELSE 0 END)::INT) + to_seconds((hash(i) % 86400)::INT) AS moment
    FROM range($rows) AS t(i)
)
SELECT printf('3DD.%010X', fish * 7919) AS "Tag Code", kind AS "Event Type Name",
    site AS "Event Site Code Value", strftime(moment, '%-m/%-d/%Y %-I:%M:%S %p') AS "Event Date Time Value",
    CASE WHEN kind = 'Observation' THEN printf('%02X', (luck + step) % 24) ELSE 'NA' END AS "Antenna ID",
    CASE WHEN kind = 'Observation' THEN ['FULL FLOW BYPASS', 'SEPARATOR'][1 + step % 2] END
        AS "Antenna Group Name",
    ['Sockeye', 'Steelhead', 'Chinook'][(1 + fish % 3)::INT] AS "Mark Species Name",
    'Summer' AS "Mark Run Name",
    ['Hatchery Reared', 'Wild Fish or Natural Production'][(1 + luck % 2)::INT] AS "Mark Rear Type Name",
    'SAWT' AS "Release Site Code Value", '522.303.617' AS "Release Site RKM Value",
    strftime(released, '%-m/%-d/%Y') AS "Release Date MMDDYYYY"
FROM events
"""
READ_CSV = "import duckdb, sys; duckdb.execute('CREATE TABLE events AS FROM read_csv(?)', sys.argv[1:])"
TO_COHORTS = """
import pathlib, sys
from predation_dagster import catalog, intake
from predation_dagster.base.home import Home

home = Home(pathlib.Path(sys.argv[1])).prepare()
parser, config = catalog.parser(home), catalog.load_config(home)
intake.import_file(parser, pathlib.Path(sys.argv[2]))
for step in catalog.TABLE_STEPS:
    step.run(home, config, parser)
"""


def write_history(path: Path, rows: int) -> None:
    text = HISTORY.replace("$rows", str(rows))
    duckdb.sql("SET enable_progress_bar = false")
    duckdb.sql(text).write_csv(str(path), header=True, quoting="all")


def measure(rows: int, folder: Path) -> Timed:
    path, home = folder / f"simulated_{rows}.csv", folder / f"home_{rows}"
    write_history(path, rows)
    bare = timed(sys.executable, "-c", READ_CSV, path)
    ours = timed(sys.executable, "-c", TO_COHORTS, home, path)
    for table, expected in (
        ("core.tag_events", rows),
        ("cohorts.smolt_fish", rows // EVENTS_PER_FISH),
        ("cohorts.adult_fish", -(-rows // EVENTS_PER_FISH // 60)),  # The sockeye among the returning.
    ):
        found = len(duckdb.read_parquet(str(home / "tables" / f"{table}.parquet")))
        if found != expected:
            sys.exit(f"{table} has {found:,} rows, not {expected:,}.")
    publishing = timed(*PREDATION, "refresh", "--offline", "--only", "tables", "--home", home)
    print(f"{rows:,} rows, {path.stat().st_size / 1e9:.2f} GB")
    print(f"  read_csv: {bare.seconds:.1f} s, {bare.gigabytes:.1f} GB")
    print(f"  Import to cohorts: {ours.seconds:.1f} s, {ours.gigabytes:.1f} GB (target 4 GB)")
    print(f"  Ratio: {ours.seconds / bare.seconds:.1f}x (target 5x at 10 million rows)")
    print(f"  Then publishing through Dagster: {publishing.seconds:.1f} s, {publishing.gigabytes:.1f} GB")
    return ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fish", type=int, default=1_000_000, help="in the larger file")
    rows = parser.parse_args().fish * EVENTS_PER_FISH
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (measure(size, Path(scratch)) for size in (rows // 10, rows))
    print(f"Ten times the rows take {large.seconds / small.seconds:.1f}x the time (target 12x)")


if __name__ == "__main__":
    main()
