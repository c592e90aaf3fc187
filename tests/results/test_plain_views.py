"""``who_eats_what`` and ``eaten_by_year``, on invented estimates."""

import re

import numpy as np
import pytest

from predation_dagster import catalog
from predation_dagster.results.frames import as_frames
from predation_dagster.study_kit import denominators
from predation_dagster.study_kit.estimates import Findings
from predation_dagster.study_kit.tables import ESTIMATES
from tests.support import invented_results
from tests.support.homes import ROOT, sql
from tests.support.invented_results import RATE

INLAND = RATE.but(journey_stage="river", denominator=denominators.smolts_passing("PRD"))
WATCHED = RATE.but(
    prey="invented_chinook",
    life_stage="adult",
    route=None,
    location="BON",
    journey_stage="return",
    during_watch=True,
    denominator=denominators.fish_in_the_watch("BON"),
)
STEELHEAD = RATE.but(prey="invented_steelhead")


@pytest.fixture(scope="module")
def published(module_home):
    invented_results.store(
        module_home,
        catalog.STUDIES[0],
        RATE,
        RATE.but(predator="unassigned", year=2012, estimate=0.3),
        RATE.but(predator="unassigned", location="RICEIS", year=2018),
        RATE.but(location="RICEIS"),
        INLAND.but(location="CRESIS", estimate=0.2),
        INLAND.but(location="CRESIS", predator="unassigned", estimate=0.05),
        RATE.but(year=2016).withheld("awaiting_scan", None),
        RATE.but(year=2017).without_finds().from_draws(np.linspace(0, 0.01, 50), "equal_tailed"),
        STEELHEAD,
        STEELHEAD.but(year=2016, rear_type="hatchery"),
        STEELHEAD.but(year=2017, rear_type="wild", predator="unassigned"),
        WATCHED.but(predator="california_sea_lion"),
        WATCHED.but(predator="sea_lions", year=2016),
    )
    invented_results.publish(module_home)
    return module_home


def latest(home, fish, columns):
    return sql(home, f"SELECT {columns} FROM who_eats_what WHERE fish = '{fish}'").rows()


def test_no_animals_are_listed_twice_and_shares_of_the_same_fish_stand_together(published):
    assert latest(published, "invented_sockeye", "place, predator, year, denominator") == [
        ("ESANIS", "caspian_tern", 2015, "smolts entering the estuary"),
        ("RICEIS", "unassigned", 2018, "smolts entering the estuary"),
        ("CRESIS", "caspian_tern", 2015, "smolts passing PRD"),
        ("CRESIS", "unassigned", 2015, "smolts passing PRD"),
    ]
    assert latest(published, "invented_chinook", "predator, year") == [("sea_lions", 2016)]


def test_a_year_of_one_rear_type_is_found_under_its_fish_and_does_not_displace_the_population(published):
    expected = [(2015, None), (2016, "hatchery"), (2017, "wild")]
    every = "SELECT year, rear_type FROM eaten_by_year WHERE fish = 'invented_steelhead' ORDER BY year"
    assert sql(published, every).rows() == expected
    assert latest(published, "invented_steelhead", "year, rear_type") == expected


def test_a_row_with_no_number_is_not_called_fitted(published):
    terns = "fish = 'invented_sockeye' AND place = 'ESANIS' AND predator = 'caspian_tern'"
    assert sql(published, f"SELECT year, how_known FROM eaten_by_year WHERE {terns}").rows() == [
        (2015, "fitted"),
        (2016, "not estimated"),
        (2017, "upper limit"),
    ]


@pytest.mark.parametrize("unit", ["probability", "share"])
def test_a_share_with_no_denominator_is_refused(unit):
    rows = as_frames("invented", Findings([RATE.but(unit=unit, denominator=None)]))[ESTIMATES]
    assert ESTIMATES.problems(rows.lazy()) == ["results.estimates: a share must have a denominator (1 rows)"]


def test_what_spans_the_studies_names_none():
    package = ROOT / "predation_dagster"
    paths = [
        *(
            package / "results" / f"{name}.py"
            for name in ("summary", "account", "adult_equivalents", "notes")
        ),
        *(path for pattern in ("*.py", "templates/*") for path in (package / "report").glob(pattern)),
        package / "cli/annual_table.py",
        *ROOT.glob("sql/views/main.*.sql"),
    ]
    names = re.compile("|".join(study.name for study in catalog.STUDIES))
    texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
    # A view's comments may send its reader to a study's own view.
    texts = {name: re.sub(r"(?m)^--.*", "", text) for name, text in texts.items()}
    assert len(texts) > 20 and [name for name, text in texts.items() if names.search(text)] == []
