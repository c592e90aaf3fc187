"""The shipped counts of Snake River tags, and the exports that they are made from."""

import polars as pl
import pytest

from predation_dagster import published
from predation_dagster.cohorts.smolt_tables import SMOLT_WEEKLY
from predation_dagster.store.parquet import Tables
from predation_dagster.studies.smolt_predation import study
from tests.support.smolts import Report, found, inputs, own_tags_only, read
from tools import remake_counts

SOCKEYE = "snake_river_sockeye"


def rates(home):
    planned = (item.label for item in study.analyses(inputs(home)) if item.season)
    return [label for label in planned if label.annual]


@pytest.mark.slow
def test_they_equal_the_counts_from_the_exports_which_match_the_reports_table_a2(home, real_data):
    own_tags_only(home)
    remake_counts.with_exports(home, real_data / "ptagis/exports")
    for name, text in remake_counts.texts(home).items():
        assert published.path(name).read_text(encoding="utf-8") == text, "run make counts"
    weekly = Tables(home).read(SMOLT_WEEKLY).filter(population=SOCKEYE, route="in_river")
    tags = dict(weekly.group_by("year").agg(pl.col("tags_available").sum()).rows())
    table = published.read("evans_2019/annual_rates").filter(table="A2", route="in_river")
    theirs = dict(table.filter(pl.col("year") != 2014, population=SOCKEYE).select("year", "tags").rows())
    assert len(theirs) == 7 and {year: tags[year] for year in theirs} == pytest.approx(theirs, abs=5)


def test_a_new_home_fits_them_and_the_chinook_are_wild_fish_alone(home):
    labels = rates(home)
    assert {label.basis for label in labels} == {"tags"}
    assert {label.rear_type for label in labels if "chinook" in label.prey} == {"wild"}
    assert {label.rear_type for label in labels if "sockeye" in label.prey} <= {None, "hatchery"}


def test_the_users_own_report_takes_their_place_but_a_few_strays_do_not(home):
    def sockeye():
        own = (label for label in rates(home) if label.prey == SOCKEYE)
        return {(label.year, label.route): label for label in own}

    before, report = sockeye(), Report()
    events, facts = (read("B2J", "2018-05-14"), found("2018-10-15", file="CATE")), {"released": "4/1/2018"}
    report.school(3, *events, species="Sockeye", **facts)
    report.add_to(home)
    shipped = sockeye()[2018, "in_river"]
    assert (
        shipped.sample_size == before[2018, "in_river"].sample_size and "3 tags are too few" in shipped.note
    )
    report.school(497, *events, species="Sockeye", **facts)
    report.add_to(home)
    after = sockeye()
    assert after[2018, "in_river"].sample_size == 500 and "shipped" not in after[2018, "in_river"].note
    assert set(before) - set(after) == {(2018, "transported")}
