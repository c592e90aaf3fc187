"""Workbooks, read back by another library. The files are invented."""

import zipfile

import fastexcel
import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.cli import workbooks
from tests.support import invented
from tests.support.homes import add, add_text, command, configure, refresh, sql

NAMES = ["=1+1", "{=1+1}", "384.12E3", "007"]


def test_the_results_are_exact_and_explained(home, tmp_path):
    configure(home, "[smolt_predation]\nshipped_counts = false")
    refresh(home, "smolt_predation")
    command(home, "export", tmp_path, "--format", "xlsx")
    book = fastexcel.read_excel(tmp_path / "predation.xlsx")
    assert book.sheet_names[:2] == ["About", "who_eats_what"]
    latest = book.load_sheet("who_eats_what").to_polars()
    (terns,) = latest.filter(fish="snake_river_steelhead", predator="caspian_tern", stage="smolt").to_dicts()
    # Evans et al. (2019), for 2018.
    assert (terns["year"], terns["percent_eaten"], terns["how_known"]) == (2018, pytest.approx(6.9), "quoted")
    estimates = (
        book.load_sheet("estimates", schema_sample_rows=None).to_polars()["estimate"].drop_nulls().to_list()
    )
    assert estimates == pytest.approx(
        sql(home, "FROM results.estimates")["estimate"].drop_nulls().to_list(), rel=1e-14
    )
    explained = set(book.load_sheet("About", header_row=None).to_polars().drop_nulls().to_series())
    for name in book.sheet_names[1:]:
        assert {name, *book.load_sheet(name).to_polars().columns} <= explained


def test_a_users_text_stays_text_and_a_table_is_never_cut_short(home, tmp_path, monkeypatch):
    for day, name in enumerate(NAMES):
        add_text(home, invented.dart_counts().replace("3400", f"340{day}"), name)
    refresh(home)
    export = "export", tmp_path, "--format", "xlsx", "--table", "raw.files"
    command(home, *export)
    assert sorted(pl.read_excel(tmp_path / "predation.xlsx", sheet_name="files")["name"]) == sorted(NAMES)
    with zipfile.ZipFile(tmp_path / "predation.xlsx") as book:
        assert b"</f>" not in book.read("xl/worksheets/sheet2.xml")
    before = (tmp_path / "predation.xlsx").read_bytes()
    monkeypatch.setattr(workbooks, "MOST_ROWS", 3)
    with pytest.raises(UserError, match="too large for Excel"):
        command(home, *export)
    assert (tmp_path / "predation.xlsx").read_bytes() == before


def filled(path, example):
    """As if the row had been typed under the header."""
    cells = "".join(
        f'<c r="{chr(65 + at)}2" t="inlineStr"><is><t>{text}</t></is></c>'
        for at, text in enumerate(example)
        if text
    )
    with zipfile.ZipFile(path) as blank, zipfile.ZipFile(path.with_stem("filled"), "w") as copy:
        for name in blank.namelist():
            row = f'<row r="2">{cells}</row>' * name.endswith("sheet1.xml")
            copy.writestr(name, blank.read(name).replace(b"</sheetData>", f"{row}</sheetData>".encode()))
    return path.with_stem("filled")


@pytest.mark.parametrize("name", sorted(set(catalog.SHEETS) - {"overrides"}))
def test_a_template_can_be_filled_in_and_imported(home, tmp_path, name):
    sheet, path = catalog.SHEETS[name], tmp_path / "blank.xlsx"
    command(home, "template", name, "--xlsx", path)
    example = pl.read_csv(sheet.template.encode(), infer_schema=False).row(0, named=True)
    add(home, filled(path, [example.get(column.name) for column in sheet.columns]))
    assert [name, "1", "1"] in [line.split() for line in command(home, "status").stdout.splitlines()]
    with pytest.raises(UserError, match="may hold your rows"):
        command(home, "template", name, "--xlsx", path)
