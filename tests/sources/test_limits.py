"""Files past the limits are refused, in a process whose memory is watched."""

import gzip
import io
import json
import re
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

from predation_dagster.base.errors import BadFile
from predation_dagster.reading import limits
from tests.support import invented
from tests.support.homes import COMMAND, environment
from tests.support.reading import parse

WATCH = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:]).returncode
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads peak memory as Linux reports it")
def test_files_past_each_limit_are_refused_in_under_a_gigabyte(home, tmp_path):
    row = invented.event(1, "Observation", "TD1", "2020-06-22 10:00").encode() + b"\n"
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5 * 2**30)
    (tmp_path / "bomb.csv.gz").write_bytes(
        gzip.compress(invented.TAG_HISTORY.encode()) + gzip.compress(row * 500_000) * 200
    )
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("a.csv", b"0" * 2**27)
    (tmp_path / "line.csv").write_bytes(b"Dam,Date,Sockeye\n" + b"1" * 2**22)
    (tmp_path / "columns.csv").write_text("Dam,Date,Sockeye" + ",x" * 5000 + "\n")
    names = dict.fromkeys(map(str, range(1500)))
    (tmp_path / "sparse.json").write_text(json.dumps([names, *[{}] * 1_000_000]))
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Dam", "Date", "Sockeye"])
        sheet.write(1_000_000, 1500, 1)

    files = sorted(path for path in tmp_path.iterdir() if path.is_file())
    command = [sys.executable, "-c", WATCH, *COMMAND, "import", *files]
    done = subprocess.run(command, env=environment(home), capture_output=True, text=True)
    refusals = done.stderr.splitlines()
    assert done.returncode == 1
    assert [line.split()[1] for line in refusals] == [f"{path.name}:" for path in files]
    assert all("limit" in line for line in refusals)
    assert int(done.stdout) < 2**20
    assert not list(home.archive.glob("files/*"))


def with_cells(path, cells, strings=None):
    """A workbook whose one worksheet has this XML."""
    with xlsxwriter.Workbook(plain := io.BytesIO()) as book:
        book.add_worksheet().write(0, 0, "text")
    with zipfile.ZipFile(plain) as original, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as changed:
        for name in original.namelist():
            text = re.sub(
                "<sheetData>.*</sheetData>", f"<sheetData>{cells}</sheetData>", original.read(name).decode()
            )
            changed.writestr(name, text.replace("<t>text<", f"<t>{strings or 'text'}<"))
    return path


FIRST = "<row><c><v>1</v></c></row>"


@pytest.mark.parametrize(
    ("cells", "strings"),
    [
        (FIRST + "<row r='1048576'><c r='XFD1048576'><v>1</v></c></row>", None),
        (FIRST + "<row r='1048576'>" + "<c><v>1</v></c>" * 1500 + "</row>", None),
        (FIRST + '<row><c r="xfd1048576"><v>1</v></c></row>', None),
        (("<row>" + '<c t="s"><v>0</v></c>' * 100 + "</row>") * 500, "x" * 500_000),
    ],
    ids=["single quotes", "cells with no address", "small letters", "one long string in every cell"],
)
def test_no_workbook_takes_more_memory_than_the_limit(tmp_path, monkeypatch, cells, strings):
    monkeypatch.setattr(limits, "WORKBOOK_MEMORY", 1024 * limits.MB)
    with pytest.raises(BadFile, match="over the limit"):
        parse(tmp_path, with_cells(tmp_path / "small.xlsx", cells, strings).read_bytes())
