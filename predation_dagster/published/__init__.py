"""The shipped tables, as CSV. Each file opens with ``#`` lines that cite it and say what was changed."""

import hashlib
import itertools
from pathlib import Path

import polars as pl

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """List the names of the shipped tables, such as ``payton_2025/table_1``."""
    return sorted(file.relative_to(_FOLDER).with_suffix("").as_posix() for file in _FOLDER.rglob("*.csv"))


def path(name: str) -> Path:
    """Give the path of a shipped table's CSV file."""
    return _FOLDER / f"{name}.csv"


def read(name: str) -> pl.DataFrame:
    """Read a shipped table such as ``payton_2025/table_1``, with its ``sha256`` on each row."""
    rows = pl.read_csv(_bytes(name), comment_prefix="#", infer_schema_length=None, try_parse_dates=True)
    return rows.with_columns(sha256=pl.lit(sha256(name)))


def sha256(name: str) -> str:
    """Give the hash of a shipped table's file, which is the same with LF or CRLF line endings."""
    return hashlib.sha256(_bytes(name)).hexdigest()


def citation(name: str) -> str:
    """Give the ``#`` lines that open a shipped table's file, joined into one line."""
    lines = itertools.takewhile(lambda line: line.startswith("#"), _bytes(name).decode().splitlines())
    return " ".join(line.removeprefix("#").strip() for line in lines)


def _bytes(name: str) -> bytes:
    """Read a shipped table's file, with CRLF line endings turned into LF."""
    return path(name).read_bytes().replace(b"\r\n", b"\n")
