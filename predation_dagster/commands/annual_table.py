"""The annual summary, for a terminal."""

from typing import Any

import polars as pl


def show(summary: pl.DataFrame, simulated: bool) -> None:
    if simulated:
        print("This home is SIMULATED: rows with the basis simulated are not about real fish.\n")
    for labels, rows in summary.group_by(
        "predator", "prey", "life_stage", "route", "location", maintain_order=True
    ):
        predator, prey, stage, route, location = labels
        print(f"{predator} on {prey} ({', '.join(filter(None, (stage, route, location)))})")
        print(
            f"  {'year':<6}{'probability (95%)':<24}{'fish consumed (95%)':<28}{'sample':>7}  "
            f"{'basis':<20}status"
        )
        for row in rows.iter_rows(named=True):
            probability, fish = (
                _span(row, "predation_probability", ".3f"),
                _span(row, "fish_consumed", ",.0f"),
            )
            sample = "" if row["sample_size"] is None else f"{row['sample_size']:,}"
            print(
                f"  {row['year']:<6}{probability:<24}{fish:<28}{sample:>7}  {row['basis']:<20}{row['status']}"
            )
        print()


def _span(row: dict[str, Any], name: str, form: str) -> str:
    if row[name] is None:
        return "-"
    lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
    return f"{row[name]:{form}}" + ("" if lower is None else f" ({lower:{form}}-{upper:{form}})")
