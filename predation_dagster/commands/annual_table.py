"""The annual summary, for a terminal."""

from typing import Any

import polars as pl

from predation_dagster.studies.estimates import IS_MINIMUM, LOPSIDED, MINIMUM

_SERIES = ("predator", "prey", "life_stage", "route", "location")


def show(summary: pl.DataFrame, simulated: bool) -> None:
    """Of figures taken from papers, the latest. Then, in full, every series with a year fitted here."""
    fitted = pl.col("basis").is_in(["tags", "observations", "simulated"]) | (
        pl.col("study") == "adult_predation"
    )
    own = summary.filter(fitted.any().over(_SERIES))
    quoted = summary.filter(~fitted.any().over(_SERIES)).unique(_SERIES, keep="last", maintain_order=True)
    if quoted.height:
        print("From the papers' tables, the latest year of each. results.annual_summary has every year.\n")
    for (predator, stage), rows in quoted.group_by("predator", "life_stage", maintain_order=True):
        preys = [f"{row['prey']} ({row['route'] or row['location']})" for row in rows.iter_rows(named=True)]
        _table(f"{predator} on {stage}s", rows, preys)
    for (predator, prey, *where), rows in own.sort(
        "life_stage", descending=True, maintain_order=True
    ).group_by(_SERIES, maintain_order=True):
        _table(f"{predator} on {prey} ({', '.join(filter(None, where))})", rows)
    if summary.select(IS_MINIMUM.any()).item():
        print(">= marks a minimum. The row's note in results.annual_summary says why.")
    if simulated:
        print("This home is SIMULATED: rows with the basis simulated are not about real fish.")


def _table(title: str, rows: pl.DataFrame, preys: list[str] | None = None) -> None:
    last = "prey (route or place)" if preys else ""
    lines = [("year", "probability (95%)", "fish consumed (95%)", "sample", "basis", "status", last)]
    for row, prey in zip(rows.iter_rows(named=True), preys or [""] * rows.height, strict=True):
        probability, fish = _span(row, "predation_probability", ".3f"), _span(row, "fish_consumed", ",.0f")
        sample = "-" if row["sample_size"] is None else f"{row['sample_size']:,}"
        status = row["status"] + ", lopsided tags" * (LOPSIDED in (row["note"] or ""))
        lines.append((str(row["year"]), probability, fish, sample, row["basis"], status, prey))
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print(title)
    for line in lines:
        print("  " + "  ".join(map(str.ljust, line, widths)).rstrip())
    print()


def _span(row: dict[str, Any], name: str, form: str) -> str:
    if row[name] is None:
        return "-"
    lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
    bounds = "" if lower is None else f" ({lower:{form}}-{upper:{form}})"
    return ">=" * (MINIMUM in (row["note"] or "")) + f"{row[name]:{form}}{bounds}"
