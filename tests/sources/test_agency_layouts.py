"""Layouts that agencies hand out, and ones that only look like them. Every value is invented."""

import calendar
import io
from datetime import date, timedelta

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from predation_dagster.base.errors import BadFile
from predation_dagster.sources.counts import DAILY_COUNTS
from tests.sources.test_saved_files import joined, seeded
from tests.support.homes import add_text, built
from tests.support.invented import SAMPLES, dart_counts, dart_footer
from tests.support.reading import check_damaged, parse


def counts(tmp_path, content, table="core.daily_counts", by="count_date"):
    found = {}
    for row in parse(tmp_path, content)[1][table]:
        found.setdefault(row["species"], {})[row[by]] = row["fish"]
    return found


def test_annual_totals_have_null_for_a_species_that_was_not_counted(tmp_path):
    found = counts(tmp_path, SAMPLES["dart_adult_annual"], "core.annual_counts", "year")
    assert found["lamprey_day"] == {1975: None, 2019: 19000}
    assert found["chinook"] == {1975: 250000, 2019: 380000}
    whole = SAMPLES["dart_adult_annual"].replace("Generated", "1/1 - 12/31\nGenerated")
    assert counts(tmp_path, whole, "core.annual_counts", "year") == found


@pytest.mark.parametrize("kind", ["dart_adult_graph", "dart_adult_graph_wide"])
def test_graphed_adults_are_counts_and_never_river_readings(tmp_path, kind):
    assert counts(tmp_path, SAMPLES[kind])["chinook"] == {date(2019, 6, 13): 1700, date(2019, 6, 14): None}
    river = parse(tmp_path, SAMPLES[kind])[1].get("core.river_conditions", [])
    assert [row["value"] for row in river] == ([210.25, 198] if "wide" in kind else [])


def test_a_graphs_na_undoes_no_count_of_the_daily_report(home):
    add_text(home, dart_counts((5, 0, 7, 9), generated="20 Jun 2020 06:00:00"))
    add_text(home, "mm/dd,2020:BON:Sock (fish/day)\n6/10,6\n6/11,NA\n6/13,9\n" + dart_footer())
    assert built(home, DAILY_COUNTS).filter(species="sockeye")["fish"].to_list() == [6, 0, 7, 9]


def test_daily_river_reports_joined_in_r_are_read_under_the_long_layouts_names(tmp_path):
    text = (
        '"","Project","Date","Outflow..kcfs.","Temp..Scroll.Case...C.","Temperature..C."\n'
        '"1","BON",2000-12-31,139.5,NA,4.5\n"2","Notes:",NA,NA,NA,NA\n"3","Columbia River DART",NA,NA,NA,NA\n'
        '"4","Bonneville",2001-01-01,140,4.25,NA\n'
    )
    rows = parse(tmp_path, text)[1]["core.river_conditions"]
    assert {(r["site"], r["reading_date"].year, r["parameter"], r["value"], r["unit"]) for r in rows} == {
        ("BON", 2000, "outflow", 139.5, "kcfs"),
        ("BON", 2000, "tempc", 4.5, "C"),
        ("BON", 2001, "outflow", 140, "kcfs"),
        ("BON", 2001, "tempscr", 4.25, "C"),
    }


def fpc_days(first, days, empty=()):
    listed = [first + timedelta(n) for n in range(days)]
    rows = [f"BON,{day},{'0,0' if day in empty else '100,30'},0,0,0\n" for day in listed]
    return "Dam,Date,ChinookAdult,Steelhead,UnclippedSteelhead,Sockeye,Lamprey\n" + "".join(rows)


def test_fpcs_zeros_are_null_only_where_nothing_was_counted(tmp_path):
    winter, summer = date(1985, 3, 20), date(1985, 6, 22)
    found = counts(tmp_path, fpc_days(date(1985, 3, 15), 246, [winter, summer]))
    assert set(found["lamprey_day"].values()) == set(found["steelhead_unclipped"].values()) == {None}
    assert [day for day, fish in found["sockeye"].items() if fish != 0] == [summer]
    assert (found["chinook"][winter], found["chinook"][summer]) == (0, None)
    assert set(counts(tmp_path, fpc_days(date(2024, 3, 1), 30))["lamprey_day"].values()) == {0}
    assert set(counts(tmp_path, fpc_days(date(2003, 3, 1), 200))["lamprey_day"].values()) == {None}
    annual = counts(tmp_path, "Dam,Year,Lamprey,Pink\nBON,1985,0,0\n", "core.annual_counts", "year")
    assert annual == {"lamprey_day": {1985: None}, "pink": {1985: 0}}


def test_an_antenna_listed_both_as_1_and_as_01_is_the_one_that_detections_name(tmp_path):
    rows = ["ZZ1,110,1,", "ZZ1,110,01,NORTH", "ZZ2,100,3,RACEWAY"]
    header = "site_code,config_id,antenna_id,antenna_group,start_date\n"
    _, tables, rejected = parse(tmp_path, header + "".join(f"{row},2005-03-01\n" for row in rows))
    kept = [(row["antenna_id"], row["antenna_group"]) for row in tables["core.antennas"]]
    assert sorted(kept) == [("01", "NORTH"), ("03", "RACEWAY")]
    assert rejected.rows() == [(2, "the antenna is also listed in full, as 01")]


def month(name, days, year=2021, flows=1, coho_split=True):
    """ODFW's layout. ``days`` has Chinook, jacks, mini jacks, coho, and winter and summer steelhead."""
    groups = [("Spring Chinook", "Adult", True), ("", "Jack", True), ("", "Mini Jack", False)]
    groups += [("Coho", "Adult", coho_split), ("Steelhead", "Winter", True), ("", "Summer", True)]
    columns = [["", "Date", "", "", *range(1, 32)]]
    river = [15000 if day in days else "" for day in range(1, 32)]
    columns += [["", "Hydrological Data" * (n == 0), "Flow" * (n == 0), "", *river] for n in range(flows)]
    for place, (species, stage, split) in enumerate(groups):
        fish = [days[day][place] if day in days else "" for day in range(1, 32)]
        columns.append([species, stage, "Daily", "Total" * split, *fish])
        columns += [["", "", "", part, *[999] * 31] for part in ("Clipped", "Unclip")] * split
        columns.append(["", "", "Cum.", 999, *[999] * 31])
    corner = [""] * (len(columns) - 2)
    return [[*corner, "Year:", year], [*corner, "Month:", name], *map(list, zip(*columns, strict=True))]


def workbook(**sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return output.getvalue()


def test_odfws_months_are_read_by_their_headings(tmp_path):
    shut = "No count: ladder shut"
    february = month("February", {1: (4, 0, 0, "", 10, 1), 2: (-1, 1, 0, "", 20, 2)})
    august = {1: (30, 3, 5, 2, "", 8), 2: (shut, "", "", shut, "", shut), 4: (1200, 2, 4, 1, "", 6)}
    content = workbook(
        Feb=february, Aug=month("August", august, flows=4, coho_split=False), Notes=[["a", "b"], [1, 2]]
    )
    found = counts(tmp_path, content)
    totals = {species: sum(filter(None, days.values())) for species, days in found.items()}
    assert totals == {"chinook": 1233, "chinook_jack": 6, "coho": 3, "coho_jack": 0, "steelhead": 47}
    assert [found["steelhead"][date(2021, 8, day)] for day in (1, 2, 3, 4)] == [8, None, None, 6]
    assert (max(found["coho"]), found["coho"][date(2021, 2, 1)]) == (date(2021, 8, 4), None)


@settings(seeded, max_examples=25)
@given(
    st.integers(1, 12),
    st.dictionaries(st.integers(1, 28), st.tuples(*[st.integers(-9, 9999).filter(bool)] * 6), min_size=1),
    st.integers(1, 4),
    st.booleans(),
    st.sampled_from(",;\t"),
)
def test_a_month_saved_alone_gives_its_counts_back(tmp_path_factory, number, days, flows, split, separator):
    text = joined(month(calendar.month_name[number], days, 2019, flows, split), delimiter=separator)
    found = counts(tmp_path_factory.mktemp("month"), text)
    for day, (chinook, jacks, _, coho, winter, summer) in days.items():
        read = [
            found[name][date(2019, number, day)] for name in ("chinook", "chinook_jack", "coho", "steelhead")
        ]
        assert read == [chinook, jacks, coho, winter + summer]


@settings(seeded, max_examples=100)
@given(st.integers(0, 10_000), st.integers(0, 12), st.binary(max_size=6))
def test_a_damaged_month_gives_rows_or_a_refusal(tmp_path_factory, place, cut, noise):
    clean = joined(month("May", {1: (1, 2, 3, 4, 5, 6)})[:9]).encode()
    check_damaged(tmp_path_factory.mktemp("damaged"), clean, place, cut, noise)


NOT_READ = "no header that this warehouse reads"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "year,age,transported,tag_id,population,rel_site,bon,tda\n2021,2,,3DD.00000D0002,A,REDFL,1,1\n",
            NOT_READ,
        ),
        (workbook(A=[["x", "y"], [1, 2]], B=[["x", "y"], [1, 2]]), NOT_READ),
        (
            workbook(A=[["Dam", "Year", "Sockeye"], ["BON", 2020, 2]], B=[["x", "y"], [1, 2]]),
            "several worksheets",
        ),
        (
            SAMPLES["dart_adult_graph"].replace("Adult Passage", "Smolt Index"),
            "holds Smolt Index in fish/day",
        ),
        (SAMPLES["dart_adult_graph"].replace("fish/day", "cumulative fish"), "in cumulative fish"),
        (SAMPLES["dart_adult_graph_wide"].replace("Generated", "Smolt Index\nGenerated"), "counts smolts"),
        (dart_counts().replace("Generated", "Smolt Index\nGenerated"), "counts smolts"),
        (SAMPLES["dart_adult_annual"].replace("Generated", "3/15 - 5/31\nGenerated"), "only 3/15 - 5/31"),
        (SAMPLES["dart_adult_annual"].replace("Generated", "Fall Chinook\nGenerated"), "only 'Fall Chinook'"),
        ("Dam,Year,Month,Sockeye\nBON,2020,6,5\n", NOT_READ),
        (joined(month("February", {30: (1,) * 6})), "30 February 2021, which is no day"),
        (joined(month("May", {3: ("#REF!", *[1] * 5)})), "3 May 2021 is '#REF!'"),
        (
            joined(month("May", {3: (1,) * 6})).replace("Spring Chinook", "ChS"),
            "headings that are not ODFW's",
        ),
        (joined(month("May", {3: (1,) * 6}, year="")), "does not give its 'Year:'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_file_is_not_taken_for_another_kind_and_its_refusal_is_true(tmp_path, content, cause):
    with pytest.raises(BadFile, match=cause):
        parse(tmp_path, content)
