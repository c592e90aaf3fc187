"""Telling whole releases from detected fish. Fish are invented, unless real_data."""

import pytest

from predation_dagster.cohorts.group_tables import GROUPS, REPORT_RELEASES
from tests.support import homes
from tests.support.releases import AT_GRANITE, Releases, found, read


def holds(home):
    return dict(homes.built(home, REPORT_RELEASES).select("release_site", "holds").rows())


def test_each_release_of_a_mixed_report_is_judged_by_itself(home):
    report = Releases()
    report.whole()
    report.add(50, AT_GRANITE, site="DWORMS")
    report.add(47, AT_GRANITE, site="TUCR")
    report.add(3, site="TUCR")
    report.add(5, site="LAPC")
    report.add_to(home)
    assert holds(home) == {"CLEARC": "whole", "DWORMS": "detected", "TUCR": "doubtful", "LAPC": "doubtful"}


def test_fish_with_any_later_event_are_no_whole_release_though_few_reached_a_dam(home):
    report = Releases()
    report.add(100, ("Recapture", "CLEARC", "2020-06-01", ""))
    report.add(60, read("CLC", "2020-04-11"))
    report.add(20, AT_GRANITE)
    report.add(5, found())
    report.add(80, stage="Adult")  # They have no later event, and say nothing of the smolts.
    report.add_to(home)
    assert holds(home) == {"CLEARC": "detected"}


@pytest.mark.parametrize("batch", [{"released": "2020-04-20"}, {"tag_file": "OTHER.XML"}])
def test_a_release_that_is_whole_only_in_part_is_in_doubt(home, batch):
    report = Releases()
    report.whole()
    report.add(60, AT_GRANITE, **batch)
    report.add_to(home)
    assert holds(home) == {"CLEARC": "doubtful"}


def test_a_few_chosen_fish_in_a_large_release_are_set_aside(home):
    report = Releases()
    for _ in range(10):
        report.whole()
    report.add(20, AT_GRANITE, released="2020-04-20")
    report.add_to(home)
    assert homes.built(home, REPORT_RELEASES).select("holds", "tags_set_aside").rows() == [("whole", 20)]
    assert homes.built(home, GROUPS).select("enters", "tags").rows() == [("release", 1200)]


def test_a_correction_does_not_make_the_detected_part_of_a_mixed_report_whole(home):
    report, path = Releases(), home.root / "invented.csv"
    report.whole()
    report.add(60, AT_GRANITE, released="2020-04-20")
    report.add(110, AT_GRANITE, site="DWORMS")
    path.write_text(report.text())
    assert (
        "import them by themselves" in homes.command(home, "import", path, "--holds", "whole-release").output
    )
    assert homes.built(home, GROUPS).select("enters", "tags").rows() == [("release", 180), ("dam", 110)]


def test_a_small_release_is_not_judged_by_its_own_luck(home):
    report = Releases()
    report.whole()
    report.add(3, AT_GRANITE, site="DWORMS")
    report.add_to(home)
    assert holds(home) == {"CLEARC": "whole", "DWORMS": "whole"}


def test_a_report_with_no_detections_at_dams_is_in_doubt(home):
    report = Releases()
    report.add(150)
    report.add(5, found())
    report.add_to(home)
    assert holds(home) == {"CLEARC": "doubtful"}


def test_import_says_what_a_report_holds_and_takes_a_correction(home):
    report, path = Releases(), home.root / "invented.csv"
    report.add(5)
    report.add(110, AT_GRANITE)
    path.write_text(report.text())

    def imported(*options):
        said = homes.command(home, "import", path, *options).output
        return said, homes.built(home, GROUPS).select("enters", "tags").rows()

    said, entry = imported()
    assert "Perhaps not whole releases, so they enter at the first dam: 115 fish from CLEARC" in said
    assert "--holds whole-release" in said
    assert entry == [("dam", 110)]
    said, entry = imported("--holds", "whole-release")
    assert "Whole releases" in said
    assert entry == [("release", 115)]
    assert imported()[1] == [("release", 115)]
    said, entry = imported("--holds", "detected-only")
    assert "Detected fish only" in said
    assert entry == [("dam", 110)]


@pytest.mark.parametrize(
    "name",
    [
        "exports/sockeye2018.zip",
        "native/cth_mrr_only_lemhi_2021.csv.gz",
        "native/cth_johnday_steelhead_2005_2015.csv.gz",
        "native/taggingdetail_tucannon.csv",
    ],
)
def test_real_reports_that_lack_fish_or_events_hold_no_whole_release(home, real_data, name):
    homes.add(home, real_data / "ptagis" / name)
    verdicts = homes.built(home, REPORT_RELEASES)["holds"]
    assert verdicts.len() > 0
    assert "whole" not in verdicts
