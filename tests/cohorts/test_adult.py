import polars as pl
import pytest

from predation_dagster.cohorts.adult_tables import ADULT_EXCLUSIONS, ADULT_FISH, ADULT_UNLISTED_SITES
from tests.support.homes import add, add_text, build_tables, built, configure
from tests.support.invented import SAMPLES, event, history, tag


def adult(number, *later, species="Sockeye"):
    """An invented fish, tagged at Bonneville on 20 June 2020, and its (type, site, time[, antenna])."""
    rows = [("Mark", "BONAFF", "2020-06-20 09:00"), *later]
    return [event(number, *row, species=species) for row in rows]


def cohort(home, *events):
    add_text(home, history(*events))
    return {row["tag_code"]: row for row in built(home, ADULT_FISH).iter_rows(named=True)}


def test_the_real_2015_sockeye(real_data, home):
    add(home, real_data / "ptagis/relaid/cth_sockeye_adults_2015.csv.gz")
    fish = built(home, ADULT_FISH).filter(year=2015)
    seen = [fish["seen_at"].list.contains(dam).sum() for dam in ("TDA", "MCN", "ICH")]
    assert [fish.height, *seen] == [679, 422, 98, 60]
    assert (fish["colony"].count(), fish["later_colony"].count()) == (18, 5)


def test_a_smolt_in_a_ladder_is_no_adult_until_it_returns(home):
    ladder = [event(1, "Observation", "BO1", when) for when in ("2018-06-01 10:00", "2020-06-21 10:00")]
    fish = cohort(home, event(1, "Mark", "SAWT", "2018-04-01 09:00"), *ladder)
    assert (fish[tag(1)]["year"], fish[tag(1)]["origin"]) == (2020, "SAWT")
    assert built(home, ADULT_EXCLUSIONS).rows() == [
        ("sockeye", 2018, "at a ladder in the year of its release as a smolt", 1)
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_read_and_a_recapture_at_one_dam_are_one_passage(home, order):
    both = [("Observation", "PRA", "2020-06-30 10:00"), ("Recapture", "PRDLD1", "2020-06-30 10:00")]
    fish = cohort(home, *adult(1, *both[::order]), *adult(2, both[1]))
    assert fish[tag(1)]["seen_at"] == fish[tag(2)]["seen_at"] == ["PRD"]


def test_a_bypass_read_is_not_a_ladder_passage_and_a_passive_read_is_no_sighting(home):
    fish = cohort(
        home,
        *adult(1, ("Observation", "ICH", "2020-07-01 10:00", "A1")),
        *adult(2, ("Passive Recapture", "IHR", "2020-07-01 10:00")),
    )
    assert [(row["seen_at"], row["seen_upstream"]) for row in fish.values()] == [([], True), ([], False)]


def test_a_tag_counts_once_and_only_in_the_scan_of_its_own_year(home):
    this, later = ("Recovery", "BADGEI", "2020-10-14"), ("Recovery", "BADGEI", "2021-10-14")
    fish = cohort(
        home, *adult(1, this, later), *adult(2, later), *adult(3, ("Recovery", "LGR", "2020-08-01"))
    )
    found = [(row["colony"], row["later_scan_year"]) for row in fish.values()]
    assert found == [("BADGEI", None), (None, 2021), (None, None)]


def test_a_scan_that_runs_into_january_belongs_to_the_season_before(home):
    add_text(home, "colony,year,scan_date\nBADGEI,2020,2021-01-10\n")
    assert cohort(home, *adult(1, ("Recovery", "BADGEI", "2021-01-12")))[tag(1)]["colony"] == "BADGEI"


def test_fish_known_only_from_detections_do_not_dilute_the_rate(home):
    add_text(home, SAMPLES["ptagis_tagging_detail"])
    assert list(cohort(home, *adult(7))) == [tag(7)]
    assert built(home, ADULT_EXCLUSIONS)["fish"].to_list() == [2]


def test_the_overrides_file_excludes_a_tag(home):
    (home.archive / "overrides.csv").write_text(f"tag_code,reason\n{tag(2).lower()},shed\n")
    assert list(cohort(home, *adult(1), *adult(2))) == [tag(1)]
    assert built(home, ADULT_EXCLUSIONS)["reason"].to_list() == ["excluded by the user"]


def test_steelhead_need_only_a_setting_and_winter_between_dams(home):
    configure(home, '[adult_predation]\nspecies = ["steelhead"]')
    spring = [("Observation", "BO1", "2021-01-20 10:00"), ("Observation", "MC1", "2021-03-01 10:00")]
    cohort(home, *adult(1, *spring, species="Steelhead"), *adult(2))
    assert built(home, ADULT_FISH).select("year", "seen_at").rows() == [(2020, ["MCN"])]


def test_a_ladder_with_a_new_code_is_reported(home):
    cohort(home, *adult(1, ("Observation", "TD9", "2020-06-22 10:00")))
    tables = build_tables(home)
    assert tables.read(ADULT_UNLISTED_SITES).select(pl.col("site_code", "fish")).rows() == [("TD9", 1)]
    assert "TD9" in tables.notices([ADULT_FISH])[0].message
