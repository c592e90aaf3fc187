"""Importing, withdrawing and the inbox. The files are invented."""

import os
import zipfile

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from predation_dagster import catalog
from predation_dagster.base.errors import BadFile, UserError
from predation_dagster.base.home import Home
from predation_dagster.core.files import FILES, REJECTED_ROWS
from predation_dagster.core.overrides import EXCLUDED_TAGS
from predation_dagster.sources import inbox, intake
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.store.archive import Archive, sha256_of
from predation_dagster.store.parquet import Tables
from predation_dagster.store.parsed import SIMULATED
from tests.support import invented
from tests.support.homes import add, add_text, build_tables, built, refresh, sql
from tests.support.invented import dart_counts


def sockeye(home):
    return built(home, DAILY_COUNTS).filter(species="sockeye")["fish"].to_list()


def stored(home):
    return {path: path.read_bytes() for path in home.archive.rglob("*") if path.is_file()}


def test_a_refused_file_or_a_repeated_one_changes_nothing(home):
    add_text(home, dart_counts())
    before = stored(home)
    with pytest.raises(BadFile, match=r"page\.csv: it is an HTML page"):
        add_text(home, invented.ERROR_PAGE, "page.csv")
    assert not add_text(home, dart_counts(), "again.csv").new
    assert stored(home) == before


def test_a_file_that_changes_while_it_is_read_is_not_archived(home, tmp_path, monkeypatch):
    def growing(path):
        found = sha256_of(path)
        path.write_text(dart_counts((10, 20)))
        return found

    monkeypatch.setattr(intake, "sha256_of", growing)
    with pytest.raises(UserError, match="changed while it was being read"):
        add_text(home, dart_counts((10,)))
    assert not Archive(home).entries()
    assert not list(home.archive.glob("files/*"))
    assert not list(home.cache.glob("parsed/*"))


def test_a_zip_goes_in_whole_or_not_at_all_and_its_names_are_never_paths(home, tmp_path):
    for name, second in (("bad.zip", "nonsense"), ("good.zip", invented.TAG_HISTORY)):
        with zipfile.ZipFile(tmp_path / name, "w") as packed:
            packed.writestr("../../counts.csv", dart_counts())
            packed.writestr("tags.csv", second)
    with pytest.raises(BadFile, match=r"bad\.zip/tags\.csv"):
        add(home, tmp_path / "bad.zip")
    assert Archive(home).entries() == []
    assert len(add(home, tmp_path / "good.zip")) == 2
    assert not list(tmp_path.rglob("counts.csv"))


@pytest.mark.parametrize("generated", ["11 Jun 2020 06:00:00", None])
def test_an_older_file_imported_late_does_not_undo_a_revision(home, generated):
    add_text(home, dart_counts((10, 20, 30), generated=generated and "13 Jun 2020 06:00:00"))
    add_text(home, dart_counts((11,), generated=generated))
    assert sockeye(home) == [10, 20, 30]


def test_a_withdrawn_file_stays_in_the_archive_and_can_come_back(home):
    add_text(home, dart_counts((10,)))
    wrong = dart_counts((99,), generated="03 Jan 2026 06:00:00")
    add_text(home, wrong, "wrong.csv")
    assert sockeye(home) == [99]
    intake.withdraw(home, "wrong.csv", "the wrong dam")
    assert sockeye(home) == [10]
    assert sorted(built(home, FILES)["state"]) == ["current", "withdrawn"]
    add_text(home, wrong, "wrong.csv")
    assert sockeye(home) == [99]
    with pytest.raises(UserError, match=r"No current or held file has the name or hash other\.csv"):
        intake.withdraw(home, "other.csv")


def test_the_inbox_keeps_only_what_it_refuses(home):
    for name, text in {"counts.csv": dart_counts(), "notes.txt": "hello", "~$lock.xlsx": "x"}.items():
        (home.inbox / name).write_text(text)
        os.utime(home.inbox / name, (0, 0))
    done = inbox.empty(catalog.parser(home))
    assert [file.name for file in done.imported] == ["counts.csv"]
    assert [message.split(":")[0] for message in done.refused] == ["inbox/notes.txt"]
    assert sorted(path.name for path in home.inbox.iterdir()) == ["notes.txt", "~$lock.xlsx"]


def test_a_few_unreadable_rows_are_listed_with_file_line_and_reason(home):
    file = add_text(home, dart_counts(range(1, 41)).replace(",1,17,", ",1,lots,"))
    (row,) = built(home, REJECTED_ROWS).rows()
    assert row == (file.sha256, 18, "column 'Sock' has 'lots', which is not a whole number")


def test_a_report_at_the_row_cap_is_flagged(home, monkeypatch):
    monkeypatch.setattr("predation_dagster.sources.cautions.ROW_CAP", 6)
    assert "may be cut short" in str(add_text(home, invented.TAG_HISTORY))
    built(home, FILES)
    assert [notice.code for notice in Tables(home).notices([FILES])] == ["row_cap"]


def test_simulated_files_stay_out_of_a_real_home(home):
    with pytest.raises(BadFile, match="simulated data"):
        add_text(home, f"{SIMULATED}\n{dart_counts()}")


def test_a_log_line_torn_by_a_crash_never_took_effect(home):
    add_text(home, dart_counts())
    with Archive(home).log_file.open("ab") as log:
        log.write(b'{"action": "withdraw", "at": "20')
    add_text(home, invented.TAG_HISTORY)
    assert [entry.action for entry in Archive(home).entries()] == ["import", "import"]


def test_a_damaged_archive_file_is_named_and_importing_it_again_repairs_it(home):
    file = add_text(home, dart_counts())
    Archive(home).path(file.sha256).write_text(dart_counts((1,)))
    for part in (home.cache / "parsed").glob("*/*.parquet"):
        part.write_bytes(b"")
    with pytest.raises(Exception, match="missing or damaged"):
        build_tables(home)
    add_text(home, dart_counts())
    assert sockeye(home) == [1200, 3400, -5]


def test_dart_and_fpc_are_checked_against_each_other(home):
    add_text(home, dart_counts((10, 20)))
    add_text(home, invented.fpc_running_sum((10, 21)))
    refresh(home)
    warnings = sql(home, "SELECT * FROM meta.warnings").filter(pl.col("code") == "counts_disagree")
    assert "differ on 1 daily counts" in warnings["message"].item()


def test_a_report_at_the_row_cap_is_flagged_though_some_rows_are_unreadable(home, monkeypatch):
    monkeypatch.setattr("predation_dagster.sources.cautions.ROW_CAP", 100)
    events = [invented.event(number, "Observation", "TD1", "2020-06-22 10:00") for number in range(100)]
    text = invented.history(*events).replace("6/22/2020", "soon", 3)
    assert "may be cut short" in str(add_text(home, text))


@settings(derandomize=True, deadline=None, database=None, max_examples=8)
@given(st.permutations([1, 2, 3, 1, 3]))
def test_the_order_of_imports_and_their_repeats_change_nothing(tmp_path_factory, order):
    home = Home(tmp_path_factory.mktemp("home")).prepare()
    for day in order:
        add_text(home, dart_counts([day] * (4 - day), generated=f"2{day} Jun 2020 06:00:00"))
    assert sockeye(home) == [3, 2, 1]


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("", []),
        ("tag_code,reason\r\n,\r\n", []),
        (f"Tag Code;Reason\n{invented.tag(10).lower()};shed\n", [invented.tag(10)]),
    ],
)
def test_the_overrides_file_lists_tags_to_exclude(home, text, tags):
    (home.archive / "overrides.csv").write_text(text, encoding="utf-16")
    assert built(home, EXCLUDED_TAGS)["tag_code"].to_list() == tags


def test_an_override_without_its_header_is_refused_and_not_ignored(home):
    (home.archive / "overrides.csv").write_text(f"{invented.tag(1)},shed\n")
    with pytest.raises(Exception, match=r"overrides\.csv: .*has no header"):
        built(home, EXCLUDED_TAGS)
