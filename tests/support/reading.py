"""What a file's bytes parse to."""

import polars as pl

from predation_dagster import catalog
from predation_dagster.base.errors import BadFile
from predation_dagster.reading.kinds import recognize


def parse(folder, content):
    """The kind's name, each table's rows in a fixed order, and the rows left out."""
    path = folder / "file"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    kind, document = recognize(path, catalog.KINDS)
    parts = {}
    for table, rows in kind.parse(document):
        parts.setdefault(table.name, []).append(rows.drop("line"))
    rejected, _ = document.finish()
    tables = {name: pl.concat(frames) for name, frames in parts.items()}
    return kind.name, {name: sorted(rows.to_dicts(), key=str) for name, rows in tables.items()}, rejected


def check_damaged(folder, clean, place, cut, noise):
    """With ``cut`` bytes replaced by ``noise``, a file gives rows or a refusal that says why."""
    start = place % len(clean)
    try:
        _, tables, _ = parse(folder, clean[:start] + noise + clean[start + cut :])
    except BadFile as refusal:
        assert len(str(refusal)) > 20
    else:
        assert tables
