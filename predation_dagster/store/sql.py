"""The files of ``sql/``, and DuckDB connections that fetch nothing from the network."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import duckdb

_PACKAGE = Path(__file__).parents[1]
FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
EMPTY = " It has no rows."
"""In a table's comment, between its description and what would fill it."""


@dataclass(frozen=True)
class Query:
    """A file opens with comment lines: a description, and for a view ``-- column: its comment``."""

    name: str
    text: str
    description: str
    comments: Mapping[str, str]

    @property
    def reads(self) -> set[str]:
        """Give the tables and views that the query names, outside its comments."""
        return set(
            re.findall(r"\b(?:main|raw|core|cohorts|results|meta)\.\w+", re.sub("--.*", "", self.text))
        )


def queries(folder: str) -> list[Query]:
    """Read each SQL file in a folder of ``sql/``, in the order of their names."""
    return [_read(path) for path in sorted((FOLDER / folder).glob("*.sql"))]


def connect(
    path: Path | str = ":memory:", *, read_only: bool = False, **settings: str
) -> duckdb.DuckDBPyConnection:
    """Open a DuckDB connection that neither installs nor loads extensions by itself."""
    offline = {"autoinstall_known_extensions": "false", "autoload_known_extensions": "false"}
    return duckdb.connect(str(path), read_only=read_only, config={**offline, **settings})


def literal(text: object) -> str:
    """Quote a value as an SQL string."""
    return "'" + str(text).replace("'", "''") + "'"


def parquet(path: Path) -> str:
    """Give the SQL that reads one Parquet file, with the wildcards in its path escaped.

    DuckDB would take brackets and stars in the home's path for a pattern.
    """
    plain = re.sub(r"([*?\[])", r"[\1]", str(path))
    return f"read_parquet({literal(plain)}, hive_partitioning = false)"


def _read(path: Path) -> Query:
    """Read an SQL file, taking its description and columns' comments from its opening lines."""
    text = path.read_text(encoding="utf-8")
    description, comments = [], {}
    for line in text.splitlines():
        if not line.startswith("--"):
            break
        if match := re.fullmatch(r"-- ([a-z_0-9]+): (.*)", line):
            comments[match[1]] = match[2]
        else:
            description.append(line.removeprefix("--").strip())
    return Query(path.stem, text, " ".join(description), comments)
