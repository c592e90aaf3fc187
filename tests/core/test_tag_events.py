"""Overlapping reports, all invented, combine without double counting."""

import itertools
import random

import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st

from predation_dagster.base.home import Home
from predation_dagster.sources.ptagis.events import TAG_PATTERN
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER, tag_codes
from tests.support.homes import add_text, built
from tests.support.invented import SAMPLES, TAG_HISTORY, event, history, tag

REPORTS = [text for kind, text in SAMPLES.items() if "Tag Code" in text and kind.startswith("ptagis")]


def events(home):
    rows = built(home, TAG_EVENTS).select("tag_code", "event_type", "site_code", "event_time", "antenna_id")
    return rows.sort(rows.columns)


def test_six_kinds_of_report_give_each_event_once_in_any_order(tmp_path):
    shuffler, found = random.Random(1), []
    for trial in range(4):
        home = Home(tmp_path / str(trial)).prepare()
        for text in shuffler.sample(REPORTS * 2, 2 * len(REPORTS)):
            header, *rows = text.splitlines()
            add_text(home, "\n".join([header, *shuffler.sample(rows, len(rows))]) + "\n")
        found.append(events(home))
    assert all(one.equals(other) for one, other in itertools.pairwise(found))
    sites = {code: sorted(rows["site_code"]) for (code,), rows in found[0].group_by("tag_code")}
    assert sites == {
        tag(1): ["BADGEI", "BONAFF", "MC1", "PRA", "TD1"],
        tag(2): ["BONAFF", "PRDLD1", "TD2", "TD2"],
        tag(3): ["ESANIS", "PRDLD1"],
    }


def test_a_copy_that_excel_has_saved_adds_no_events(home):
    add_text(home, TAG_HISTORY)
    before = events(home)
    add_text(home, history(f"{tag(1)},Observation,TD1,6/22/20 0:15,1,Sockeye,,"))
    assert events(home).equals(before)


def test_two_antennas_in_one_second_are_two_reads(home):
    add_text(
        home,
        history(*(event(1, "Observation", "TD1", "2020-06-22 10:00", name) for name in ("01", "02", "02"))),
    )
    assert events(home)["antenna_id"].to_list() == ["01", "02"]


def test_a_corrected_mark_replaces_the_first(home):
    add_text(home, history(event(1, "Mark", "LGR", "2019-05-01 09:00")))
    add_text(home, history(event(1, "Mark", "LGR", "2019-05-03 09:00", species="Chinook")))
    assert events(home)["event_time"].dt.day().to_list() == [3]
    assert built(home, TAGS)["species"].to_list() == ["chinook"]


def test_a_fish_whose_rows_lie_in_several_blocks_is_one_row(home, monkeypatch):
    monkeypatch.setattr("predation_dagster.reading.text.BLOCK_BYTES", 300)
    monkeypatch.setattr("predation_dagster.sources.ptagis.fish._ROWS_AT_ONCE", 3)
    rows = [event(n, "Mark", "BONAFF", "2020-06-20", length=400 + n) for n in range(12)]
    rows += [
        event(n, "Observation", "TD1", "2020-06-22", species=["Coho", "Steelhead"][n % 2]) for n in range(12)
    ]
    add_text(home, history(*random.Random(1).sample(rows, len(rows))))
    fish = built(home, TAGS).select("tag_code", "species", "length_mm")
    assert fish.rows() == [(tag(n), ["sockeye", "steelhead"][n % 2], 400 + n) for n in range(12)]


@given(st.lists(st.from_regex(TAG_PATTERN, fullmatch=True)))
@example(["3DD.FFFFFFFFFF", "3DD0000000", "3DD.0000000000", "0000000000", "000.0000000000", "FFFFFFFFFF"])
@settings(deadline=None, max_examples=30)
def test_tag_numbers_keep_every_code_and_its_order(codes):
    numbers = pl.DataFrame({"tag_code": codes}, {"tag_code": pl.String}).select(TAG_NUMBER).to_series()
    assert tag_codes(numbers.sort()).to_list() == sorted(codes)
