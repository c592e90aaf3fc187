"""Simulated Complete Tag Histories, from import to a published warehouse, against DuckDB's bare read_csv.

Each smolt has ten events, from its marking to Bonneville's juvenile bypass. One in twenty goes on to
return as an adult, and one in twenty is found on a colony. Each adult is a sockeye tagged at Bonneville,
with two to five events, and their rows are shuffled. Each command is a process of its own.
"""

import argparse
import itertools
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.timing import PREDATION, Timed, timed
from predation_dagster.store.archive import sha256_of
from tests.support import invented

SMOLTS = """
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
"""
ADULTS = """
WITH events AS (
    SELECT fish, step, hash(fish) AS luck, [5, 5, 5, 5, 5, 4, 4, 3, 2, 2][1 + fish % 10] AS steps,
        make_timestamp(2010 + (fish // 10 % 10)::INT, 6, 5, 0, 0, 0) + to_days((luck % 50)::INT) AS released,
        CASE WHEN step = 0 THEN 'Mark' WHEN step = steps - 1 AND steps < 5 AND luck % 20 = 0 THEN 'Recovery'
            ELSE 'Observation' END AS kind,
        CASE WHEN kind = 'Recovery' THEN 'BADGEI'
            ELSE ['BONAFF', 'TD1', 'JO1', 'MC1', 'PRA'][step + 1] END AS site,
        released + to_days(CASE WHEN kind = 'Recovery' THEN 120 ELSE 2 * step END::INT)
            + to_seconds((hash(fish, step) % 86400)::INT) AS moment
    FROM range($rows // 4) AS f(fish), range(5) AS s(step)
    WHERE step < steps ORDER BY hash(step, fish, 1)
)
"""
EXPORT = """
SELECT printf('3DD.%010X', fish * 7919) AS "Tag Code", kind AS "Event Type Name",
    site AS "Event Site Code Value", strftime(moment, '%-m/%-d/%Y %-I:%M:%S %p') AS "Event Date Time Value",
    CASE WHEN kind = 'Observation' THEN printf('%02X', (luck + step) % 24) ELSE 'NA' END AS "Antenna ID",
    CASE WHEN kind = 'Observation' THEN {groups}[1 + step % 2] END AS "Antenna Group Name",
    {species} AS "Mark Species Name", 'Summer' AS "Mark Run Name",
    ['Hatchery Reared', 'Wild Fish or Natural Production'][(1 + luck % 2)::INT] AS "Mark Rear Type Name",
    '{site}' AS "Release Site Code Value", '{rkm}' AS "Release Site RKM Value",
    strftime(released, '%-m/%-d/%Y') AS "Release Date MMDDYYYY"
FROM events
"""
HISTORIES = {
    "smolt": SMOLTS
    + EXPORT.format(
        groups=["FULL FLOW BYPASS", "SEPARATOR"],
        species="['Sockeye', 'Steelhead', 'Chinook'][(1 + fish % 3)::INT]",
        site="SAWT",
        rkm="522.303.617",
    ),
    "adult": ADULTS
    + EXPORT.format(groups=["COUNTING WINDOW", "LADDER"], species="'Sockeye'", site="BONAFF", rkm="234"),
}
EVENTS_PER_FISH = {"smolt": 10, "adult": 4}
READ_CSV = "import duckdb, sys; duckdb.execute('CREATE TABLE events AS FROM read_csv(?)', sys.argv[1:])"


def read_csv(path: Path) -> float:
    """The file is first read through. Some systems drop it from memory within a minute."""
    sha256_of(path)
    return timed(sys.executable, "-c", READ_CSV, path).seconds


def published(path: Path, home: Path) -> Timed:
    runs = [
        timed(*PREDATION, *command, "--home", home)
        for command in (["import", path], ["refresh", "--offline", "--only", "tables"])
    ]
    return Timed(sum(run.seconds for run in runs), max(run.gigabytes for run in runs), "")


def measure(stage: str, rows: int, folder: Path) -> None:
    path, home = folder / "simulated.csv", folder / "home"
    duckdb.sql("SET enable_progress_bar = false")
    duckdb.sql(HISTORIES[stage].replace("$rows", str(rows))).write_csv(str(path), header=True, quoting="all")
    before = read_csv(path)
    ours = published(path, home)
    bare = (before + read_csv(path)) / 2
    with duckdb.connect(home / "predation.duckdb", read_only=True) as database:
        for table, expected in (
            ("core.tag_events", rows),
            (f"cohorts.{stage}_fish", rows // EVENTS_PER_FISH[stage]),
        ):
            if (found := len(database.table(table))) != expected:
                sys.exit(f"{table} has {found:,} rows, not {expected:,}.")
    print(f"{rows:,} rows of {stage}s, {path.stat().st_size / 1e9:.2f} GB: read_csv {bare:.1f} s")
    print(f"  Published: {ours.seconds:.1f} s, {ours.gigabytes:.1f} GB, {ours.seconds / bare:.1f}x")
    path.write_text(invented.TAG_HISTORY)
    more = published(path, home).seconds
    print(f"  One more small report: {more:.1f} s, {more / ours.seconds:.2f} of that", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000, help="in the larger files; a multiple of 400")
    rows = parser.parse_args().rows
    for stage, size in itertools.product(HISTORIES, (rows // 10, rows)):
        with tempfile.TemporaryDirectory() as scratch:
            measure(stage, size, Path(scratch))


if __name__ == "__main__":
    main()
