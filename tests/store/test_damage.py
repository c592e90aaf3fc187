"""What cannot be read is rebuilt or named, and never counts as empty. The files are invented."""

import shutil

import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.results import changes
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.store.archive import Archive
from predation_dagster.store.parquet import Tables
from tests.support import homes
from tests.support.homes import add_text, refresh, sql
from tests.support.invented import dart_counts

STUDY = "sea_lion_removals"
FISH = "SELECT sum(fish) FROM core.daily_counts WHERE species = 'sockeye'"


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def alter(path):
    data = bytearray(path.read_bytes())
    data[40] ^= 1
    path.write_bytes(data)


@pytest.fixture(scope="module")
def whole(module_home):
    for year in (2018, 2019, 2020):
        add_text(module_home, dart_counts((10, 20), year=year), f"{year}.csv")
    refresh(module_home, STUDY)
    return module_home


@pytest.fixture
def home(whole, home):
    shutil.copytree(whole.root, home.root, dirs_exist_ok=True)
    return home


def faults(home):
    return " ".join(sql(home, "FROM meta.warnings WHERE fault AND code = 'damaged'")["message"])


@pytest.mark.parametrize("damage", [cut, alter])
def test_a_table_or_a_parsed_file_is_rebuilt(home, damage):
    for path in (Tables(home).path(DAILY_COUNTS), *home.cache.glob("parsed/*/core*.parquet")):
        damage(path)
    refresh(home)
    assert sql(home, FISH).item() == 90


def test_a_study_left_out_of_the_run_is_named_and_the_last_warehouse_stays(home):
    before, estimates = home.warehouse.read_bytes(), sql(home, "FROM results.estimates").height
    others = [table for study in catalog.STUDIES if study.name != STUDY for table in study.tables]
    for path in set(home.tables.glob("*.parquet")) - set(map(Tables(home).path, others)):
        cut(path)
    done = homes.predation(home, "refresh", "--offline", "--only", "tables", status=1)
    assert ".parquet cannot be read" in done.stderr and "The last warehouse is kept" in done.stderr
    assert home.warehouse.read_bytes() == before

    refresh(home, STUDY)
    assert sql(home, "FROM results.estimates").height == estimates > 0
    assert str(Tables(home).path(changes.LAST_PUBLISHED)) in faults(home)


def test_one_of_a_studys_files_gone_is_not_taken_for_no_rows(home):
    (home.tables / "sea_lion_removals.results.estimate_draws.parquet").unlink()
    before = sql(home, "FROM results.estimate_draws").height
    refresh(home)
    assert (
        "estimate_draws.parquet is missing"
        in sql(home, "FROM meta.warnings WHERE code = 'failed'")["message"][0]
    )
    assert sql(home, "FROM results.estimate_draws").height == before > 0


def test_a_studys_rows_from_the_first_release_are_kept_and_gain_their_flags(home):
    before, path = (
        sql(home, "FROM results.estimates"),
        home.tables / "sea_lion_removals.results.estimates.parquet",
    )
    old = pl.read_parquet(path).drop("is_minimum", "is_lopsided", "is_stale", "years")
    stamp = '{"recipe": "2026-01-01T00:00:00", "notices": [], "schema": "as it was"}'
    old.write_parquet(path, metadata={"predation": stamp})
    refresh(home)
    after = sql(home, "FROM results.estimates")
    assert before["is_minimum"].any() and after.drop("years").equals(before.drop("years"))


def test_a_log_that_has_lost_entries_stops_everything_until_it_is_restored(home):
    archive = Archive(home)
    cut(archive.log_file)
    done = homes.predation(home, "refresh", "--offline", "--only", "tables", status=1)
    assert "log.jsonl has lost" in done.stderr and sql(home, FISH).item() == 90
    with pytest.raises(UserError, match="has lost"):
        add_text(home, dart_counts((5,), year=2021))

    shutil.copy(archive.published_log, archive.log_file)
    with archive.log_file.open("a") as log:
        log.write('{"action": "imp')  # A write that a crash tore is no loss.
    refresh(home)
    assert sql(home, FISH).item() == 90 and sql(home, "FROM meta.warnings WHERE fault").is_empty()


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), alter])
def test_an_archived_file_is_named_by_each_refresh_and_by_doctor_until_it_is_back(home, damage):
    archive = Archive(home)
    damage(archive.path(archive.current()[1].sha256))
    refresh(home)
    assert "(2019.csv) is missing or damaged" in faults(home) and sql(home, FISH).item() == 90
    doctor = homes.command(home, "doctor", "--offline")
    assert doctor.exit_code == 1 and "(2019.csv) is missing or damaged" in doctor.stdout

    homes.add(home, home.root / "2019.csv")
    refresh(home)
    assert faults(home) == ""
