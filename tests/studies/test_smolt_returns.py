"""The share of smolts that came back. The fish are invented."""

import pytest
from scipy import stats

from predation_dagster.studies.smolt_survival import returns
from predation_dagster.studies.smolt_survival.study import STUDY
from tests.support.smolts import PASSED, Report, found, inputs, own_tags_only, read

BARGED, BACK = read("GRJ", "2020-05-04", "RACEWAY EAST"), read("BO1", "2022-08-01")


def rows(home, last_record, *schools):
    own_tags_only(home)
    report = Report()
    report.fish(found(last_record), released="4/1/2019")
    for school in schools:
        report.school(*school)
    report.add_to(home)
    return {(row.quantity, row.route): row for row in returns.estimates(inputs(home, STUDY))}


def test_each_route_has_its_return_and_the_ratio_is_of_barged_to_in_river(home):
    same_year = read("BO1", "2020-09-01")
    schools = (376, PASSED), (20, PASSED, BACK), (4, PASSED, same_year), (790, BARGED), (10, BARGED, BACK)
    found = rows(home, "2023-12-01", *schools)
    in_river = found["return_probability", "in_river"]
    assert (in_river.sample_size, in_river.rear_type, in_river.status) == (400, "wild", "ok")
    expected = stats.beta.ppf([0.025, 0.5, 0.975], 20.5, 380.5)
    assert (in_river.lower, in_river.estimate, in_river.upper) == pytest.approx(expected, rel=0.02)
    ratio = found["return_ratio", None]
    assert ratio.estimate == pytest.approx(0.25, rel=0.05) and "not the benefit of barging" in ratio.note


def test_a_year_whose_adults_are_not_all_back_is_provisional_and_a_thin_one_has_no_number(home):
    found = rows(home, "2022-08-15", (380, PASSED), (20, PASSED, BACK), (50, BARGED))
    assert found["return_probability", "in_river"].status == "provisional"
    assert found["return_probability", "transported"].status == "too_few_tags"
    assert ("return_ratio", None) not in found
