"""The wheel and a git install each run the job outside the checkout, and other programs read the result."""

import json
import shutil
import zipfile

import pytest
from polars.testing import assert_frame_equal

from predation_dagster import catalog
from predation_dagster.base.home import Home
from tests.support import installs
from tests.support.homes import ROOT, sql

pytestmark = pytest.mark.slow
SUMMARY = "FROM results.annual_summary"


def test_the_wheel_holds_two_packages_and_runs_every_study(whole_home):
    folder = whole_home.root.parent
    names = zipfile.ZipFile(next(folder.glob("*.whl"))).namelist()
    packages = {name.split("/")[0] for name in names if ".dist-info" not in name}
    assert packages == {"predation_dagster", "predation_models"}
    where = "import predation_models; print(predation_models.__file__)"
    assert str(folder) in installs.run(folder / "environment/bin", folder, "-c", where, program="python")
    states = sql(whole_home, "SELECT study, status FROM meta.studies").rows()
    assert states == [(study.name, "ok") for study in catalog.STUDIES]
    assert set(sql(whole_home, "FROM meta.fits")["status"]) == {"ok"}
    assert sql(whole_home, "FROM meta.warnings").is_empty()


def test_a_git_install_gives_the_same_results_from_the_same_fits(light_home, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    scripts = installs.installed(f"git+{ROOT.as_uri()}", tmp_path)
    shutil.copytree(light_home.cache / "fits", tmp_path / "warehouse/cache/fits")
    shutil.copy(light_home.config_file, tmp_path / "warehouse")
    assert "Fits run: 0." in installs.run(scripts, tmp_path, "refresh", "--offline")
    assert_frame_equal(sql(Home(tmp_path / "warehouse"), SUMMARY), sql(light_home, SUMMARY))


def test_duckdb_1_reads_every_table_and_view_of_a_copy(whole_home, tmp_path):
    scripts = installs.installed("duckdb==1.1.3", tmp_path)
    shutil.copy(whole_home.warehouse, tmp_path / "copy.duckdb")
    listed = "SELECT table_schema || '.' || table_name AS name FROM information_schema.tables"
    reader = (
        "import duckdb, json; db = duckdb.connect('copy.duckdb', read_only=True); "
        "db.execute('SET enable_progress_bar = false'); "  # A slow query would print it.
        f"names = db.sql({listed!r}).fetchall(); "
        "rows = {name: len(db.sql(f'FROM {name}').fetchall()) for name, in names}; "
        "print(json.dumps([duckdb.__version__, rows]))"
    )
    version, rows = json.loads(installs.run(scripts, tmp_path, "-c", reader, program="python"))
    assert version == "1.1.3"
    assert rows == {name: sql(whole_home, f"FROM {name}").height for name in sql(whole_home, listed)["name"]}
