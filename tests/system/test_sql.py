"""The whole warehouse, as an analyst meets it."""

import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.store.sql import queries
from tests.support.homes import sql
from tools.caveat_codes import catalogue

pytestmark = pytest.mark.slow
COMPARISONS = {
    "adult_predation": (39, 6),
    "lamprey_decision": (7, 0),
    "sea_lion_diet": (12, 0),
    "sea_lion_removals": (294, 45),
    "smolt_predation": (137, 12),
    "smolt_survival": (142, 23),
    "viability": (56, 11),
}
"""Pinned from our own run: the published figures that are tested, and how many of those do not reproduce."""


@pytest.mark.parametrize("example", queries("examples"), ids=lambda example: example.name)
def test_each_example_answers_its_question(whole_home, example):
    assert "?" in example.description
    answer = sql(whole_home, example.text)
    assert answer.height > 0
    assert [column.name for column in answer if column.is_null().all()] == []


def test_the_worst_pelican_years_are_the_papers(whole_home):
    (example,) = (example for example in queries("examples") if example.name == "worst_pelican_years")
    assert sql(whole_home, example.text)["year"].to_list() == [2015, 2023, 2021]


@pytest.mark.parametrize("study", [study.name for study in catalog.STUDIES])
def test_each_study_has_a_view_and_a_comparison_with_its_paper(whole_home, study):
    assert sql(whole_home, f"FROM results.{study}").height > 0
    tested = sql(whole_home, f"FROM results.reproduction WHERE study = '{study}' AND verdict != 'not_tested'")
    compared, most_disagreeing = COMPARISONS[study]
    assert tested.height == compared and tested.filter(verdict="differs").height <= most_disagreeing


def test_the_summary_spans_the_predators(whole_home):
    assert set(sql(whole_home, "FROM results.annual_summary")["predator"]) == {
        "american_white_pelican",
        "caspian_tern",
        "double_crested_cormorant",
        "gull",
        "california_sea_lion",
        "steller_sea_lion",
        "sea_lions",
        "unassigned",
    }


def test_every_estimate_traces_to_its_fit_and_its_files(whole_home):
    untraced = sql(
        whole_home,
        "SELECT DISTINCT study, quantity FROM results.estimates WHERE estimate IS NOT NULL AND "
        "estimate_id NOT IN (SELECT estimate_id FROM meta.lineage WHERE file IS NOT NULL)",
    )
    assert sql(
        whole_home, "FROM results.estimates WHERE fit_id NOT IN (SELECT fit_id FROM meta.fits)"
    ).is_empty()
    # These two are worked from config.toml alone.
    assert set(untraced["quantity"]) <= {"daily_prey_need", "monthly_prey_need"}


@pytest.mark.parametrize(
    ("quantity", "location", "denominator"),
    [
        ("predation_probability", "TDA_to_JDA", "adults passing BON"),
        ("conditional_predation_probability", "TDA_to_JDA", "adults passing TDA"),
        ("share_of_mortality", "TDA_to_JDA", "adults that died between TDA and JDA"),
        ("predation_probability", "WFF", "fish that came to WFF during the watch"),
        ("colony_predation_probability", "ESANIS", "smolts passing LGR"),
        ("conditional_predation_probability", "ESANIS", "smolts passing BON"),
        ("survival_probability", "MCN_to_BON", "smolts passing MCN"),
        ("share_of_mortality", "LGR_to_BON", "smolts that died between LGR and BON"),
        ("colony_detection_probability", "ESANIS", "tags left on the colony"),
    ],
)
def test_a_share_says_which_fish_it_is_of(whole_home, quantity, location, denominator):
    rows = sql(
        whole_home, f"FROM results.estimates WHERE quantity = '{quantity}' AND location = '{location}'"
    )
    of_the_snake = rows.filter(
        pl.col("fish_group").is_null(), pl.col("river_route").fill_null("snake") == "snake"
    )
    assert set(of_the_snake["denominator"]) == {denominator}


def test_every_note_is_made_of_caveats_from_the_catalogue(whole_home):
    notes = sql(
        whole_home,
        "SELECT note, string_agg(sentence, ' ' ORDER BY position) AS sentences "
        "FROM results.estimates LEFT JOIN results.caveats USING (estimate_id) GROUP BY estimate_id, note",
    )
    assert notes["note"].to_list() == notes["sentences"].to_list()
    codes = set(sql(whole_home, "FROM results.caveats")["code"])
    assert codes and codes <= {each.code for own in catalogue().values() for each in own}
