"""The table that a refresh prints, on invented rows."""

import polars as pl
import pytest

from predation_dagster.commands import annual_table
from predation_dagster.studies.estimates import MINIMUM

ROW = {
    "year": 2018,
    "study": "smolt_predation",
    "predator": "caspian_tern",
    "prey": "invented_steelhead",
    "life_stage": "smolt",
    "route": "in_river",
    "location": "invented_island",
    "predation_probability": 0.05,
    "predation_probability_lower": 0.04,
    "predation_probability_upper": 0.07,
    "fish_consumed": None,
    "sample_size": 600,
    "basis": "published_estimate",
    "status": "ok",
    "note": None,
}


@pytest.fixture
def printed(capsys):
    def show(**changes):
        annual_table.show(pl.DataFrame([ROW | changes], schema_overrides={"note": pl.String}), False)
        return capsys.readouterr().out

    return show


def test_a_minimum_is_marked_and_the_mark_explained(printed):
    text = printed(note=f"{MINIMUM} birds left.")
    assert ">=0.050 (0.040-0.070)" in text
    assert ">= marks a minimum" in text
    assert ">=" not in printed()


def test_the_prey_column_has_a_heading_where_there_is_one(printed):
    header, row = (line for line in printed().splitlines() if line.startswith("  "))
    assert header.index("prey (route or place)") == row.index("invented_steelhead (in_river)")
    assert "prey (route or place)" not in printed(basis="tags")
