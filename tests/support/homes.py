"""Working in a home from a test: through the command, or in this process without Dagster."""

import json
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
from typer.testing import CliRunner

from predation_dagster import catalog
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


def build_tables(home):
    config = catalog.load_config(home)
    for step in catalog.TABLE_STEPS:
        step.run(home, config, catalog.parser(home))
    return Tables(home)


def run_study(home, name):
    """Gives the fitter, whose ``fresh`` counts the fits that were not in the cache."""
    (study,) = (study for study in catalog.STUDIES if study.name == name)
    inputs = findings.inputs_of(study, home, catalog.load_config(home), catalog.parser(home))
    return findings.run(study, inputs)


def refresh(home, *studies):
    """The steps of an offline refresh, with only these studies. Gives the number of fits run."""
    build_tables(home)
    fresh = sum(run_study(home, name).fresh for name in studies)
    config = catalog.load_config(home)
    for step in catalog.RESULT_STEPS:
        step.run(home, config, catalog.parser(home))
    catalog.publish(home, config)
    return fresh


def sql(home, text) -> pl.DataFrame:
    with connect(home) as database:
        return database.sql(text).pl()
