"""Who is a smolt, and who an adult. The fish are invented, but for those of the tests that use real_data."""

import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.cohorts import life_stage, smolt_visits
from predation_dagster.cohorts.adult_tables import ADULT_FISH, ADULT_LEFT_OUT
from predation_dagster.cohorts.life_stage import DOUBTFUL_FISH
from predation_dagster.cohorts.smolt_tables import SMOLT_LEFT_OUT, SMOLTS
from predation_dagster.river.stages import StageRules
from predation_dagster.sources import intake
from predation_dagster.sources.ptagis.tables import TAGS
from tests.support import homes
from tests.support.marked import History, handled, seen

OWNERS_COLUMNS = {
    "tag": "tag_id",
    "event_type": "etype",
    "site": "obs_site",
    "time": "date",
    "antenna_group": "ant",
    "rear_type": "rtype",
    "release_site": "rel_site",
    "release_date": "rel_date",
}
GRANITE, BONNEVILLE = seen("GRS", "2021-05-01"), seen("BCC", "2021-05-16")


def by_tag(home, table, *columns):
    return {tag: tuple(rest) for tag, *rest in homes.built(home, table).select("tag_code", *columns).rows()}


def warnings(home, table):
    return [(notice.code, notice.message) for notice in homes.build_tables(home, table).notices([table])]


def test_a_smolt_that_goes_down_a_ladder_keeps_its_history_and_its_find(home):
    report, eaten = History(), seen("ESANIS", "2021-10-01", kind="Recovery")
    mcnary, john_day = seen("MC1", "2021-05-09"), seen("JO2", "2021-05-13")
    expected = {
        report.fish(GRANITE, mcnary, john_day, BONNEVILLE, eaten): ("LGR BON", "in_river", "ESANIS"),
        report.fish(GRANITE, mcnary, BONNEVILLE, length=""): ("LGR BON", "in_river", None),
        report.fish(seen("BO1", "2021-05-15"), BONNEVILLE): ("BON", "in_river", None),
        # It was tagged as a parr, and only its direction shows that it is a smolt.
        report.fish(john_day, BONNEVILLE, day="2019-09-01", length=70): ("BON", "in_river", None),
        # It came back, and then went down again as a kelt.
        report.fish(mcnary, BONNEVILLE, seen("BO4", "2022-08-01"), seen("BCC", "2023-05-01")): (
            "BON",
            "in_river",
            None,
        ),
    }
    report.add_to(home)
    assert by_tag(home, SMOLTS, "history", "estuary_by", "estuary_colony") == expected
    doubts = by_tag(home, DOUBTFUL_FISH, "doubt", "taken_as")
    assert doubts == dict.fromkeys(expected, (life_stage.SMOLT_IN_LADDER, "smolt"))


def test_a_fish_that_goes_up_a_ladder_and_falls_back_is_no_smolt(home):
    report, chinook = History(), {"species": "Chinook", "run": "Spring"}
    climb = seen("BO4", "2021-06-20"), seen("MC1", "2021-06-27"), seen("BCC", "2021-07-09")
    tags = [
        report.fish(*climb, **chinook),  # A minijack, which comes back in the year of its release.
        report.fish(seen("BO4", "2021-07-20"), seen("BCC", "2021-07-22"), **chinook),
        report.fish(seen("BO4", "2021-05-15"), BONNEVILLE, day="2019-04-10", **chinook),
        report.fish(
            seen("BO4", "2021-05-15"), BONNEVILLE, length="", **chinook
        ),  # Nothing says that it is small.
    ]
    report.add_to(home)
    assert by_tag(home, SMOLT_LEFT_OUT, "reason") == dict.fromkeys(tags, (smolt_visits.BEEN_IN_A_LADDER,))
    assert homes.built(home, SMOLTS).is_empty() and homes.built(home, DOUBTFUL_FISH).is_empty()


def test_a_smolt_in_bonnevilles_ladder_is_no_returning_adult(home):
    report, ladder = History(), seen("BO4", "2021-05-20")
    autumn = {"species": "Sockeye", "day": "2020-10-05"}
    smolts = [
        report.fish(GRANITE, ladder, **autumn),
        report.fish(ladder, length="", **autumn),
        report.fish(
            GRANITE, ladder, species="Sockeye", day="2019-10-05"
        ),  # It spent two winters in its lake.
    ]
    adults = [
        report.fish(seen("BO4", "2021-06-25"), species="Sockeye", day="2018-10-05"),
        report.fish(
            seen("GRS", "2020-05-10"), seen("BO4", "2021-06-25"), species="Sockeye", day="2020-05-01"
        ),
    ]
    report.add_to(home)
    assert homes.built(home, ADULT_FISH)["tag_code"].to_list() == adults
    why = ("at a ladder as a smolt, on its way down",)
    assert by_tag(home, ADULT_LEFT_OUT, "reason") == dict.fromkeys(smolts, why)


def test_a_kelt_is_known_by_any_evidence_and_is_listed_with_it(home):
    report, unmeasured = History(), {"length": "", "day": "2020-10-20"}
    kelts = {
        report.fish(BONNEVILLE, length=610): "longer than any smolt",
        report.fish(BONNEVILLE, length=610, stage="Juvenile"): "longer than any smolt",
        report.fish(BONNEVILLE, stage="Adult", **unmeasured): "life stage",
        report.fish(BONNEVILLE, flags="AT RF", **unmeasured): "flag",
        report.fish(BONNEVILLE, method="LADDER", **unmeasured): "caught in a ladder",
        report.fish(BONNEVILLE, site="PRO", **unmeasured): "outside the smolts' run",
        report.fish(handled("2021-03-20", length=650), BONNEVILLE, day="2018-04-10"): "at this recapture",
        report.fish(handled("2021-03-20", flags="RE KL"), BONNEVILLE, day="2018-04-10"): "at this recapture",
    }
    smolts = [
        report.fish(BONNEVILLE, length=310, flags="AD FE"),
        report.fish(BONNEVILLE, method="LADDER"),
        report.fish(BONNEVILLE, site="PRO", day="2020-10-20"),
        report.fish(handled("2021-04-20", length=190), BONNEVILLE, handled("2023-03-20", length=650)),
    ]
    report.add_to(home)
    assert homes.built(home, SMOLTS)["tag_code"].to_list() == smolts
    doubts = by_tag(home, DOUBTFUL_FISH, "taken_as", "reason")
    assert list(doubts) == list(kelts) == list(by_tag(home, SMOLT_LEFT_OUT))
    assert all(taken_as == "adult" and kelts[tag] in reason for tag, (taken_as, reason) in doubts.items())
    assert warnings(home, DOUBTFUL_FISH) == []


def test_a_kelt_in_bonnevilles_ladder_is_no_returning_adult_until_it_comes_back(home):
    homes.configure(home, '[adult_predation]\nspecies = ["steelhead"]')
    report = History()
    tag = report.fish(seen("BO1", "2021-05-10"), seen("BO1", "2022-08-10"), length=620)
    report.add_to(home)
    assert by_tag(home, ADULT_FISH, "year", "origin") == {tag: (2022, "tagged_as_adult")}
    assert "may be a kelt" in homes.built(home, ADULT_LEFT_OUT)["reason"].item()


def test_the_stage_at_release_needs_no_later_read(home):
    report = History()
    report.fish(length=150)
    report.fish(length=350, species="Chinook")
    report.fish(length="")
    report.add_to(home)
    stage = life_stage.at_release(catalog.load_config(home)[StageRules])
    assert homes.built(home, TAGS).select(stage).to_series().to_list() == ["juvenile", "adult", "unknown"]


def test_a_report_of_steelhead_with_no_stage_or_length_draws_a_warning(home):
    report = History()
    report.fish(BONNEVILLE, length="")
    report.fish(BONNEVILLE, length="", species="Chinook")
    report.add_to(home)
    ((code, message),) = warnings(home, DOUBTFUL_FISH)
    assert code == "life_stage_unknown" and "1 steelhead" in message and "Mark Length mm" in message


def test_a_read_from_before_a_fish_was_tagged_is_ignored(home):
    report, eaten = History(), seen("ESANIS", "2021-10-01", kind="Recovery")
    stray = seen("BCC", "2020-05-10")
    only_stray = report.fish(stray)
    expected = {
        report.fish(stray, BONNEVILLE, eaten): (2021, "BON", "ESANIS"),
        report.fish(seen("BO4", "2019-08-01"), GRANITE, BONNEVILLE): (2021, "LGR BON", None),
        # It left its hatchery before the day of its release.
        report.fish(GRANITE, BONNEVILLE, day="2021-01-15", released="2021-05-05"): (2021, "LGR BON", None),
    }
    report.add_to(home)
    assert by_tag(home, SMOLTS, "year", "history", "estuary_colony") == expected
    assert by_tag(home, SMOLT_LEFT_OUT, "reason")[only_stray] == (smolt_visits.STRAY,)
    assert homes.built(home, DOUBTFUL_FISH)["taken_as"].to_list() == ["another_fish"] * 3


def test_fish_held_overnight_enter_from_the_day_that_their_barge_left(home):
    report, held = History(), {"released_at": "LGRRBR", "released": "2021-05-09"}
    report.fish(site="LGR", day="2021-05-08", **held)
    report.fish(handled("2021-05-08", site="LGR", **held))
    report.add_to(home)
    assert homes.built(home, SMOLTS)["estuary_date"].cast(pl.String).to_list() == ["2021-05-11"] * 2


def test_the_estuarys_new_arrays_count_and_an_unlisted_one_draws_a_warning(home):
    report = History()
    tags = [report.fish(GRANITE, seen(site, "2021-05-20")) for site in ("PDW", "PDO", "PDZ")]
    report.fish(seen("NEWUP", "2021-04-20"), BONNEVILLE, seen("NEWLOW", "2021-05-19"))
    report.add_to(home)
    histories = by_tag(home, SMOLTS, "history")
    assert [histories[tag] for tag in tags] == [("LGR estuary",), ("LGR estuary",), ("LGR",)]
    ((code, message),) = warnings(home, SMOLTS)
    assert code == "unlisted_site" and "at NEWLOW (1 fish), PDZ (1 fish), which" in message


@pytest.mark.parametrize(("rearing", "finds"), [("H", 85), ("W", 103)])
def test_the_real_steelhead_of_2010_have_the_finds_that_were_counted_without_this_code(
    home, real_data, rearing, finds
):
    path = real_data / f"ptagis/samples/steelhead2010_{rearing}_100.csv.gz"
    intake.import_file(catalog.parser(home), path, columns=OWNERS_COLUMNS | {"subbasin": "subbasin_name"})
    at_bonneville = homes.built(home, SMOLTS).filter(year=2010, estuary_by="in_river")
    assert at_bonneville.filter(estuary_colony="ESANIS").height == finds


def test_the_real_adults_tagged_at_prosser_are_not_smolts(home, real_data):
    """The export has no length or life stage. Those tagged from April to June cannot be told from smolts."""
    homes.add(home, real_data / "ptagis/native/cth_prosser_steelhead_2014.csv.gz")
    at_prosser = homes.built(home, TAGS).filter(mark_site="PRO")
    as_smolts = at_prosser.join(homes.built(home, SMOLTS), on="tag_code", how="semi")
    assert homes.built(home, DOUBTFUL_FISH).filter(taken_as="adult").height > 70
    assert as_smolts.filter(~pl.col("release_date").dt.month().is_between(4, 6)).is_empty()
    assert [code for code, _ in warnings(home, DOUBTFUL_FISH)] == ["life_stage_unknown"]
