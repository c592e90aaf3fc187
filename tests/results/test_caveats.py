"""The catalogue of caveats, and how caveats reach the warehouse. The estimates are invented."""

import json
import re
from collections import Counter
from datetime import date

import numpy as np

from predation_dagster import catalog
from predation_dagster.results import findings
from predation_dagster.results.frames import as_frames
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit.caveat import CaveatCode
from predation_dagster.study_kit.estimates import Estimate, Findings
from predation_dagster.study_kit.tables import CAVEATS, ESTIMATES
from tests.support import invented_results
from tests.support.homes import ROOT, sql
from tools.caveat_codes import catalogue, page

FEW = CaveatCode("invented_few", "Only {tags:,} tags passed {dam:place} in {years:years}, by {last:day}.")
PLAIN = CaveatCode("invented_plain", "Smith et al. say so.")
SOURCES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "predation_dagster").rglob("*.py")}


def test_a_note_is_its_caveats_sentences_and_their_values_are_kept():
    few = FEW(tags=np.int64(1200), dam="MCN", years=[2001, 2002, 2005], last=date(2005, 6, 1))
    row = Estimate(basis="tags").noting(few, None, PLAIN()).noting(PLAIN())
    frames = as_frames("invented", Findings([row]))
    assert frames[ESTIMATES]["note"].item() == (
        "Only 1,200 tags passed McNary Dam in 2001 to 2002, 2005, by 1 June. Smith et al. say so."
    )
    assert frames[CAVEATS].select("position", "code").rows() == [(1, "invented_few"), (2, "invented_plain")]
    values = json.loads(frames[CAVEATS]["values_json"][0])
    assert values == {"tags": 1200, "dam": "MCN", "years": [2001, 2002, 2005], "last": "2005-06-01"}


def test_each_code_is_defined_once_and_in_the_catalogue():
    codes = Counter(each.code for codes in catalogue().values() for each in codes)
    assert len(codes) > 100 and [code for code, count in codes.items() if count > 1] == []
    assert [code for code in codes if not re.fullmatch(r"[a-z0-9_]+", code)] == []
    assert all(path.name.endswith("caveats.py") for path, text in SOURCES.items() if "CaveatCode(" in text)


def test_every_code_is_used():
    users = "\n".join(text for path, text in SOURCES.items() if not path.name.endswith("caveats.py"))
    names = [name for text in SOURCES.values() for name in re.findall(r"^(\w+) = CaveatCode\(", text, re.M)]
    assert [name for name in names if not re.search(rf"\b{name}\b", users)] == []


def test_the_docs_list_the_catalogue():
    written = (ROOT / "docs/caveats.md").read_text(encoding="utf-8")
    assert written == page(), "run make docs"
    assert all(f"`{each.code}`" in written for codes in catalogue().values() for each in codes)


def test_a_failed_studys_rows_have_the_stale_caveat_first_in_every_table(home):
    rate = invented_results.RATE.noting(PLAIN())
    failed, sound = catalog.STUDIES[:2]
    invented_results.store(home, failed, rate, rate.but(year=2016, caveats=()))
    invented_results.store(home, sound, rate.but(prey="invented_coho"))
    Tables(home).path(findings.share(failed, ESTIMATES)).with_suffix(".failed").write_text("Invented.")
    invented_results.publish(home)
    rows = sql(
        home,
        "SELECT list(code ORDER BY position), string_agg(sentence, ' ' ORDER BY position) = note, is_stale "
        "FROM results.estimates JOIN results.caveats USING (estimate_id) "
        "GROUP BY prey, year, note, is_stale ORDER BY prey, year",
    ).rows()
    assert rows == [
        (["invented_plain"], True, False),
        (["stale", "invented_plain"], True, True),
        (["stale"], True, True),
    ]
    for table, own in (("annual_summary", []), ("account", ["adults_lost_are_additive"])):
        stale = sql(home, f"SELECT note, caveat_codes FROM results.{table} WHERE is_stale AND year = 2015")
        note, codes = stale.row(0)
        assert note.startswith("STALE: the study has failed since this was computed on 2025-01-01. Smith et")
        assert codes == ["stale", "invented_plain", *own]
