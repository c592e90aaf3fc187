"""Layouts that other programs write, and facts that only a mark's row gives. Every file is invented."""

from datetime import date, datetime

import pytest

from predation_dagster.base.errors import BadFile
from predation_dagster.core.files import FILES
from predation_dagster.sources.dart.readings import RIVER_CONDITIONS
from predation_dagster.sources.intake import withdraw
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.archive import Archive, sha256_of
from predation_dagster.store.ledger import Entry
from predation_dagster.store.parquet import NotBuilt
from tests.support.homes import add_text, build_tables, built, command
from tests.support.invented import SAMPLES, tag
from tests.support.reading import parse

COMPRESSED = (
    "tag_code,node,slot,event_type_name,n_dets,min_det,max_det,event_site_code_value,event_date_time_value\n"
    f"{tag(1)},GRA,1,Observation,4,2022-09-13 08:00:00,2022-09-13 09:00:00,GRA,2022-09-13 08:00:00\n"
    f"{tag(1)},ABC_U,2,Observation,1,2022-09-29 01:00:00,2022-09-29 01:00:00,GRA,2022-09-13 08:00:00\n"
)
MARK = "Tag Code,Event Type Name,Event Site Code Value,Event Date Time Value"
ALL_YEARS = SAMPLES["dart_river_all_years"]


def rows(home, table, *columns):
    return built(home, table).sort(table.key).select(columns).rows()


@pytest.mark.parametrize("kept", [7, 9])
@pytest.mark.parametrize("options", [[], ["--column", "node=site", "--column", "min_det=time"]])
def test_pitcleanrs_compressed_detections_are_refused_by_name(home, kept, options):
    path = home.root / "compressed.csv"
    path.write_text("".join(",".join(line.split(",")[:kept]) + "\n" for line in COMPRESSED.splitlines()))
    assert "PITcleanr's compressed detections" in command(home, "import", path, *options).stderr
    assert Archive(home).holdings() == []


def test_compressed_detections_that_an_earlier_release_archived_are_named_with_the_fix(home):
    path = home.root / "old.csv"
    path.write_text(COMPRESSED)
    sha256 = sha256_of(path)
    Archive(home).keep(path, sha256)
    Archive(home).record(Entry(action="import", sha256=sha256, name="old.csv"))
    with pytest.raises(NotBuilt, match=rf"old\.csv .*PITcleanr.*predation withdraw {sha256[:12]}"):
        built(home, TAGS)
    withdraw(home, sha256[:12])
    assert built(home, TAGS).is_empty()


@pytest.mark.parametrize(
    ("headings", "values", "expected"),
    [
        ("Event SRR Code", "12H", {"species": "chinook", "run": "summer", "rear_type": "hatchery"}),
        ("Event Run Name,Event Rear Type Code", "Fall,W", {"run": "fall", "rear_type": "wild"}),
        ("Event Species Name,Event Species Code", "Creek smolts,3", {"species": "steelhead"}),
        ("Mark Species Name,Mark Species Code", "Creek smolts,3", {"species": "steelhead"}),
        ("Event Species Name,Event SRR Code", "Creek smolts,42H", {"species": "sockeye"}),
        ("Event Species Name", "Creek yearling Chinook", {"species": "chinook"}),
        ("Event Species Name", "Coho or Chinook", {"species": "coho_or_chinook"}),
        ("Event Species Name,Event Species Code", "Bull Trout,7", {"species": "bull_trout"}),
        ("Event Release Site RKM Value", "843.08", {"release_rkm": "843.080"}),
        ("Event Release Site Subbasin Name", "Methow", {"release_subbasin": "17020008"}),
        ("Event Release Site Code Code,Event Site RKM Value", "CREEK,754.01", {"release_rkm": "754.010"}),
        ("Event Release Site Code Code,Event Site RKM Value", "POOL,754.01", {"release_rkm": None}),
        (
            "Event Conditional Comments Code,Event Capture Method Code",
            "at rf,Ladder",
            {"mark_flags": "AT RF", "mark_capture_method": "LADDER"},
        ),
    ],
)
def test_a_marks_row_describes_its_fish_and_a_recaptures_does_not(tmp_path, headings, values, expected):
    text = f"{MARK},{headings}\n{tag(1)},Mark,CREEK,4/20/2021,{values}\n"
    text += f"{tag(2)},Recapture,CREEK,4/20/2021,{values}\n"
    fish = {row["tag_code"]: row for row in parse(tmp_path, text)[1]["core.tags"]}
    assert {name: fish[tag(1)][name] for name in expected} == expected
    if headings.startswith("Event"):
        assert {fish[tag(2)][name] for name in expected} == {None}


def test_a_species_run_or_rear_type_that_is_not_known_is_named_at_import_and_in_a_warning(home):
    sorts = ["STHD,Summer,W", "STHD,2,Clipped", "American Shad,N/A,U", "Chinook,Spr,Hatchery Reared"]
    lines = [f"{tag(number)},Mark,CREEK,4/20/2021,{sort}\n" for number, sort in enumerate(sorts)]
    said = str(add_text(home, f"{MARK},Mark Species,Mark Run,Mark Rear Type\n{''.join(lines)}"))
    for words in ("species is 'sthd' for 2;", "run is 'spr' for 1;", "rear type is 'clipped' for 1;"):
        assert words in said
    (notice,) = build_tables(home, FILES).stamp(FILES).notices
    assert notice.code == "unknown_values" and notice.message in said


def test_a_full_stop_after_a_site_is_no_part_of_its_code(home):
    add_text(home, f"{MARK}\n{tag(1)},Recovery,ESANIS.,10/20/2021\n")
    assert rows(home, TAG_EVENTS, "site_code") == [("ESANIS",)]


def test_a_handling_keeps_its_own_length_stage_flags_and_release_date(home):
    add_text(
        home,
        f"{MARK},Event Length mm,Event Life Stage Value,Event Conditional Comments Code,Event Release Date\n"
        f"{tag(1)},Mark,CREEK,4/20/2018,140,Juvenile,,4/21/2018\n"
        f"{tag(1)},Observation,BCC,5/20/2018,140,Juvenile,,4/21/2018\n"
        f"{tag(1)},Recapture,WEIR,4/25/2021,700,Adult,RE KL,1/1/1900\n",
    )
    assert rows(home, TAG_EVENTS, "length_mm", "life_stage", "flags", "release_date") == [
        (140, "juvenile", None, date(2018, 4, 21)),
        (None, None, None, None),
        (700, "adult", "RE KL", None),
    ]
    assert rows(home, TAGS, "length_mm", "life_stage", "mark_flags") == [(140, "juvenile", None)]


@pytest.mark.parametrize("tally", ["..........", ""])
def test_p4s_grid_gives_a_mark_and_a_recapture_and_leaves_out_the_tally(home, tally):
    imported = add_text(home, SAMPLES["ptagis_p4_grid"].replace("..........", tally))
    assert imported.parsed.rejected().rows() == [(3, "a tally")]
    assert rows(home, TAG_EVENTS, "tag_code", "event_type", "site_code", "event_time") == [
        (tag(1), "mark", "CREEK", datetime(2021, 5, 13, 7, 5)),
        (tag(2), "recapture", "CREEK", datetime(2021, 5, 13, 7, 9)),
    ]
    facts = "species", "run", "rear_type", "release_site", "release_date", "release_rkm", "length_mm"
    assert rows(home, TAGS, *facts, "complete_history") == [
        ("steelhead", "summer", "wild", "POOL", date(2021, 5, 14), "522.303.416", 181, False)
    ]


def test_tribpits_file_gives_a_mark_for_every_fish_and_its_last_reads(home):
    add_text(home, "#####\n## Query Specifications\n## Species = 1\n#####\n\n\n" + SAMPLES["dart_tribpit"])
    assert rows(home, TAG_EVENTS, "tag_code", "event_type", "site_code", "event_time", "antenna_group") == [
        (tag(1), "mark", "CREEK", datetime(2021, 2, 18), None),
        (tag(1), "observation", "B2J", datetime(2021, 5, 13, 4, 0, 30), "FULL FLOW BYPASS"),
        (tag(1), "observation", "GOJ", datetime(2021, 5, 2, 22, 40, 10), "FULL FLOW BYPASS"),
        (tag(2), "mark", "CREEK", datetime(2021, 2, 18), None),
    ]
    facts = "species", "run", "rear_type", "mark_site", "release_site", "release_date", "complete_history"
    fish = ("chinook", "summer", "hatchery", None, "CREEK", date(2021, 4, 16), False)
    assert rows(home, TAGS, *facts) == [fish, fish]


@pytest.mark.parametrize("ending", ["\n", ",checked\n"])
def test_all_years_gives_a_reading_for_each_day_of_the_year_that_has_one(home, ending):
    add_text(home, ALL_YEARS.replace("\n", ending))
    assert set(rows(home, RIVER_CONDITIONS, "site", "parameter", "unit")) == {("LWG", "outflow", "kcfs")}
    assert rows(home, RIVER_CONDITIONS, "reading_date", "value") == [
        (date(2015, 1, 1), 101.5),
        (date(2015, 12, 31), 0),
        (date(2016, 2, 29), 88.25),
        (date(2016, 12, 30), 120.5),
        (date(2016, 12, 31), 99.75),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ALL_YEARS.partition("Notes")[0], "Keep the file's notes"),
        (ALL_YEARS.replace("Daily Average Outflow (KCFS)", "Adult Chinook"), "Only DART's river conditions"),
        (ALL_YEARS.replace("Lower Granite", "Invented"), "'Invented', which is no dam"),
        (ALL_YEARS.replace("Outflow", "Rain"), "'Rain', and only these are read"),
        (ALL_YEARS.replace("KCFS", "CFS"), "in CFS, which is read only in kcfs"),
        (ALL_YEARS.replace("366,,", "366,1.5,"), "line 5: 2015 has no day 366"),
        (
            SAMPLES["dart_tribpit"].replace(",GOJ,", ",,"),
            "line 2: it has only one of ObsSite and ObsDateLast",
        ),
        (
            SAMPLES["ptagis_p4_grid"].replace("7:09,CREEK", "7:09,"),
            "line 4: it lacks a tag, a site or a date",
        ),
    ],
    ids=lambda value: value[-25:],
)
def test_a_layout_that_cannot_be_read_for_certain_is_refused(tmp_path, text, cause):
    with pytest.raises(BadFile, match=cause):
        parse(tmp_path, text)
