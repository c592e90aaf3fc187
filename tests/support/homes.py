"""Working in a home from a test: through the command, or in this process without Dagster."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import polars as pl
from typer.testing import CliRunner

from predation_dagster import catalog
from predation_dagster.base.home import Home
from predation_dagster.cli.app import app
from predation_dagster.cli.query import connect
from predation_dagster.results import findings
from predation_dagster.sources import intake
from predation_dagster.store.parquet import Tables

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "predation_dagster"]


def environment(home, **more):
    path = os.pathsep.join([str(ROOT), str(ROOT / "models")])
    return os.environ | {"PREDATION_HOME": str(home.root), "PYTHONPATH": path} | more


def predation(home, *arguments, status=0, **env):
    """Run the command in a process of its own. ``status=None`` takes any exit status."""
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, env=environment(home, **env), capture_output=True, text=True, timeout=1500)
    assert status in (None, done.returncode), done.stdout + done.stderr
    return done


def command(home, *arguments):
    """Run the command in this process."""
    return CliRunner().invoke(app, [*map(str, arguments), "--home", str(home.root)], catch_exceptions=False)


def query(home, text):
    return json.loads(predation(home, "query", text, "--format", "json").stdout)


def configure(home, text):
    home.config_file.write_text(text)


def add(home, *paths):
    return [file for path in paths for file in intake.import_file(catalog.parser(home), Path(path))]


def add_text(home, text, name="invented.csv"):
    path = home.root / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return add(home, path)[0]


def add_rows(home, sheet, *rows):
    return add_text(home, "\n".join([sheet.template.splitlines()[0], *rows]) + "\n")


def build_tables(home, *wanted):
    """Build these tables and those that they are made from, or with none named, all of them.

    A new home starts with the tables of an empty one, so only the steps whose inputs differ are run.
    """
    if not any(home.tables.iterdir()):
        shutil.copytree(Path(_empty_home().name) / "tables", home.tables, dirs_exist_ok=True)
    _run_steps(home, _steps_behind(wanted) if wanted else catalog.TABLE_STEPS)
    return Tables(home)


def built(home, table):
    return build_tables(home, table).read(table)


def _steps_behind(tables):
    needed, steps = set(tables), []
    for step in reversed(catalog.TABLE_STEPS):
        if needed.intersection(step.outputs):
            needed.update(step.inputs)
            steps.insert(0, step)
    return steps


def _run_steps(home, steps):
    config = catalog.load_config(home)
    for step in steps:
        step.run(home, config, catalog.parser(home))


@cache
def _empty_home():
    folder = tempfile.TemporaryDirectory()
    _run_steps(Home(Path(folder.name)).prepare(), catalog.TABLE_STEPS)
    return folder


def run_study(home, name):
    """Gives the fitter, whose ``fresh`` counts the fits that were not in the cache."""
    (study,) = (study for study in catalog.STUDIES if study.name == name)
    inputs = findings.inputs_of(study, home, catalog.load_config(home), catalog.parser(home))
    return findings.run(study, inputs)


def refresh(home, *studies):
    """The steps of an offline refresh, with only these studies. Gives the number of fits run."""
    build_tables(home)
    fresh = sum(run_study(home, name).fresh for name in studies)
    _run_steps(home, catalog.RESULT_STEPS)
    catalog.publish(home, catalog.load_config(home))
    return fresh


def sql(home, text) -> pl.DataFrame:
    with connect(home) as database:
        return database.sql(text).pl()
