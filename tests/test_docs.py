"""The docs say what the code does."""

import re
from typing import get_args

from predation_dagster.results import health
from predation_dagster.store.parquet import Code
from tests.support import homes
from tests.support.homes import ROOT
from tools.dictionary import dictionary

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]


def test_the_dictionary_is_current():
    assert (ROOT / "docs/dictionary.md").read_text(encoding="utf-8") == dictionary(), "run make docs"


def test_every_table_view_and_column_has_a_comment(home):
    homes.refresh(home)
    comments = homes.sql(
        home,
        "SELECT table_name, comment FROM duckdb_tables() "
        "UNION ALL SELECT view_name, comment FROM duckdb_views() WHERE NOT internal "
        "UNION ALL SELECT table_name || '.' || column_name, comment FROM duckdb_columns() WHERE NOT internal",
    )
    assert "annual_summary.basis" in comments["table_name"]
    assert [name for name, comment in comments.rows() if not comment] == []


def test_every_warning_code_is_explained():
    page = (ROOT / "docs/operating.md").read_text(encoding="utf-8")
    explained = dict(re.findall(r"^\| `(\w+)` \| (Yes|) ?\|", page, re.M))
    assert explained == {code: "Yes" * (code in health.FAULTS) for code in get_args(Code)}


def test_links_lead_to_files():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []
    assert {page.resolve() for page in PAGES[1:]} <= {link.resolve() for link in links}
