"""Homes stored by releases, which every later release must open. Their files are invented."""

import tarfile

import pytest
from polars.testing import assert_frame_equal

from predation_dagster.base.home import FORMAT, Home
from tests.support.homes import ROOT, command, refresh, sql

COLUMNS = "SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
KEPT = (
    "raw.files",
    "core.daily_counts",
    "core.tag_events",
    "core.return_rates",
    "core.colony_scans",
    "cohorts.adult_fish",
    "cohorts.adult_exclusions",
)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_released_home_opens_whole_and_keeps_its_columns(version, tmp_path):
    with tarfile.open(ROOT / f"tests/fixtures/home_format_{version}.tar.xz") as packed:
        packed.extractall(tmp_path, filter="data")
    home = Home(tmp_path / "home").prepare()
    columns, before = sql(home, COLUMNS), {table: sql(home, f"FROM {table}") for table in KEPT}
    assert set(before["raw.files"]["state"]) == {"current", "replaced", "held", "withdrawn"}

    assert "by release 0.1.0" in command(home, "status").stdout
    refresh(home)
    assert set(columns.rows()) - set(sql(home, COLUMNS).rows()) == set()
    for table, rows in before.items():
        assert rows.height > 0
        assert_frame_equal(sql(home, f"FROM {table}").select(rows.columns), rows, check_row_order=False)
    assert sql(home, "FROM meta.warnings WHERE code = 'failed'").is_empty()
