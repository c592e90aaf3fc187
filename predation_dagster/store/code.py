"""Digests of source code, so that nothing cached outlives the code that made it."""

import hashlib
import json
from functools import cache
from pathlib import Path

import polars as pl


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:20]


def of_files(paths: list[Path]) -> str:
    return digest(*(path.read_text(encoding="utf-8") for path in sorted(paths)))


@cache
def of_package() -> str:
    """All that parses files and builds tables."""
    package = Path(__file__).parents[1]
    return digest(pl.__version__, of_files([*package.rglob("*.py"), *package.glob("published/**/*.csv")]))
