"""Who is a smolt, how it reached the estuary, and who ate it. The fish are invented, except in 2010."""

import polars as pl
import pytest

from predation_dagster import catalog, published
from predation_dagster.base.errors import UserError
from predation_dagster.cohorts.smolt_tables import (
    SMOLT_EXCLUSIONS,
    SMOLT_RECOVERIES,
    SMOLT_WEEKLY,
    SMOLTS,
)
from predation_dagster.store.parquet import NotBuilt
from tests.support import homes
from tests.support.smolts import (
    CORMORANT,
    PASSED,
    TERN,
    Report,
    add_sheet,
    found,
    handled,
    import_2010,
    read,
    released_view,
)

RACEWAY = "RACEWAY EAST"
SHARED_EXIT = "A-RACEWAY / RIVER EXIT"


def cohorts(home, report):
    report.add_to(home)
    tables = homes.build_tables(home, SMOLTS)
    fish = {row["tag_code"]: row for row in released_view(home, "cohorts.smolt_fish").to_dicts()}
    reasons = tables.scan(SMOLT_EXCLUSIONS).group_by("reason").agg(pl.col("fish").sum()).collect()
    return fish, dict(reasons.iter_rows())


def test_the_real_2010_files_give_the_known_counts(home, real_data):
    import_2010(home, real_data)
    tables = homes.build_tables(home)

    def totals(table, column):
        rows = tables.scan(table).filter(year=2010, route="in_river")
        return dict(rows.group_by("population").agg(pl.col(column).sum()).collect().iter_rows())

    assert totals(SMOLT_WEEKLY, "tags_available") == {
        "snake_river_sockeye": 1383,
        "snake_river_steelhead": 905,
    }
    assert totals(SMOLT_RECOVERIES, "tags_recovered") == {
        "snake_river_sockeye": 24,
        "snake_river_steelhead": 103,
    }


def test_in_river_smolts(home):
    report = Report()
    twice = report.fish(read("B2J", "2020-05-10 23:00"), read("BCC", "2020-05-11 01:00"))
    first_day, last_day = report.fish(read("SUJ", "2020-03-01")), report.fish(read("BCC", "2020-08-31 23:59"))
    kelt = report.fish(PASSED, read("BO1", "2022-08-01"), read("BCC", "2023-05-01"))
    unseen_kelt = report.fish(PASSED, read("BCC", "2023-05-01"))
    report.fish(read("B2J", "2020-02-29"), released="1/5/2020")
    report.fish(read("B2J", "2020-09-01"))
    report.fish(read("BO3", "2020-07-01 05:00"), read("BCC", "2020-07-01 11:00"), released="4/1/2018")
    report.fish(PASSED, site="BONAFF")
    report.fish(PASSED, released="4/1/2015")
    report.fish(found("2019-10-01"), PASSED, released="4/1/2019")
    add_sheet(home, "excluded_tags", f"{report.fish(PASSED)},shed")

    fish, reasons = cohorts(home, report)

    weeks = {tag: (row["year"], row["week"]) for tag, row in fish.items()}
    assert weeks == {twice: (2020, 20), first_day: (2020, 9), last_day: (2020, 36)} | dict.fromkeys(
        (kelt, unseen_kelt), (2020, 20)
    )
    assert reasons == {
        "outside the season": 2,
        "an adult: it had been in a ladder": 2,
        "it had already gone to sea": 1,
        "an adult: it was tagged as one": 1,
        "released too many years before to be a smolt": 1,
        "its tag had already been found on a colony": 1,
        "excluded by the user": 1,
    }


def test_barged_smolts_without_a_calendar(home):
    report = Report()
    gate, raceway = (
        read("GRJ", "2020-05-01 08:00", "A-SEPARATOR GATE"),
        read("GRJ", "2020-05-01 08:01", RACEWAY),
    )
    barged = [
        report.fish(gate, raceway),
        report.fish(raceway, read("TWX", "2020-05-06"), read("BO1", "2021-04-01"), read("BCC", "2021-04-02")),
        report.fish(
            read("GRJ", "2020-04-25", "DIVERSION RIVER EXIT"), read("LMJ", "2020-05-01", "B-RACEWAY")
        ),
        report.fish(gate, site="LGRRBR", released="5/1/2020"),
        report.fish(
            read("GOJ", "2020-05-01 07:00", "SAMPLE ROOM"), handled("LGS", "2020-05-01 09:00", "LGSRBR")
        ),
    ]
    in_river = report.fish(raceway, PASSED)
    report.fish(raceway, read("MCJ", "2021-04-10"))
    report.fish(raceway, read("GOJ", "2020-05-05", "FULL FLOW BYPASS"))
    report.fish(raceway, read("GRJ", "2020-05-01 08:02", "DIVERSION RIVER EXIT"))
    report.fish(raceway, site="LGRRTR", released="5/1/2020")
    report.fish(gate, site="LGRRXR", released="5/1/2020")
    report.fish(read("GRJ", "2020-05-01", "SAMPLE TANK"))

    fish, reasons = cohorts(home, report)

    assert {tag: row["route"] for tag, row in fish.items()} == dict.fromkeys(barged, "transported") | {
        in_river: "in_river"
    }
    assert {str(fish[tag]["entry_date"]) for tag in barged} == {"2020-05-03"}
    assert reasons == {
        "not barged: it was seen later at another dam": 3,
        "trucked": 1,
        "carried, and no calendar says whether by barge or truck": 1,
        "sampled, and no calendar says whether it was barged": 1,
        "an adult: it had been in a ladder": 1,
    }


def test_a_day_when_the_raceways_led_to_the_river_is_not_barging(home):
    report = Report()
    for day, seen_later in (("2020-04-20", 8), ("2020-05-05", 1)):
        report.school(seen_later, read("GOJ", day, SHARED_EXIT), read("MCJ", "2020-05-20"))
        last = report.school(12, read("GOJ", day, SHARED_EXIT))
    fish, reasons = cohorts(home, report)
    assert set(fish) == set(last)
    assert reasons["not barged: many that took its exit that day were seen later"] == 12


def test_the_calendar_decides_where_it_is_given(home):
    add_sheet(
        home, "transport_calendar", "LGR,2020-05-01,2020-08-14,barge", "grj,2020-08-15,2020-10-31,Truck"
    )
    report = Report()
    barged = {
        report.fish(read("GRJ", "2020-05-01", RACEWAY)),
        report.fish(read("GRJ", "2020-08-14 23:00", "SAMPLE TANK")),
        report.fish(read("GOJ", "2020-04-30", SHARED_EXIT)),
        report.fish(read("GRJ", "2021-04-30", RACEWAY)),
        report.fish(read("GRJ", "2020-04-10", RACEWAY), site="LGRRBR", released="4/10/2020"),
    }
    report.fish(read("GRJ", "2020-04-30", RACEWAY))
    report.fish(read("GRJ", "2020-08-15", RACEWAY))
    fish, reasons = cohorts(home, report)
    assert set(fish) == barged
    assert reasons == {"not barged: the calendar has no transport that day": 1, "trucked": 1}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["LGR,2020-05-02,2020-05-01,barge"], "before start_date"),
        (["LGR,2020-05-01,2020-06-01,barge", "LGR,2020-06-01,2020-07-01,truck"], "within another period"),
        (["LGR,2020-05-01,2020-06-01,barge", "GRJ,2020-06-01,2020-07-01,truck"], "disagree about GRJ"),
        (["LGR,2020-05-01,2020-06-01,train"], "barge, truck, none"),
        (["XYZ,2020-05-01,2020-06-01,barge"], "the dam XYZ"),
    ],
)
def test_a_wrong_calendar_is_explained(home, rows, message):
    with pytest.raises((UserError, NotBuilt), match=message):
        add_sheet(home, "transport_calendar", *rows)
        homes.build_tables(home)


def test_an_antenna_takes_the_group_that_it_had_on_the_day(home):
    homes.add_text(
        home,
        "site_code,configurationSequence,antenna_id,antennaGroupName,startDate,endDate\n"
        f"GRJ,100,21,{RACEWAY},2019-01-01,2020-05-09\nGRJ,110,21,DIVERSION RIVER EXIT,2020-05-10,\n",
    )
    report = Report()
    barged = report.fish(read("GRJ", "2020-05-01", antenna="21"))
    report.fish(read("GRJ", "2020-05-20", antenna="21"))
    report.fish(read("GRJ", "2020-05-20", antenna="99"))
    fish, reasons = cohorts(home, report)
    assert list(fish) == [barged]
    assert reasons == {"the group of its last antenna at the dam is not known": 1}


ORIGINS = [
    ("Chinook", "Spring", "SALTRP", "snake_river_spring_summer_chinook"),
    ("Chinook", "Summer", "KNOXB", "snake_river_spring_summer_chinook"),
    ("Chinook", "Spring", "CLEARC", "unassigned"),
    ("Chinook", "Spring", "DWOR", "unassigned"),
    ("Chinook", "Unknown", "LGRRRR", "unassigned"),
    ("Chinook", "Fall", "CLEARC", "snake_river_fall_chinook"),
    ("Chinook", "Spring", "METHR", "upper_columbia_river_spring_chinook"),
    ("Chinook", "Summer", "METHR", "unassigned"),
    ("Chinook", "Spring", "MCKER", "upper_willamette_river_spring_chinook"),
    ("Sockeye", "Unknown", "PETTL", "snake_river_sockeye"),
    ("Sockeye", "Unknown", "RIS", "unassigned"),
    ("Steelhead", "Summer", "DWOR", "snake_river_steelhead"),
    ("Steelhead", "Summer", "RIS", "upper_columbia_river_steelhead"),
    ("Steelhead", "Summer", "ROZTAL", "middle_columbia_river_steelhead"),
    ("Steelhead", "Winter", "15MILC", "middle_columbia_river_steelhead"),
    ("Steelhead", "Winter", "HOODR", "unassigned"),
    ("Steelhead", "Summer", "MCNTAL", "unassigned"),
    ("Steelhead", "Summer", "NOSUCH", "unassigned"),
    ("Coho", "Unknown", "SALTRP", "snake_river_coho"),
]


def test_populations_from_the_real_site_list(home, real_data):
    homes.add(home, real_data / "ptagis/sites/mrr_sites_2025.csv")
    report = Report()
    tags = [report.fish(PASSED, species=s, run=run, site=site, rkm="") for s, run, site, _ in ORIGINS]
    fish, _ = cohorts(home, report)
    assert [fish[tag]["population"] for tag in tags] == [origin[-1] for origin in ORIGINS]


def test_population_rules_can_be_overridden(home):
    homes.configure(
        home,
        '[smolt_predation.populations.snake_river_steelhead]\nexcept_rivers = ["522.224"]\n'
        '[smolt_predation.populations.clearwater_steelhead]\nspecies = "steelhead"\nrivers = ["522.224"]\n',
    )
    report = Report()
    tags = [report.fish(PASSED, rkm=rkm) for rkm in ("522.224.120", "522.225", "5220")]
    fish, _ = cohorts(home, report)
    assert [fish[tag]["population"] for tag in tags] == [
        "clearwater_steelhead",
        "snake_river_steelhead",
        "unassigned",
    ]


def test_smolts_with_no_known_site_earn_a_warning(home):
    report = Report()
    report.school(60, PASSED, rkm="")
    cohorts(home, report)
    (notice,) = homes.build_tables(home).stamp(SMOLTS).notices
    assert "60 smolts" in notice.message and "list of sites" in notice.message


def test_the_predator_comes_from_the_sheet_then_the_rules(home):
    report = Report()
    expected = {
        report.fish(PASSED, found(file="APD-2020-CATE.xml"), found("2020-11-01")): TERN,
        report.fish(PASSED, found(file="Double-crested nests")): CORMORANT,
        report.fish(PASSED, found(file="CATE and DCCO")): "unassigned",
        report.fish(PASSED, found(file="duplicate")): "unassigned",
        report.fish(PASSED, found(colony="LMILIS")): None,
    }
    overruled, listed = report.fish(PASSED, found(file="CATE")), report.fish(PASSED)
    late = report.fish(PASSED, found("2021-10-01", file="CATE"))
    add_sheet(
        home, "colony_recoveries", f"{overruled},ESANIS,{CORMORANT},2020", f"{listed},ESANIS,{TERN},2020"
    )
    fish, _ = cohorts(home, report)
    assert {tag: row["predator"] for tag, row in fish.items()} == expected | {
        overruled: CORMORANT,
        listed: TERN,
        late: None,
    }
    assert (fish[late]["colony"], fish[late]["later_colony"], fish[late]["later_scan_year"]) == (
        None,
        "ESANIS",
        2021,
    )


def birds_of(home, report):
    return {tag: (row["predator"], row["predator_from"]) for tag, row in cohorts(home, report)[0].items()}


def test_the_sheet_outranks_the_comment_which_outranks_the_date_which_outranks_the_only_bird(home):
    report = Report()
    listed = report.fish(PASSED, found(comment="CASPIAN TERN"))
    expected = {
        listed: ("brandts_cormorant", "sheet"),
        report.fish(PASSED, found(comment="CASPIAN TERN")): (TERN, "comment"),
        report.fish(PASSED, found("2020-10-14")): (CORMORANT, "scan_date"),
        report.fish(PASSED, found("2020-10-16 23:00")): (CORMORANT, "scan_date"),
        report.fish(PASSED, found("2020-10-17")): ("unassigned", None),
        report.fish(PASSED, found(colony="RICEIS")): ("gull", "scan_date"),
        report.fish(PASSED, found("2020-10-16", "RICEIS")): (TERN, "only_bird"),
    }
    add_sheet(home, "colony_recoveries", f"{listed},ESANIS,brandts_cormorant,2020")
    scans = f"ESANIS,2020,2020-10-14,2020-10-16,{CORMORANT}", "RICEIS,2020,2020-10-15,,gull"
    add_sheet(home, "colony_scans", *scans, more=",end_date,predator")
    assert birds_of(home, report) == expected


@pytest.mark.parametrize("colony", ["RICEIS", "ESANIS"])
def test_a_gulls_or_a_mixed_colonys_find_is_never_a_terns(home, colony):
    add_sheet(home, "colony_scans", f"{colony},2020,2020-10-15,{TERN}", more=",predator")
    report, birds = (
        Report(),
        {"GULL SPP.": "gull", "MIXED SPP.": "unassigned", "CASPIAN TERN": TERN, "": TERN},
    )
    expected = {report.fish(PASSED, found(colony=colony, comment=said)): birds[said] for said in birds}
    assert {tag: bird for tag, (bird, _) in birds_of(home, report).items()} == expected


def test_a_day_within_two_birds_scans_names_neither(home):
    scans = f"ESANIS,2020,2020-10-10,2020-10-15,{TERN}", f"ESANIS,2020,2020-10-15,,{CORMORANT}"
    add_sheet(home, "colony_scans", *scans, more=",end_date,predator")
    report = Report()
    tag = report.fish(PASSED, found())
    assert birds_of(home, report)[tag][0] == "unassigned"


def test_the_users_scan_dates_replace_that_years_inferred_ones(home):
    shipped = published.read("east_sand_island/scan_dates").filter(year=2018, predator=TERN)
    day, report = shipped["scan_date"][0], Report()
    tag = report.fish(read("B2J", "2018-05-14"), found(str(day)), released="4/1/2018")
    assert birds_of(home, report)[tag] == (TERN, "scan_date")
    assert released_view(home, "cohorts.smolt_scans").filter(predator=TERN)["inferred"].item()
    add_sheet(home, "colony_scans", f"ESANIS,2018,{day},{CORMORANT}", more=",predator")
    assert birds_of(home, report)[tag] == (CORMORANT, "scan_date")
    assert not released_view(home, "cohorts.smolt_scans")["inferred"].any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[smolt_predation.passage]\nseason = ["08-31", "03-01"]', "season must run forwards"),
        ('[smolt_predation.passage]\nseason = ["March", "08-31"]', "season must be two days"),
        ('[smolt_predation.predator_rules]\ncaspian_tern = "(CATE"', "not a regular expression"),
        ('[smolt_predation.predator_rules]\ncaspian_tern = "CATE|"', "every text"),
        ("[smolt_predation.colonies.ESANIS.caspian_tern]\ndetection = [0.9, 0.5]", "lower end first"),
        ("[smolt_predation.colonies.CRESIS.heron]\ndetection = [0.5, 0.9]", "heron needs a deposition"),
        ('[smolt_predation.populations.coho]\nspecies = "coho"', "give rivers"),
    ],
)
def test_wrong_settings_are_explained(home, text, message):
    homes.configure(home, text)
    with pytest.raises(UserError, match=message):
        catalog.load_config(home)
