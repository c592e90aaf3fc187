"""What the services' blanks, zeros, placeholders and odd rows mean. The files are invented."""

from datetime import date, datetime, timedelta

import polars as pl
import pytest

from predation_dagster.base.errors import BadFile
from predation_dagster.reading import dates
from tests.support import invented
from tests.support.invented import SAMPLES, event, history, tag
from tests.support.reading import parse


def counts(folder, text):
    rows = parse(folder, text)[1]["core.daily_counts"]
    return {(row["species"], row["count_date"].day): row["fish"] for row in rows}


def test_a_dart_blank_is_zero_only_where_fish_were_being_counted(tmp_path):
    found = counts(
        tmp_path,
        "Project,Date,Chin,Sock,Shad,LmpryDay,LmpryNight,LmpryCombined,Sock10Yr\n"
        "Bonneville,2020-06-01,5,,,2,,2,90\nBonneville,2020-06-02,5,-3,,2,4,6,90\n"
        "Bonneville,2020-06-03,5,,,,,,90\nBonneville,2020-06-04,5,8,,1,1,2,90\nBonneville,2020-06-05,,,,,,,90\n",
    )
    assert [found["sockeye", day] for day in range(1, 6)] == [0, -3, 0, 8, None]
    assert [found["lamprey_night", day] for day in range(1, 6)] == [None, 4, 0, 1, None]
    assert found["shad", 2] is None
    assert {species for species, _ in found} == {"chinook", "sockeye", "shad", "lamprey_day", "lamprey_night"}


def test_rows_added_for_ten_year_means_are_left_out_with_a_reason(tmp_path):
    rows = "".join(
        f"Bonneville,{day},{fish},1\n"
        for day, fish in [("2025-02-28", 4), ("2025-02-29", ""), ("2025-12-31", "")]
    )
    _, tables, rejected = parse(
        tmp_path, f"Project,Date,Sock,Sock10Yr\n{rows}{invented.dart_footer('01 Mar 2025 06:00:00')}"
    )
    assert [row["count_date"] for row in tables["core.daily_counts"]] == [date(2025, 2, 28)]
    assert rejected["line"].to_list() == [3, 4]


def test_running_totals_are_never_read(tmp_path):
    found = counts(tmp_path, invented.fpc_running_sum((10, 20, 30)))
    assert [found["sockeye", day] for day in (10, 11, 12)] == [10, 20, 30]


def test_zero_lamprey_at_willamette_falls_is_not_counted(tmp_path):
    found = counts(tmp_path, "Dam,Date,WildSteelhead,Lamprey,,\r\nWFA,06/13/2020,0,0,,\r\n")
    assert found == {("steelhead_unclipped", 13): 0, ("lamprey_day", 13): None}


def test_the_seven_day_page_gives_counted_days_only(tmp_path):
    found = counts(tmp_path, invented.SEVEN_DAY_PAGE)
    assert found == {("sockeye", 13): 4500, ("steelhead", 13): 9, ("lamprey_day", 13): None}


def test_river_readings_skip_days_that_do_not_exist_and_impossible_temperatures(tmp_path):
    header = "year,mm-dd,location,parameter,unit,datatype,value\n"
    text = SAMPLES["dart_river"].replace(
        "2019,3-13", f"2019,3-1,BON,tempc,C,Temp (WQM),-17.7\n{header}2019,3-13"
    )
    _, tables, rejected = parse(tmp_path, text)
    assert sorted(row["value"] for row in tables["core.river_conditions"]) == [3.25, 140.5]
    assert rejected["reason"].to_list() == ["-17.7 C is no river temperature"]


def test_return_rates_become_probabilities_and_recent_years_are_incomplete(tmp_path):
    rows = {row["year"]: row for row in parse(tmp_path, SAMPLES["dart_return_rates"])[1]["core.return_rates"]}
    assert (rows[2015]["rate"], rows[2015]["complete"]) == (0.025, True)
    assert (rows[2025]["rate"], rows[2025]["complete"]) == (None, False)
    with pytest.raises(BadFile, match="in percent"):
        parse(tmp_path, SAMPLES["dart_return_rates"].replace("2015,2.5", "2015,0.025"))


def test_times_keep_their_day_and_their_half_of_it(tmp_path):
    events = parse(tmp_path, invented.TAG_HISTORY)[1]["core.tag_events"]
    times = {row["site_code"]: row["event_time"] for row in events}
    assert times["TD1"] == datetime(2020, 6, 22, 0, 15, 30)
    assert times["MC1"] == datetime(2020, 6, 26, 12, 15, 30)
    assert times["TD2"] == datetime(2020, 6, 23, 23, 59, 59)


def test_short_and_blank_headings_of_a_scheduled_report(tmp_path):
    short = "Tag,Event Type,Event Site Code,Event Date Time,Antenna,Mark Species,"
    short += "Event Release Site Code,Event Length,\n"
    rows = "".join(f"{line},unnamed\n" for line in invented.TAG_HISTORY.splitlines()[1:])
    assert parse(tmp_path, (short + rows).encode("utf-16"))[1] == parse(tmp_path, invented.TAG_HISTORY)[1]


def test_test_tags_orphans_and_placeholders_are_left_out_with_reasons(tmp_path):
    read = event(9, "Observation", "TD1", "2020-06-22 10:00")
    text = history(
        read.replace(tag(9), "384.12E3456789"),
        read.replace(tag(9), "3E7.0000000001"),
        read.replace(tag(9), ".........."),
        event(2, "Orphan", "ORPHAN", "1900-01-01"),
        event(3, "Mark", "LGR", "2069-01-01"),
    )
    _, tables, rejected = parse(tmp_path, text)
    assert [row["tag_code"] for row in tables["core.tag_events"]] == ["384.12E3456789"]
    assert rejected.rows() == [
        (3, "a test tag"),
        (4, "no tag"),
        (5, "orphan: no mark record"),
        (6, "a placeholder for a date"),
    ]


def test_the_site_list_reads_from_the_api_too(tmp_path):
    reply = (
        '[{"siteCode": "ISLAND", "name": null, "type": "Avian Colony", "rkmMask": "008", "latitude": "46.2"}]'
    )
    (site,) = parse(tmp_path, reply)[1]["core.mrr_sites"]
    assert (site["site_code"], site["site_type"], site["rkm"]) == ("ISLAND", "avian_colony", "008")


def test_a_large_file_read_in_blocks_keeps_every_row_and_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr("predation_dagster.reading.text.BLOCK_BYTES", 1_200_000)
    events = [event(number, "Observation", "TD1", "2020-06-22 10:00") for number in range(40_000)]
    events[25_000] = events[25_000].replace("6/22/2020", "soon")
    _, tables, rejected = parse(tmp_path, history(*events))
    assert len({row["tag_code"] for row in tables["core.tag_events"]}) == 39_999
    assert rejected["line"].to_list() == [25_002]


@pytest.mark.parametrize("padded", [" TD1", "TD1\t", "TD1\u2003"])
def test_one_padded_cell_in_a_large_file_is_trimmed(tmp_path, padded):
    events = [event(number, "Observation", "TD1", "2020-06-22 10:00") for number in range(20_000)]
    events[-1] = events[-1].replace("TD1", padded)
    assert {row["site_code"] for row in parse(tmp_path, history(*events))[1]["core.tag_events"]} == {"TD1"}


@pytest.mark.parametrize(
    "columns",
    [
        "Lmpry,BTrout",
        "LmpryDay,BTrout,Chum,Pink,LmpryNight,LmpryLPS",
        "LmpryDay,LmpryNight,LmpryCombined,LmpryLPS,BTrout",
        "LmpryDay10Yr,LmpryLPS,LmpryDay",
    ],
)
def test_lamprey_go_by_name_in_each_of_darts_headers(tmp_path, columns):
    fish = {"Lmpry": 1, "LmpryDay": 1, "LmpryNight": 2, "LmpryLPS": 4}
    routes = {1: "lamprey_day", 2: "lamprey_night", 4: "lamprey_lps"}
    values = [fish.get(name, 99) for name in columns.split(",")]
    found = counts(tmp_path, f"Project,Date,{columns}\nBonneville,2020-06-01,{','.join(map(str, values))}\n")
    lamprey = {species: count for (species, _), count in found.items() if "lamprey" in species}
    assert lamprey == {routes[value]: value for value in values if value in routes}


def test_rows_sorted_in_below_the_notes_are_still_rows(tmp_path):
    header, *rows = invented.dart_counts(generated=None).splitlines()
    text = "\n".join(
        [header, rows[0], "Notes:", "Columbia River DART", "Bonneville,2020-06-11,,,,,,34" + "," * 8]
    )
    assert counts(tmp_path, text)["sockeye", 11] == 34


def test_the_leap_day_that_excel_took_for_february_2029(tmp_path):
    text = "mm/dd,2020:LWG:outflow (kcfs)\n2026-02-01 00:00:00,1.5\n2029-02-01 00:00:00,2.5\n"
    rows = parse(tmp_path, text)[1]["core.river_conditions"]
    assert {row["reading_date"].day: row["value"] for row in rows} == {1: 1.5, 29: 2.5}


@pytest.mark.parametrize("placeholder", ["1/1/1900", "1/1/2100", "1/1/00", "4/1/2069", "4/1/69"])
def test_a_placeholder_is_no_release_date_even_with_a_two_digit_year(tmp_path, placeholder):
    text = f"Tag,Site,Obs Time,Release Date\n{tag(1)},TD1,6/22/20 10:00,{placeholder}\n"
    (fish,) = parse(tmp_path, text)[1]["core.tags"]
    assert fish["release_date"] is None


@pytest.mark.parametrize(
    ("saved", "rkm"),
    [
        *[("8", "008"), ("163.0", "163"), ("522.17", "522.170"), ("522,17", "522.170"), ("8.01", "008.010")],
        *((same, same) for same in ("1011.020", "522.303.416", "*", "***.999.999")),
    ],
)
def test_river_kilometres_stay_text_in_sites_and_in_reports(tmp_path, saved, rkm):
    report = f"Tag;Site;Obs Time;Release Site RKM\n{tag(1)};TD1;6/22/2020 10:00;{saved}\n"
    assert parse(tmp_path, report)[1]["core.tags"][0]["release_rkm"] == rkm
    assert parse(tmp_path, f"siteCode;rkmMask\nCREEK;{saved}\n")[1]["core.mrr_sites"][0]["rkm"] == rkm


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("SRR", "32W"),
        ("Species,,Run,,Rear Type,", "3,Steelhead,2,Summer,W,Wild"),
        ("Species Code,Run Code,Rear Type Name", "3.0,2.0,Wild Fish or Natural Production"),
    ],
)
def test_species_run_and_rear_type_come_from_codes_or_names(tmp_path, headings, values):
    text = f'Tag,Site,Obs Time,{headings}\n{tag(1)},"TD1 - A, b - c",6/22/2020 10:00,{values}\n'
    tables = parse(tmp_path, text)[1]
    (fish,) = tables["core.tags"]
    assert (fish["species"], fish["run"], fish["rear_type"]) == ("steelhead", "summer", "wild")
    assert tables["core.tag_events"][0]["site_code"] == "TD1"


def test_a_bare_tag_found_on_a_colony_says_nothing_of_the_species(tmp_path):
    text = "Tag,Event Type,Event Site Code,Event Date,Event Species Code\n"
    text += f"{tag(1)},Mark,LGR,4/20/2020,3\n{tag(1)},Recovery,ESANIS,10/20/2020,0\n"
    assert {fish["species"] for fish in parse(tmp_path, text)[1]["core.tags"]} == {"steelhead"}


def test_the_antenna_list_reads_from_the_api_whatever_the_case_of_its_names(tmp_path):
    reply = (
        '[{"siteCode": "ICH", "configurationSequence": 100, "antennaId": "01", "AntennaGroupName": "LADDER",'
        ' "startDate": "2005-04-19T05:02:26", "endDate": null}]'
    )
    (row,) = parse(tmp_path, reply)[1]["core.antennas"]
    assert (row["antenna_id"], row["antenna_group"]) == ("01", "LADDER")
    assert (row["start_time"], row["end_time"]) == (datetime(2005, 4, 19, 5, 2, 26), None)


def test_a_count_at_the_passage_structures_does_not_make_the_windows_blanks_zero(tmp_path):
    found = counts(
        tmp_path, "Project,Date,Sock,LmpryLPS\nBonneville,2020-06-01,5,2\nBonneville,2020-06-02,,3\n"
    )
    assert (found["sockeye", 2], found["lamprey_lps", 2]) == (None, 3)


def test_a_site_code_of_digits_survives_being_saved_as_a_number(tmp_path):
    tables = parse(tmp_path, f"Tag,Site,Obs Time\n{tag(1)},158.0,6/22/2020 10:00\n")[1]
    assert tables["core.tag_events"][0]["site_code"] == "158"


def test_every_second_of_a_day_is_read_in_a_long_column_as_in_a_short_one():
    moments = [datetime(2015, 6, 21) + timedelta(seconds=second) for second in range(86_400)]
    texts = [f"6/21/2015 {moment.hour % 12 or 12}:{moment:%M:%S %p}" for moment in moments]
    odd = [None, "PM", "6/21/2015", "6/21/2015 01:05:09 PM", "6/21/2015 13:05:09 PM", "6/21/201511:05:09 PM"]
    odd += ["6/21/2015 0:05:09 AM", "6/31/2015 1:05:09 PM", "6/21/2015 1:65:09 PM", "6/21/15 1:05 PM"]
    found = dates.times(pl.Series(texts + odd), day_first=False).to_list()
    assert found == moments + [text and dates.moment(text) for text in odd]
