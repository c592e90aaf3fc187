"""What the services' blanks, zeros, placeholders and odd rows mean. The files are invented."""

from datetime import date, datetime

import pytest

from predation_dagster.errors import BadFile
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
    monkeypatch.setattr("predation_dagster.sources.reading.text.BLOCK_BYTES", 1_200_000)
    events = [event(number, "Observation", "TD1", "2020-06-22 10:00") for number in range(40_000)]
    events[25_000] = events[25_000].replace("6/22/2020", "soon")
    _, tables, rejected = parse(tmp_path, history(*events))
    assert len({row["tag_code"] for row in tables["core.tag_events"]}) == 39_999
    assert rejected["line"].to_list() == [25_002]
