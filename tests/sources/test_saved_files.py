"""Every kind of file and every sheet, as people and spreadsheets save them."""

import csv
import gzip
import io
import itertools
import re
import unicodedata
from datetime import datetime

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from predation_dagster import catalog
from predation_dagster.base.errors import BadFile
from predation_dagster.reading import dates, numbers
from tests.support import invented
from tests.support.reading import check_damaged, parse

SAMPLES = invented.SAMPLES | {name: sheet.template for name, sheet in catalog.SHEETS.items()}
SAMPLES |= {
    "fpc_lamprey_ladder": "Location,CountDate,dayCount,dayCountCorrected,nightCount\n"
    "Bonneville Bradford Island,06/13/2020,1200,,-5\nBI AWS LPS Mech,06/13/2020,900,300,\n",
    "bonneville_gut_contents": "Date,Removal_location,Pinniped_species,Salmonid_unidentified_adult,"
    "Chinook_adult,Lamprey\n4/14/2020,BON,CSL,1,2,\n4/15/2020,BON,SSL,,,3\n",
    "noaa_spawners": "ESU,SPECIES,RUN_TIMING,POPULATION_NAME,YEAR,NUMBER_OF_SPAWNERS,FRACWILD\n"
    "Invented ESU,Chinook,Spring,Invented River,2001,1200,0.25\n",
}
DECIMAL = re.compile(r"-?\d+\.\d+")


def split(text):
    table, marker, notes = text.lstrip("\n").partition("Notes:")
    rows = [row for row in csv.reader(io.StringIO(table)) if row]
    return [row for row in rows if len(row) == len(rows[0])], marker + notes


def joined(rows, notes="", **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue() + notes


def relaid(change, **dialect):
    return lambda text: joined(change(split(text)[0]), split(text)[1], **dialect)


def cells(change, **dialect):
    return relaid(lambda rows: [rows[0], *([change(cell) for cell in row] for row in rows[1:])], **dialect)


def headings(change):
    return relaid(lambda rows: [[change(cell) for cell in rows[0]], *rows[1:]])


def as_moment(cell):
    for form in ("%Y-%m-%d", "%m/%d/%Y", "%m/%d/%Y %I:%M:%S %p"):
        try:
            return datetime.strptime(cell, form)
        except ValueError:
            continue
    return None


def workbook(text):
    """As Excel would take the text in: numbers lose their leading zeros, and dates become dates."""
    rows, notes = split(text)
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"default_date_format": "m/d/yy h:mm"}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([*rows, *([line] for line in notes.splitlines())]):
            typed = [float(c) if re.fullmatch(r"-?\d+(\.\d+)?", c) else as_moment(c) or c for c in row]
            sheet.write_row(index, 0, typed)
    return output.getvalue()


def grouped(cell):
    return f"{int(cell):,}" if re.fullmatch(r"[1-9]\d{3,}", cell) else cell


ENCODINGS = {
    "utf8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16_without_bom": lambda text: text.encode("utf-16-le"),
    "windows_1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "old_mac": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
}
LAYOUTS = {
    "no_last_newline": str.rstrip,
    "quoted": relaid(list, quoting=csv.QUOTE_ALL),
    "tabs": relaid(list, delimiter="\t"),
    "semicolons": relaid(list, delimiter=";"),
    "decimal_commas": cells(lambda c: c.replace(".", ",") if DECIMAL.fullmatch(c) else c, delimiter=";"),
    "thousands": cells(grouped),
    "negatives_in_brackets": cells(lambda c: f"({c[1:]})" if re.fullmatch(r"-\d+", c) else c),
    "padded_cells": cells(lambda cell: f" {cell} "),
    "stripped_zeros": cells(lambda cell: cell.lstrip("0") if re.fullmatch(r"0+[1-9]\d*", cell) else cell),
    "excel_dates": cells(lambda c: f"{as_moment(c):%d-%b-%y}" if as_moment(c) and ":" not in c else c),
    "upper_header": headings(str.upper),
    "spaced_header": headings(lambda cell: f" {cell.lower().replace('_', ' ')} "),
    "reordered": relaid(lambda rows: [row[::-1] for row in rows]),
    "extra_column": relaid(lambda rows: [["Checked by", *rows[0]], *(["x", *row] for row in rows[1:])]),
    "trailing_commas": relaid(lambda rows: [[*row, "", ""] for row in rows]),
    "title_rows": lambda text: f"My download, saved in June\n\n{text}",
    "blank_rows": relaid(lambda rows: [line for row in rows for line in (row, [""] * len(row), [])]),
    "footer": lambda text: f"{text}\nSource: typed in from the field sheets\n",
}
OTHERS = {
    "narrow_space_before_pm": cells(lambda cell: re.sub(r" ([AP]M)$", "\u202f\\1", cell)),
    "no_break_spaces": cells(lambda cell: cell.replace(" ", "\u00a0")),
    "loose_accents": lambda text: unicodedata.normalize("NFD", text),
    "full_width": cells(lambda cell: re.sub(r"[A-Za-z\d]", lambda c: chr(ord(c[0]) + 0xFEE0), cell)),
    "two_encodings": lambda text: text.encode().replace("é".encode(), b"\xe9"),
    "xlsx": workbook,
}


def variants(text):
    """Each layout that changes the text, in each encoding by turns."""
    layouts = {layout(text): name for name, layout in LAYOUTS.items()}
    assert len(layouts) >= len(ENCODINGS)
    turns = zip(layouts.items(), itertools.cycle(ENCODINGS))
    saved = {f"{name} in {encoding}": ENCODINGS[encoding](laid) for (laid, name), encoding in turns}
    others = {name: other(text) for name, other in OTHERS.items()}
    return saved | {name: content for name, content in others.items() if content not in (text, text.encode())}


def test_every_kind_of_table_has_a_sample():
    no_tables = {"fpc_seven_day", "dart_no_detections", "ptagis_tagging_file", "ptagis_file_list"}
    always_refused = {"pitcleanr_compressed"}
    assert {kind.name for kind in catalog.KINDS} - set(SAMPLES) == no_tables | always_refused


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_variant_reads_as_the_clean_file(tmp_path, kind):
    clean = parse(tmp_path, SAMPLES[kind])
    assert clean[0] == kind
    assert all(clean[1].values())
    for name, content in variants(SAMPLES[kind]).items():
        if kind == "release_groups" and name.startswith("extra_column"):
            # Its columns choose fish, so one that was ignored would choose too many.
            with pytest.raises(BadFile, match="has no column 'Checked by'"):
                parse(tmp_path, content)
        else:
            assert parse(tmp_path, content)[:2] == clean[:2], name


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("colony,year,scan_date\nBADGEI,2020,10/11/2020\n", "month or the day first"),
        ("Dam,Date,Sockeye\nBON,13/6/2020,1\nBON,6/14/2020,2\n", "day first .* month first"),
        ("mm/dd;2019:LWG:outflow (kcfs)\n2/28;1.234\n", "decimal or a number in the thousands"),
        ("Dam,Date,Sockeye,Sockeye\nBON,6/14/2020,1,2\n", "two columns are named 'Sockeye'"),
        ("Dam,Date,Sockeye\nBON,6/14/2020,1\nBON,6/14/2020,2\n", "lines 2 and 3 disagree"),
        ("Dam,Date,Sockeye\nBON,6/14/2020,many\n", "line 2: column 'Sockeye' has 'many'"),
        ("Dam,Date,Sockeye,Shad\nBON,6/14/2020,1,2\nBON,6/1", "cut off in the middle of line 3"),
        (
            "colony,predator,year,sown_date,tags_sown\nA,b,2020,2020-04-01,5\n",
            "lacks the column 'tags_found'",
        ),
        ("Dam,Date,Sockeye\nBON,2020-12-06,1\nBON,6/13/2020,2\n", "swapped day and month"),
        ("colony,year,scan_date\nA,2020,2020-12-10\nA,2020,13/10/2020\n", "swapped day and month"),
        ("mm/dd,2019:LWG:outflow (kcfs)\n01-Dec,30.5\nJan-13,31.5\n", "swapped day and month"),
        ("Dam;Date;Sockeye\nBON;06.07.2020;1\n", "month or the day first"),
        ('mm/dd,2019:LWG:outflow (kcfs)\n2/28,"140,500"\n', "check the decimal mark"),
        ("Dam,Date,Sockeye,Shad\nBON,6/13/2020,5,\nBON,6/14/2020,1,200,\n", "line 3: .*may split a number"),
        (
            "species,population,year,wild,hatchery\nspring_chinook,mckenzie,2016,1,2\n"
            "spring chinook run,,2017,,\n",
            "line 3",
        ),
        (
            invented.SAMPLES["dart_return_rates"].replace("Sockeye", "Steelhead", 1),
            "more than one population",
        ),
        ("colony,year,scan_date\nEast Sand Island,2020,2020-10-11\n", "not a PTAGIS site code"),
        ("Dam,Date,Sockeye\nBON,6/14/2020,1200\u00b2\n", "not a whole number"),
        (invented.ERROR_PAGE, "HTML page"),
        (invented.HISTORY_HEADER + "\n", "header but no rows"),
        ("", "empty"),
        (b"\xff\xfe", "empty"),
        (invented.TAG_HISTORY.encode("utf-16")[:-21], "cut off"),
        (invented.TAG_HISTORY.replace("\n", "\r\n").encode("utf-16").replace(b"\n", b"\r\n"), "line endings"),
        (gzip.compress(invented.TAG_HISTORY.encode())[:-9], "gzip file is damaged"),
        (invented.TAG_HISTORY.replace(invented.tag(2), "3.84E+05"), "not a tag code"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(BadFile, match=cause):
        parse(tmp_path, text)


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!"])
def test_an_error_in_a_workbook_is_no_empty_cell_and_matters_only_where_it_is_read(tmp_path, error):
    def saved(*headings):
        output = io.BytesIO()
        with xlsxwriter.Workbook(output) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Project", "Date", *headings])
            sheet.write_row(1, 0, ["Bonneville", "2020-06-13", 5])
            sheet.write_formula(1, 3, "=1/0", None, error)
        return output.getvalue()

    assert parse(tmp_path, saved("Sock", "Ratio"))[1]["core.daily_counts"][0]["fish"] == 5
    with pytest.raises(BadFile, match=f"line 2: column 'Sock' has '{error}'"):
        parse(tmp_path, saved("Chin", "Sock"))


seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


@seeded
@given(st.integers(-(10**9), 10**9), st.sampled_from([("", "."), (",", "."), (".", ","), ("\u00a0", ",")]))
def test_whole_numbers_survive_any_grouping(value, marks):
    assert numbers.whole_number(f"{value:,}".replace(",", marks[0]), marks[1]) == value


@seeded
@given(
    st.datetimes(datetime(1985, 1, 1), datetime(2037, 12, 31)).map(lambda when: when.replace(microsecond=0)),
    st.sampled_from(
        ["%m/%d/%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S", "%F %T+00:00", "%m/%d/%y %H:%M:%S", "%d %b %Y %H:%M:%S"]
    ),
)
def test_times_survive_any_spelling(moment, form):
    assert dates.moment(moment.strftime(form)) == moment


@settings(seeded, max_examples=25)
@given(st.lists(st.integers(-999, 99_999).filter(bool), min_size=1, max_size=30), st.randoms())
def test_counts_come_back_whatever_the_order_of_rows(tmp_path_factory, sockeye, random):
    rows, notes = split(invented.dart_counts(sockeye))
    shuffled = joined([rows[0], *random.sample(rows[1:], len(sockeye))], notes)
    found = parse(tmp_path_factory.mktemp("counts"), shuffled)[1]["core.daily_counts"]
    by_day = {row["count_date"]: row["fish"] for row in found if row["species"] == "sockeye"}
    assert by_day == dict(zip(invented.days(2020, len(sockeye)), sockeye, strict=True))


@settings(seeded, max_examples=150)
@given(st.sampled_from(sorted(SAMPLES)), st.integers(0, 10_000), st.integers(0, 12), st.binary(max_size=6))
def test_damage_gives_rows_or_a_refusal_and_never_a_crash(tmp_path_factory, kind, place, cut, noise):
    clean = SAMPLES[kind].encode()
    check_damaged(tmp_path_factory.mktemp("damaged"), clean, place, cut, noise)
