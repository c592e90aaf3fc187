"""Capture histories down the river. The fish are invented."""

import pytest

from predation_dagster.cohorts import journeys
from predation_dagster.cohorts.journey_tables import JOURNEY_EXCLUSIONS, JOURNEYS_UNFINISHED
from tests.support.homes import built
from tests.support.smolts import TERN, Report, add_sheet, found, read, released_view

GRANITE, MCNARY, BONNEVILLE = (
    read("GRJ", "2020-05-04", "RIVER EXIT"),
    read("MCJ", "2020-05-14"),
    read("BCC", "2020-05-20"),
)
RACEWAY = read("GOJ", "2020-05-07", "RACEWAY 1")
BEFORE_THE_SPILLWAY = {"released": "4/1/2019"}


def followed(home, report):
    report.add_to(home)
    return {row["tag_code"]: row for row in released_view(home, "cohorts.journey_fish").to_dicts()}


def test_a_fish_enters_where_it_is_first_seen_and_leaves_where_it_is_barged(home):
    report = Report()
    expected = {
        report.fish(GRANITE, MCNARY, read("TWX", "2020-05-22")): ("LGR MCN estuary", False, None),
        report.fish(read("GRS", "2020-05-04")): ("LGR", False, None),
        report.fish(MCNARY, BONNEVILLE, found()): ("MCN BON", False, "ESANIS"),
        report.fish(GRANITE, found("2020-08-01", "LMILIS")): ("LGR", False, "LMILIS"),
        report.fish(GRANITE, found("2021-08-01", "LMILIS")): ("LGR", False, None),
        report.fish(GRANITE, RACEWAY, found()): ("LGR LGS", True, None),
        # Keeping this one in the river, for having lived, would raise survival.
        report.fish(GRANITE, RACEWAY, MCNARY): ("LGR LGS", True, None),
        report.fish(GRANITE, read("MCJ", "2020-05-14", "RACEWAY 1")): ("LGR MCN", True, None),
        report.fish(RACEWAY, MCNARY): ("MCN", False, None),
        report.fish(GRANITE, read("BO1", "2022-07-01"), read("MCJ", "2022-07-09")): ("LGR", False, None),
        report.fish(read("GRS", "2019-05-04"), read("MCJ", "2019-05-14"), **BEFORE_THE_SPILLWAY): (
            "MCN",
            False,
            None,
        ),
    }
    report.fish(RACEWAY)
    report.fish(read("TWX", "2020-05-22"))
    report.fish(MCNARY, site="WENATR", rkm="754", species="Sockeye")
    fish = followed(home, report)
    assert {tag: (row["history"], row["barged"], row["colony"]) for tag, row in fish.items()} == expected
    assert built(home, JOURNEY_EXCLUSIONS).filter(reason=journeys.TAKEN)["fish"].sum() == 1


def test_a_raceway_leads_to_the_river_on_a_day_with_no_transport(home):
    report = Report()
    tag = report.fish(GRANITE, RACEWAY, MCNARY)
    add_sheet(home, "transport_calendar", "LGS,2020-05-10,2020-08-01,barge")
    assert followed(home, report)[tag]["history"] == "LGR LGS MCN"


@pytest.mark.parametrize(("timed", "week"), [(20, 17), (19, 19)])
def test_a_late_entrant_joins_the_week_in_which_its_fellows_passed_the_first_dam(home, timed, week):
    """They take 21 days. Too few to time leave the configured 9."""
    report = Report()
    report.school(timed, read("GRJ", "2020-04-23", "RIVER EXIT"), MCNARY)
    report.school(30, GRANITE)
    tag = report.fish(MCNARY)
    assert followed(home, report)[tag]["week"] == week


def test_the_bird_is_a_colonys_only_one_in_the_years_when_it_nested_alone(home):
    report = Report()
    tags = [
        report.fish(read("MCJ", f"{year}-05-14"), found(f"{year}-08-01", "CBLAIS"), released=f"4/1/{year}")
        for year in (2014, 2016)
    ]
    fish = followed(home, report)
    assert [fish[tag]["predator"] for tag in tags] == ["unassigned", TERN]


@pytest.mark.parametrize("outcome", [BONNEVILLE, MCNARY, found("2020-08-01", "CRESIS")])
def test_a_report_of_fish_chosen_by_their_outcome_is_left_out(home, outcome):
    report = Report()
    report.school(200, GRANITE, outcome)
    assert followed(home, report) == {}
    assert built(home, JOURNEY_EXCLUSIONS).select("reason", "fish").rows() == [(journeys.CHOSEN, 200)]
    report.school(800, GRANITE)
    assert len(followed(home, report)) == 1000


def test_a_run_is_unfinished_until_the_records_outlast_it(home):
    report = Report()
    report.school(50, GRANITE)
    report.fish(GRANITE, MCNARY)
    report.add_to(home)
    assert built(home, JOURNEYS_UNFINISHED)["fish"].to_list() == [51]
    report.fish(GRANITE, found())
    report.add_to(home)
    assert built(home, JOURNEYS_UNFINISHED).is_empty()
