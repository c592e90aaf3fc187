"""The shipped counts of Snake River tags, and the exports that they are made from."""

import polars as pl
import pytest

from predation_dagster import catalog, published
from predation_dagster.base.errors import UserError
from predation_dagster.cohorts.smolt_tables import SMOLT_WEEKLY
from predation_dagster.store.parquet import Tables
from predation_dagster.studies.smolt_predation import study
from tests.support import homes
from tests.support.smolts import Report, found, inputs, read
from tools import remake_counts

SOCKEYE = "snake_river_sockeye"


def rates(home):
    planned = (item.label for item in study.analyses(inputs(home)) if item.season)
    return [label for label in planned if label.annual]


@pytest.mark.slow
def test_they_equal_the_counts_from_the_exports_which_match_the_reports_table_a2(home, real_data):
    chosen = remake_counts.built(home, real_data / "ptagis")
    for name, text in remake_counts.texts(home, chosen).items():
        assert published.path(name).read_text(encoding="utf-8") == text, "run make counts"
    weekly = Tables(home).read(SMOLT_WEEKLY).filter(population=SOCKEYE, route="in_river")
    tags = dict(weekly.group_by("year").agg(pl.col("tags_available").sum()).rows())
    table = published.read("evans_2019/annual_rates").filter(table="A2", route="in_river")
    theirs = dict(table.filter(population=SOCKEYE).select("year", "tags").rows())
    assert len(theirs) == 8 and {year: tags[year] for year in theirs} == pytest.approx(theirs, abs=5)


def test_a_new_home_fits_them_and_never_pools_a_samples_wild_and_hatchery_fish(home):
    labels = rates(home)
    assert {label.basis for label in labels} == {"tags"}
    assert {label.rear_type for label in labels if "steelhead" in label.prey} == {"wild", "hatchery"}
    assert {label.rear_type for label in labels if "sockeye" in label.prey} == {None, "hatchery"}


def test_the_users_own_report_takes_their_place_but_a_few_strays_do_not(home):
    def sockeye():
        own = (label for label in rates(home) if label.prey == SOCKEYE)
        return {
            (label.year, label.route): label for label in sorted(own, key=lambda label: label.sample_size)
        }

    homes.with_sockeye_alone(home)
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


def test_a_name_that_does_not_ship_is_refused(home):
    homes.configure(home, '[smolt_predation]\nshipped_only = ["steelhead"]')
    with pytest.raises(UserError, match=r"no counts of steelhead ship. Choose among .*snake_river_steelhead"):
        catalog.load_config(home)
