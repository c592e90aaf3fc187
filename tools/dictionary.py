"""``make docs``: prints docs/dictionary.md, from the comments of an empty warehouse."""

from predation_dagster import catalog
from predation_dagster.results.publish import META_TABLES, USUAL_COMMENTS
from predation_dagster.store import warehouse

_SCHEMAS = ("main", "results", "cohorts", "core", "raw", "meta")


def dictionary() -> str:
    tables = [*catalog.TABLES, *META_TABLES]
    described, keys = warehouse.described(tables, USUAL_COMMENTS), {table.name: table.key for table in tables}
    lines = [
        "# Data dictionary\n\nEvery table and view of `predation.duckdb`. `make docs` generates this page.\n"
    ]
    for name in sorted(described, key=lambda name: (_SCHEMAS.index(name.partition(".")[0]), name)):
        text, sheet = described[name].description, name.removeprefix("core.")
        text += f" Key: {', '.join(f'`{column}`' for column in keys[name])}." if keys.get(name) else ""
        text += f" Input sheet: `predation template {sheet}`." if sheet in catalog.SHEETS else ""
        lines += [f"## {name}\n\n{text}\n", "| Column | Type | Meaning |", "|---|---|---|"]
        lines += [
            *(f"| `{column}` | {kind} | {comment} |" for column, kind, comment in described[name].columns),
            "",
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(dictionary(), end="")
