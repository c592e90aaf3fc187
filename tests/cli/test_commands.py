"""The commands, run in this process on invented files."""

import json

import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.store.archive import sha256_of
from tests.support import invented
from tests.support.homes import add_text, configure, refresh, sql
from tests.support.homes import command as run
from tests.support.invented import SAMPLES, tag

HOSTILE = "=HYPERLINK('x'); DROP TABLE raw.files; <b>.csv"


@pytest.fixture(scope="module")
def published(module_home):
    add_text(module_home, invented.dart_counts(), HOSTILE)
    add_text(module_home, invented.TAG_HISTORY)
    refresh(module_home)
    return module_home


def test_query_gives_a_table_csv_or_json(published):
    text = "SELECT count_date, fish, NULL AS nothing FROM core.daily_counts WHERE fish < 0"
    assert run(published, "query", text).stdout.splitlines()[2].split() == ["2020-06-12", "-5", "NULL"]
    assert (
        run(published, "query", text, "--format", "csv").stdout == "count_date,fish,nothing\n2020-06-12,-5,\n"
    )
    assert json.loads(run(published, "query", text, "--format", "json").stdout) == [
        {"count_date": "2020-06-12", "fish": -5, "nothing": None}
    ]


@pytest.mark.parametrize(
    "text",
    [
        "DELETE FROM core.daily_counts",
        "SELECT 1; DROP TABLE raw.files",
        "COPY (SELECT 1) TO '{home}/predation.duckdb'",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{home}/predation.duckdb'",
        "ATTACH '{home}/other.duckdb'",
        "SET enable_external_access = true",
        "SELECT * FROM read_text('{home}/config.toml')",
    ],
)
def test_query_can_change_nothing_and_read_nothing_else(published, text):
    before = sha256_of(published.warehouse), sorted(published.root.iterdir())
    with pytest.raises(UserError):
        run(published, "query", text.format(home=published.root))
    assert (sha256_of(published.warehouse), sorted(published.root.iterdir())) == before


def test_a_table_is_for_people_and_csv_is_exact(published):
    text = "SELECT 2018, 510706, 47265.4321::DOUBLE, 0.0456789::DOUBLE, 1.0149::DOUBLE AS max_rhat"
    assert run(published, "query", text).stdout.split()[-5:] == [
        "2018",
        "510,706",
        "47,265",
        "0.0457",
        "1.015",
    ]
    exact = run(published, "query", text, "--format", "csv").stdout
    assert exact.splitlines()[1] == "2018,510706,47265.4321,0.0456789,1.0149"


def test_the_starter_views_show_and_an_empty_table_says_what_fills_it(published):
    assert "who_eats_what" in run(published, "query", "SHOW TABLES").stdout
    assert "`predation template control_tags`" in run(published, "query", "FROM core.control_tags").stderr
    guide = sql(published, "FROM table_guide WHERE row_count IS NOT NULL")
    assert guide["description"].str.contains("It is filled by").equals(guide["row_count"] == 0)


def test_query_before_any_refresh_says_what_to_do(home):
    with pytest.raises(UserError, match="Run `predation refresh`"):
        run(home, "query", "SELECT 1")


def test_text_from_a_file_stays_text(published, tmp_path):
    text = "SELECT name FROM raw.files WHERE source = 'dart'"
    assert json.loads(run(published, "query", text, "--format", "json").stdout) == [{"name": HOSTILE}]
    assert run(published, "query", text, "--format", "csv").stdout.splitlines()[1] == f"'{HOSTILE}"
    run(published, "export", tmp_path, "--table", "raw.files")
    assert f"'{HOSTILE}" in pl.read_csv(tmp_path / "raw.files.csv")["name"]


def test_export_writes_csv_and_parquet(published, tmp_path):
    run(published, "export", tmp_path)
    assert (tmp_path / "results.annual_summary.csv").read_text().startswith("year,predator,")
    for form, read in (("csv", pl.read_csv), ("parquet", pl.read_parquet)):
        run(
            published,
            "export",
            tmp_path,
            "--format",
            form,
            "--table",
            "core.daily_counts",
            "--table",
            "cohorts.adult_fish",
        )
        assert read(tmp_path / f"core.daily_counts.{form}").filter(species="sockeye")["fish"].to_list() == [
            1200,
            3400,
            -5,
        ]
    assert pl.read_csv(tmp_path / "cohorts.adult_fish.csv")["seen_at"].to_list() == ["TDA MCN", "TDA"]
    with pytest.raises(UserError, match="There is no table counts"):
        run(published, "export", tmp_path, "--table", "counts")


def test_export_writes_capture_histories_for_mark(published, tmp_path):
    run(published, "export", tmp_path, "--format", "mark")
    assert (tmp_path / "sockeye_2020.inp").read_text().splitlines() == [
        "/* Adult sockeye, 2020. Occasions: BON TDA JDA MCN ICH+PRD+PRO upstream */",
        f"/* {tag(1)} BADGEI */ 110100 1;",
        f"/* {tag(2)} */ 110000 1;",
    ]


def test_import_carries_on_past_a_bad_file_and_exits_non_zero(home, tmp_path):
    (tmp_path / "good.csv").write_text(invented.dart_counts())
    done = run(home, "import", tmp_path / "absent.csv", tmp_path / "good.csv")
    assert done.exit_code == 1
    assert "absent.csv: no such file" in done.stderr
    assert "good.csv: dart_adult_daily, 3 rows" in done.stdout


@pytest.mark.parametrize(
    ("sheet", "header"),
    [
        ("control_tags", "colony,predator,year,sown_date,tags_sown,tags_found"),
        ("colony_scans", "colony,year,scan_date"),
        ("colony_sizes", "colony,predator,year,nesting_pairs"),
        ("colony_recoveries", "tag_code,colony,predator,scan_year"),
    ],
)
def test_the_fixed_sheets_keep_their_headers(home, sheet, header):
    assert run(home, "template", sheet).stdout.splitlines()[0] == header


def test_doctor_asks_once_for_each_report_and_saves_an_unexpected_reply(home, server):
    configure(home, "[pulls]\npause_seconds = 0\n")
    server.answer = lambda path, _: (
        SAMPLES["ptagis_mrr_sites"] if path == "/sites/mrr" else invented.ERROR_PAGE
    )
    done = run(home, "doctor")
    assert done.exit_code == 1
    assert "ok      ptagis_sites" in done.stdout
    assert "FAILED  dart_adult_counts" in done.stdout
    assert "set up  No PTAGIS report" in done.stdout
    asked = [feed for feed in catalog.FEEDS if feed.source in ("dart", "fpc", "ptagis")]
    assert len(server.requests) == len(asked) - 4  # No report is listed, and [open_tags] is off.
    assert next((home.root / "doctor").glob("*dart_adult_counts.txt")).read_text() == invented.ERROR_PAGE
    assert not (home.archive / "files").exists()
