"""Release groups' members, entry and histories. Fish are invented, unless real_data."""

from datetime import date

import polars as pl
import pytest

from predation_dagster.cohorts.group_tables import (
    GROUP_EARLY_REPORTS,
    GROUP_EXCLUSIONS,
    GROUP_FISH,
    GROUP_HISTORIES,
    GROUPS,
)
from predation_dagster.cohorts.journey_tables import JOURNEYS
from tests.support import homes
from tests.support.releases import AT_GRANITE, AT_MCNARY, Releases, barged, found, read

CLEAR_CREEK = "CLEARC_hatchery_steelhead"


def groups(home):
    rows = homes.built(home, GROUPS).rows(named=True)
    return {(row["fish_group"], row["year"]): row for row in rows}


def histories(home, name=CLEAR_CREEK):
    rows = homes.built(home, GROUP_HISTORIES).filter(fish_group=name)
    counts = rows.group_by("history", "barged", "colony").agg(pl.col("fish").sum())
    return {(history, was_barged, colony): fish for history, was_barged, colony, fish in counts.rows()}


def left_out(home, name=CLEAR_CREEK):
    rows = homes.built(home, GROUP_EXCLUSIONS).filter(fish_group=name)
    return dict(rows.group_by("reason").agg(pl.col("fish").sum()).rows())


def warnings(home):
    return " ".join(notice.message for notice in homes.build_tables(home, GROUPS).stamp(GROUPS).notices)


def has(row, **expected):
    assert {name: row[name] for name in expected} == expected


def test_a_whole_release_enters_at_release_with_every_fish_and_find(home):
    report = Releases()
    report.whole()
    report.add(4, barged("GRJ", "2020-05-02"))
    report.add(3, barged("GRJ", "2020-05-02"), read("BCC", "2020-05-20"), found())
    report.add(2, read("GRS", "2020-05-02"), barged("GOJ", "2020-05-05"))
    report.add(1, AT_MCNARY, read("TWX", "2020-05-25"))
    report.add(1, found(when="2021-10-15"))
    report.add(1, found("SPALD"))
    report.add_to(home)

    assert histories(home) == {
        ("", False, None): 71,
        ("", False, "ESANIS"): 5,
        ("", False, "SPALD"): 1,
        ("LGR", False, None): 30,
        ("LGR MCN", False, None): 15,
        ("LGR", True, None): 4,
        ("LGR", True, "ESANIS"): 3,
        ("LGR LGS", True, None): 2,
        ("MCN estuary", False, None): 1,
    }
    (group,) = groups(home).values()
    has(group, fish_group=CLEAR_CREEK, year=2020, enters="release", route="snake", first_dam="LGR")
    has(group, tags=132, tags_barged=9, finds=9, finds_of_barged=3, finds_in_other_years=1)
    has(group, tags_wintered=0, tags_on_their_way=0, entry_km="522.224.120.004")
    assert homes.built(home, GROUP_HISTORIES)["week"].unique().to_list() == [18]  # Of 1 May, seen or not.


def test_each_site_species_run_and_rear_type_with_enough_tags_is_a_group(home):
    report = Releases()
    report.whole()
    report.whole(rear="W")
    report.whole(site="DWORMS", species="Chinook", run="Spring")  # These are in no population.
    report.add(60, site="LAPC")
    report.add(39, AT_GRANITE, site="LAPC")
    report.add_to(home)
    names = [CLEAR_CREEK, "CLEARC_wild_steelhead", "DWORMS_hatchery_spring_chinook"]
    assert {key: row["tags"] for key, row in groups(home).items()} == {(name, 2020): 120 for name in names}


def test_a_report_of_detected_fish_enters_at_the_first_dam(home):
    report = Releases()
    report.add(80, AT_GRANITE)
    report.add(30, AT_GRANITE, AT_MCNARY)
    report.add(10, AT_MCNARY)
    report.add(6, found())
    report.add_to(home)
    has(groups(home)[CLEAR_CREEK, 2020], enters="dam", enters_at="LGR", tags=120, finds=0, entry_km=None)
    assert histories(home) == {
        ("LGR", False, None): 80,
        ("LGR MCN", False, None): 30,
        ("MCN", False, None): 10,
    }
    assert list(left_out(home).values()) == [6]


def test_a_group_of_no_population_can_enter_at_the_first_dam(home):
    report = Releases()
    report.add(110, AT_GRANITE, species="Chinook", run="Spring")
    report.add_to(home)
    has(groups(home)["CLEARC_hatchery_spring_chinook", 2020], enters="dam", tags=110)
    assert homes.built(home, JOURNEYS).is_empty()


def test_detected_fish_from_another_report_do_not_join_a_whole_sample_of_their_release(home):
    report = Releases()
    sample = report.whole()
    others = report.add(200, AT_GRANITE)
    report.add_to(home, "sample.csv", only=set(sample))
    report.add_to(home, "detected.csv", only={*others, *sample[70:115]})
    has(groups(home)[CLEAR_CREEK, 2020], enters="release", tags=120)
    assert list(left_out(home).values()) == [200]


def test_fish_released_at_a_dam_need_a_whole_report_even_there(home):
    chosen = Releases()
    chosen.add(60, AT_MCNARY, site="LGRRRR")
    chosen.add(60, read("BCC", "2020-05-20"), site="LGRRRR")
    chosen.add_to(home, "chosen.csv")
    assert groups(home) == {}

    whole = Releases(first_number=1000)
    whole.add(80, site="LGRRRR")
    whole.add(40, AT_MCNARY, site="LGRRRR")
    whole.add_to(home, "whole.csv")
    assert histories(home, "LGRRRR_hatchery_steelhead") == {
        ("LGR", False, None): 80,
        ("LGR MCN", False, None): 40,
    }


@pytest.mark.parametrize(
    ("site", "route", "first_dam"), [("TUCR", "snake", "LMN"), ("YAKIM1", "mcnary", "MCN")]
)
def test_a_release_lower_down_starts_at_the_first_dam_below_it(home, site, route, first_dam):
    report = Releases()
    report.whole(site=site)
    report.add_to(home)
    name = f"{site}_hatchery_steelhead"
    has(groups(home)[name, 2020], enters="release", route=route, first_dam=first_dam)
    assert {history for history, _, _ in histories(home, name)} == {"", "MCN"}


def test_autumn_fish_belong_to_the_next_spring_and_those_that_stay_are_named(home):
    report = Releases()
    report.whole(released="2019-10-05")
    report.add(2, read("GRJ", "2019-11-02"), released="2019-10-05")
    stayed = report.add(3, read("GRJ", "2021-05-01"), found(when="2021-10-15"), released="2019-10-05")
    report.add(20, released="2020-04-01")
    report.add(10, AT_GRANITE, released="2020-04-01")
    report.add_to(home)

    (group,) = groups(home).values()
    has(group, year=2020, tags=155, tags_wintered=125, tags_stayed=3, finds=5, finds_in_other_years=3)
    assert histories(home)["", False, None] == 70 + 3 + 20
    assert histories(home)["LGR", False, None] == 30 + 2 + 10
    assert homes.built(home, GROUP_FISH).filter(stayed_until=2021)["tag_code"].to_list() == stayed


def test_a_summer_release_takes_the_year_in_which_most_of_it_left_for_all_its_fish(home):
    report = Releases()
    report.whole(released="2019-07-10")
    report.add(2, read("GRJ", "2019-07-30"), released="2019-07-10")
    report.add(70, site="DWORMS", released="2019-07-10")
    report.add(50, read("GRJ", "2019-07-30"), site="DWORMS", released="2019-07-10")
    report.add_to(home)
    tags = {key: row["tags"] for key, row in groups(home).items()}
    assert tags == {(CLEAR_CREEK, 2020): 122, ("DWORMS_hatchery_steelhead", 2019): 120}


def test_only_what_came_before_its_release_leaves_a_fish_out(home):
    report = Releases()
    report.whole()
    report.add(7, stage="Adult")
    report.add(2, ("Recovery", "DWOR", "2020-03-01", ""))
    report.add(3, ("Recovery", "CLEARC", "2020-04-12", ""))
    report.add(4, read("BO1", "2022-08-01"), read("GRA", "2022-09-01"), read("GRJ", "2023-04-20"))
    report.add_to(home)
    assert left_out(home) == {
        "an adult: it was tagged as one": 7,
        "its tag had been recovered before it set out": 2,
    }
    has(groups(home)[CLEAR_CREEK, 2020], tags=127, tags_stayed=0)


def test_a_report_that_ends_during_the_run_or_before_a_scan_is_marked(home):
    early, later = Releases(), Releases(first_number=1000)
    early.add(90)
    early.add(30, AT_GRANITE)
    later.whole(site="DWORMS")
    sha256 = early.add_to(home, "early.csv").sha256
    later.add_to(home, "later.csv")
    has(groups(home)[CLEAR_CREEK, 2020], last_record=date(2020, 5, 1), tags_on_their_way=120)
    has(groups(home)["DWORMS_hatchery_steelhead", 2020], tags_on_their_way=0)
    assert homes.built(home, GROUP_EARLY_REPORTS).rows() == [(sha256, 2020, 120, "ESANIS")]


def test_a_release_with_no_known_place_draws_a_warning(home):
    report = Releases()
    report.whole(site="NOWHER")
    report.add_to(home)
    assert groups(home) == {}
    assert "120 fish, such as those of NOWHER_hatchery_steelhead, are in no release group" in warnings(home)


def test_sheets_make_groups_and_leave_the_populations_as_they_are(home):
    report = Releases()
    report.whole(released="2020-04-01")
    report.whole(released="2020-04-20")
    report.whole(site="DWORMS", released="2020-04-21")
    report.whole(site="DWORMS", released="2020-03-01", tag_file="ABC-2020-077.xml")
    raceway = report.whole(site="LAPC")
    report.add_to(home)
    populations = homes.built(home, JOURNEYS)

    homes.add_text(
        home,
        "group,release_site,first_date,last_date,tag_file,fish_released\n"
        "early,CLEARC,,2020-04-01,,50000\n"
        "late,clearc,2020-04-20,,,20000\n"
        "late,DWORMS,2020-04-20,,,22000\n"
        "one_file,,,,abc-2020-077.XML,\n",
        "rules.csv",
    )
    listed = [*raceway[::2], "3DD.0000000BAD"]
    homes.add_text(home, "group,tag_code\n" + "".join(f"raceway,{tag}\n" for tag in listed), "tags.csv")

    found_groups = groups(home)
    has(found_groups["early", 2020], tags=120, fish_released=50_000, defined_by="release_groups")
    has(found_groups["late", 2020], tags=240, fish_released=42_000, release_site=None, enters="release")
    has(found_groups["one_file", 2020], tags=120, fish_released=None)
    has(found_groups["raceway", 2020], tags=60, defined_by="group_tags", enters="release")
    has(found_groups[CLEAR_CREEK, 2020], tags=240, defined_by="release")
    assert warnings(home) == "1 fish of the group raceway are left out: its tag is in no report."
    assert homes.built(home, JOURNEYS).equals(populations)


def test_a_sheet_can_give_a_release_or_a_list_its_fish_released(home):
    report = Releases()
    report.whole()
    listed = report.whole(site="DWORMS")
    report.add_to(home)
    homes.add_text(home, "group,tag_code\n" + "".join(f"pond,{tag}\n" for tag in listed), "tags.csv")
    homes.add_text(home, f"group,release_site,fish_released\n{CLEAR_CREEK},CLEARC,9000\npond,,700\n")
    has(groups(home)[CLEAR_CREEK, 2020], tags=120, fish_released=9000)
    has(groups(home)["pond", 2020], tags=120, fish_released=700)


def test_a_row_with_a_releases_name_changes_none_of_its_fish_years_or_comparisons(home):
    report = Releases()
    report.whole()
    report.whole(released="2019-04-10")
    report.whole(site="DWORMS")
    report.add_to(home)
    homes.add_text(home, f"group,first_date,fish_released\n{CLEAR_CREEK},2020-01-01,9000\n")
    has(groups(home)[CLEAR_CREEK, 2020], tags=120, fish_released=9000, defined_by="release")
    has(groups(home)[CLEAR_CREEK, 2019], tags=120, fish_released=None)


def test_a_row_for_part_of_a_release_does_not_give_the_whole_its_fish_released(home):
    report = Releases()
    report.whole(released="2020-04-10")
    report.whole(released="2020-04-20")
    report.add_to(home)
    homes.add_text(home, f"group,first_date,fish_released\n{CLEAR_CREEK},2020-04-15,9000\n")
    has(groups(home)[CLEAR_CREEK, 2020], tags=240, fish_released=None)
    assert "some of its fish match none of its rows" in warnings(home)


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        (["all,CLEARC,,,9000"], "a row matches fish of several years"),
        (["all,CLEARC,2020-01-01,,9000", "all,DWORMS,,,"], "only some of its rows have one"),
        (["all,CLEARC,2020-01-01,,9000", "all,DWORMS,,,1000"], "its rows tagged different shares"),
        (["all,DWORMS,2020-01-01,,9000", "all,DWORMS,,,9000"], "some of its fish match two of its rows"),
        (["all,DWORMS,,,100"], "it is less than the group's tags"),
        (["all,LAPC,,,9000"], "the group does not enter at release"),
    ],
)
def test_fish_released_is_not_used_where_it_would_mislead(home, rows, why):
    report = Releases()
    report.whole()
    report.whole(released="2019-04-10")
    report.whole(site="DWORMS")
    report.add(110, AT_GRANITE, site="LAPC")
    report.add_to(home)
    homes.add_text(home, "\n".join(["group,release_site,first_date,last_date,fish_released", *rows]))
    assert groups(home)["all", 2020]["fish_released"] is None
    assert f"fish_released of the group all is not used in 2020, as {why}" in warnings(home)


def test_a_group_that_pools_a_whole_release_with_detected_fish_enters_at_the_dam(home):
    report = Releases()
    report.whole()
    report.add(110, AT_GRANITE, site="DWORMS")
    report.add_to(home)
    homes.add_text(home, "group,species\npooled,steelhead\n")
    has(groups(home)["pooled", 2020], enters="dam", tags=45 + 110)
    has(groups(home)[CLEAR_CREEK, 2020], enters="release", tags=120)


@pytest.mark.parametrize(
    ("facts", "why"), [({"species": "Coho"}, "several species"), ({"site": "YAKIM1"}, "different routes")]
)
def test_a_group_that_one_fit_cannot_hold_says_so(home, facts, why):
    report = Releases()
    report.whole()
    report.whole(**facts)
    report.add_to(home)
    homes.add_text(home, "group,rear_type\nmixed,H\n")
    assert why in groups(home)["mixed", 2020]["not_followed"]
    assert histories(home, "mixed") == {}
    assert why in warnings(home)


def add_list(home, tags):
    homes.add_text(home, "group,tag_code\n" + "".join(f"listed,{tag}\n" for tag in tags), "list.csv")


def test_a_list_of_the_tags_with_any_later_event_enters_at_the_first_dam(home):
    report = Releases()
    survivors = report.whole()[70:] + report.add(30, read("CLC", "2020-04-11"))
    report.add_to(home)
    add_list(home, survivors)
    group = groups(home)["listed", 2020]
    has(group, enters="dam", tags=45)
    assert "too few fish that were never seen again" in group["enters_why"]


def test_a_list_of_the_tags_seen_at_a_lower_dam_is_not_followed(home):
    report = Releases()
    report.whole()
    seen = report.add(40, AT_GRANITE, AT_MCNARY)
    report.add_to(home)
    add_list(home, seen)
    assert "chosen by where they were seen" in groups(home)["listed", 2020]["not_followed"]
    assert histories(home, "listed") == {}


def test_a_list_of_the_tags_seen_below_an_array_does_not_enter_there(home):
    report = Releases()
    report.add(200, site="LAPC", released="2020-03-01")
    detected = read_at_lapwai(report)
    report.add_to(home)
    add_list(home, detected)
    homes.add_text(home, "group,array\nlisted,LAP\n")
    has(groups(home)["listed", 2020], enters="dam", tags=40)


def test_a_group_that_enters_at_a_dam_counts_the_fish_that_stayed_below_it(home):
    report = Releases()
    report.add(110, AT_GRANITE)
    stayed = report.add(4, AT_GRANITE, read("MCJ", "2021-04-20"))
    report.add_to(home)
    has(groups(home)[CLEAR_CREEK, 2020], enters="dam", tags=114, tags_stayed=4)
    assert homes.built(home, GROUP_FISH).filter(stayed_until=2021)["tag_code"].to_list() == stayed


def test_tags_that_a_later_report_puts_in_two_groups_count_in_neither(home):
    homes.add_text(home, "group,release_site,rear_type\ncreek,CLEARC,\nwild,,wild\nnone,DWORMS,hatchery\n")
    report = Releases()
    report.whole()
    report.whole(rear="W")
    report.add_to(home)
    has(groups(home)["creek", 2020], tags=120, rear_type="hatchery")
    assert "120 fish of the group wild are left out: the sheets put its tag in two groups" in warnings(home)
    assert "matches no tag in any report: group none, release_site DWORMS" in warnings(home)


def read_at_lapwai(report):
    at_array, facts = read("LAP", "2020-04-15"), {"site": "LAPC", "released": "2020-03-01"}
    report.add(70, at_array, **facts)
    detected = report.add(40, at_array, AT_GRANITE, **facts) + report.add(5, at_array, found(), **facts)
    report.add(9, AT_GRANITE, **facts)
    report.add(20, AT_GRANITE, read("GRA", "2022-03-01"), read("LAP", "2022-03-20"), **facts)
    report.add(6, at_array, stage="Adult", **facts)
    return detected


def test_a_group_enters_at_an_array_with_the_fish_read_there_as_juveniles(home):
    report = Releases()
    read_at_lapwai(report)
    report.add_to(home)
    homes.add_text(home, "group,array,array_km\ncreek,LAP,522.224.018\n")
    has(groups(home)["creek", 2020], enters="array", enters_at="LAP", entry_km="522.224.018", tags=115)
    assert histories(home, "creek") == {
        ("", False, None): 70,
        ("LGR", False, None): 40,
        ("", False, "ESANIS"): 5,
    }
    assert sorted(left_out(home, "creek").values()) == [6, 20]


def test_an_array_is_no_entry_if_the_report_has_only_fish_seen_below_it(home):
    report = Releases()
    report.add_to(home, only=set(read_at_lapwai(report)))
    homes.add_text(home, "group,array\ncreek,LAP\n")
    has(groups(home)["creek", 2020], enters="dam", tags=40)


def add_real(home, real_data, *names):
    lists = ["sites/mrr_sites_2025.csv", "sites/antenna_configuration_2021.csv.gz"]
    homes.add(home, *(real_data / "ptagis" / name for name in [*names, *lists]))


def test_dworshak_has_three_whole_releases_with_the_counts_made_without_the_product(home, real_data):
    add_real(home, real_data, "native/cth_dworshak_smolts_2024.csv.gz")
    rows = homes.built(home, GROUPS)
    assert rows.select("release_site", "year", "enters", "tags").rows() == [
        ("CLEARC", 2024, "release", 589),
        ("CLWRSF", 2024, "release", 2891),
        ("DWORMS", 2024, "release", 2090),
    ]
    fish = homes.built(home, GROUP_FISH)
    at_granite = fish.filter(pl.col("history").str.starts_with("LGR")).group_by("fish_group").len()
    assert at_granite.sort("fish_group")["len"].to_list() == [177, 494, 363]
    assert rows["finds"].sum() == 205


def test_a_lemhi_brood_enters_at_release_only_where_its_fish_were_tagged_at_the_trap(home, real_data):
    """Every fish from LEMHIW and HAYDNC is in the file because it was recaptured."""
    add_real(home, real_data, "lemhi/Lemhi_Chnk_Juv_BY2009.csv.gz")
    (group,) = homes.built(home, GROUPS).filter(enters="release").rows(named=True)
    has(group, release_site="LEMHIR", year=2011)
    # Counted from the Mark rows: 2,135 in 2010 and 772 in 2011. A few are set aside, or left in 2010.
    assert group["tags"] - group["tags_wintered"] == 772
    assert 2100 < group["tags_wintered"] <= 2135


def test_lapwai_chinook_enter_at_the_creeks_array(home, real_data):
    files = sorted((real_data / "ptagis/lapwai").iterdir())
    assert homes.command(home, "import", *files, "--column", "site_code=site").exit_code == 0
    homes.add_text(home, "group,species,rear_type,array,array_km\ncreek,chinook,H,LAP,522.224.019\n")
    rows = homes.built(home, GROUPS).filter(pl.col("year") >= 2024)
    assert rows["enters_at"].to_list() == ["LAP", "LAP"]
    # A rough count without the product, of the juveniles at any of the creek's arrays, gave these.
    assert rows["tags"].sum() == pytest.approx(12_384, rel=0.01)
    assert (rows["finds"] + rows["finds_in_other_years"]).sum() == pytest.approx(168, abs=3)
