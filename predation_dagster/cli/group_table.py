"""The user's release groups, for a terminal."""

import polars as pl

from predation_dagster.cli.annual_table import rate
from predation_dagster.cli.terminal import print_table
from predation_dagster.study_kit.estimates import CUMULATIVE, SURVIVAL

MOST_GROUPS = 20
_GROUP = ["fish_group", "year", "rear_type"]


def show(estimates: pl.DataFrame) -> None:
    """Print each group's survival over its main reaches, and what all the birds ate, newest first."""
    is_total = (pl.col("quantity") == CUMULATIVE) & (pl.col("location") == "all")
    figures = estimates.filter(pl.col("fish_group").is_not_null(), pl.col("is_main_reach") | is_total)
    figures = figures.sort(-pl.col("year"), "fish_group", "rear_type", maintain_order=True)
    groups = figures.partition_by(_GROUP, maintain_order=True)
    if not groups:
        return
    tables: dict[tuple[str, ...], list[list[str]]] = {}
    unfitted = []
    for rows in groups[:MOST_GROUPS]:
        survival, totals = rows.filter(quantity=SURVIVAL), rows.filter(quantity=CUMULATIVE)
        name, first = _name(rows), rows.row(0, named=True)
        if totals.is_empty():
            unfitted.append(f"The group {name} has no number in {first['year']}: {first['note']}")
            continue
        birds = totals.row(0, named=True)
        status = "provisional" if "provisional" in rows["status"] else birds["status"]
        cells = [*map(rate, survival.to_dicts()), rate(birds), status]
        headings = (*(f"survival, {reach}" for reach in survival["location"]), "eaten, to the sea", "status")
        tables.setdefault(headings, []).append(
            [name, str(first["year"]), f"{first['sample_size']:,}", *cells]
        )
    for headings, lines in tables.items():
        title = "Your release groups, with 95% intervals. None stands for its population."
        print_table(title, ("group", "year", "tags", *headings), lines)
    for sentence in unfitted:
        print(sentence)
    if len(groups) > MOST_GROUPS:
        print(f"There are {len(groups) - MOST_GROUPS:,} more groups.")
    print("A dash has too few tags, and >= is a minimum. my_results has each dam, colony and difference.\n")


def _name(rows: pl.DataFrame) -> str:
    """Name a group, with its rear type unless the name has it."""
    name, rear_type = rows["fish_group"][0], rows["rear_type"][0]
    if rear_type is None or rear_type in name:
        return str(name)
    return f"{name} ({rear_type})"
