"""The warnings for fish and finds that no study uses name the true cause. The fish are invented."""

import pytest

from predation_dagster.results.tag_use import AT_A_DAMS_CODE, FINDS_BY_SITE, TAG_USE
from tests.support import homes
from tests.support.marked import History, seen
from tests.support.smolts import TERN, add_sheet

BONNEVILLE = seen("BCC", "2021-05-16")


def warnings(home, code):
    notices = homes.build_tables(home, TAG_USE).notices([TAG_USE])
    return [notice.message for notice in notices if notice.code == code]


@pytest.mark.parametrize(
    ("facts", "advice"),
    [
        ({"species": "Chinook", "run": ""}, "Mark Run Name"),
        ({"subbasin": ""}, "Subbasin Code"),
        ({"species": "Chinook", "run": "Spring", "subbasin": "17030001"}, "[river.populations]"),
    ],
)
def test_the_advice_for_smolts_of_no_population_is_for_what_they_lack(home, facts, advice):
    report = History()
    report.fish(BONNEVILLE, **facts)
    report.add_to(home)
    (message,) = warnings(home, "fish_left_out")
    every_advice = ("Mark Run Name", "Subbasin Code", "[river.populations]")
    assert [each for each in every_advice if each in message] == [advice]


def test_a_mistyped_colony_in_a_sheet_is_named_and_its_finds_are_counted(home):
    report = History()
    first, second = report.fish(BONNEVILLE), report.fish(BONNEVILLE)
    report.add_to(home)
    add_sheet(home, "colony_recoveries", f"{first},RICEIS,{TERN},2021", f"{second},RCIEIS,{TERN},2021")
    add_sheet(home, "colony_scans", "BADGIE,2021,2021-09-01")
    scans, finds = warnings(home, "input_unused")
    assert "RCIEIS" in finds and "Did you mean RICEIS?" in finds and "Did you mean BADGEI?" in scans
    assert homes.built(home, FINDS_BY_SITE)["site_code", "configured", "tags"].rows() == [
        ("RCIEIS", False, 1),
        ("RICEIS", True, 1),
    ]


def test_reads_under_a_dams_code_are_explained(home):
    report = History()
    report.fish(seen("BON", "2023-06-20"), seen("MCN", "2023-06-27"), species="Sockeye")
    report.add_to(home)
    (message,) = warnings(home, "fish_left_out")
    assert "name dams" in message and "detection sites' codes" in message
    assert homes.built(home, TAG_USE)["outcome"].to_list() == [AT_A_DAMS_CODE]
