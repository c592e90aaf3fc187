"""The annual figures, for a terminal."""

from collections.abc import Sequence

import polars as pl

from predation_dagster.cli.terminal import print_table
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.estimates import CUMULATIVE, SURVIVAL, UNSCANNED, Row

_SERIES = ("predator", "prey", "life_stage", "route", "location")
_COLUMNS = ("year", "probability (95%)", "fish consumed (95%)", "sample", "basis", "status")
_FITTED = pl.col("basis").is_in(["tags", "observations", "simulated"])


def show(summary: pl.DataFrame, estimates: pl.DataFrame, simulated: bool) -> None:
    """Of figures taken from papers, the latest. Then, in full, every series with a year fitted here."""
    estimates = estimates.filter(pl.col("fish_group").is_null())
    of_all_fish = pl.col("rear_type").is_null()
    estimates = estimates.filter(of_all_fish | ~of_all_fish.any().over("study", "basis", "prey", "year"))
    adults = pl.col("journey_stage") == "return"
    in_full = adults & (_FITTED | ~pl.col("during_watch")).any().over(_SERIES)
    quoted = summary.filter(~in_full, ~_FITTED).unique(_SERIES, keep="last", maintain_order=True)
    if quoted.height:
        print("From the papers' tables, the latest year of each. results.annual_summary has every year.\n")
    for (predator, stage), rows in quoted.group_by("predator", "life_stage", maintain_order=True):
        lines = [
            (*_cells(row), f"{row['prey']} ({row['route'] or row['location']})") for row in rows.to_dicts()
        ]
        print_table(
            f"{predator} on {stage + 's' if stage else 'fish of any age'}",
            (*_COLUMNS, "prey (route or place)"),
            lines,
        )
    _smolt_fits(estimates.filter("annual", journey_stage="estuary"))
    _survival(estimates)
    for (predator, prey, *where), rows in summary.filter(in_full).group_by(_SERIES, maintain_order=True):
        title = f"{predator} on {prey} ({', '.join(filter(None, where))})"
        print_table(title, _COLUMNS, [_cells(row) for row in rows.to_dicts()])
    if summary["is_minimum"].any():
        print("+ marks a figure that leaves something out, and >= a bound. Its note says why.")
    if simulated:
        print("This home is SIMULATED: rows with the basis simulated are not about real fish.")


def _smolt_fits(rates: pl.DataFrame) -> None:
    """Every rate from tags, beside the report's: the summary shows only the better founded of the two."""
    key = [*_SERIES, "year"]
    quoted = {tuple(row[name] for name in key): row for row in rates.filter(~_FITTED).to_dicts()}
    fitted = rates.filter(_FITTED).sort("prey", "location", "route", "predator", "year")
    headings = ("year", "predator", "route", "probability (95%)", "tags", "basis", "status", "the report's")
    for (prey, alone, colony), rows in fitted.drop_nulls("upper").group_by(
        "prey", "rear_type", "location", maintain_order=True
    ):
        lines = []
        for row in rows.to_dicts():
            theirs = None if alone else quoted.get(tuple(row[name] for name in key))
            labels = (str(row["year"]), row["predator"], row["route"])
            facts = (f"{row['sample_size']:,}", row["basis"], row["status"])
            lines.append((*labels, rate(row), *facts, rate(theirs) if theirs else "-"))
        fish = f"{prey}, {alone} fish alone," if alone else prey
        print_table(f"Smolts of {fish} eaten at {colony}, fitted to tags", headings, lines)
    withheld = fitted.filter(pl.col("upper").is_null())["status"].value_counts().sort("status").rows()
    if withheld:
        counts = ", ".join(f"{count:,} {status}" for status, count in withheld)
        print(f"Smolt rates with no number: {counts}. Their notes in results.estimates say why.\n")


def _survival(estimates: pl.DataFrame) -> None:
    """Print each population's survival over its route's main reaches, and what all the birds ate."""
    wanted = pl.col("is_main_reach") | pl.col("quantity").is_in([CUMULATIVE, UNSCANNED])
    followed = estimates.filter(wanted).sort("prey", "year", maintain_order=True)
    for (prey, alone, _), fish in followed.group_by("prey", "rear_type", "river_route", maintain_order=True):
        lines, spans = [], []
        for (year,), rows in fish.group_by("year", maintain_order=True):
            survival, totals = (
                rows.filter(quantity=SURVIVAL),
                rows.filter(quantity=CUMULATIVE, location="all"),
            )
            if totals.is_empty():
                print(f"Survival of {prey} in {year} has no number: {survival['note'][0]}\n")
                continue
            birds = totals.row(0, named=True)
            figures, spans = [*survival.to_dicts(), birds], survival["location"].to_list()
            unscanned = rows.filter(quantity=UNSCANNED)["estimate"].item()
            facts = f"{unscanned:.0f}", f"{birds['sample_size']:,}", _status(figures)
            lines.append((str(year), *map(rate, figures), *facts))
        if lines:
            name = f"{prey}, {alone} fish alone," if alone else prey
            title = f"Smolts of {name} down the river. results.{fish['study'][0]} has more."
            reaches = [f"survival, {span}" for span in spans]
            headings = ("year", *reaches, "eaten, to the sea", "colonies unscanned", "tags", "status")
            print_table(title, headings, lines)


def _status(figures: Sequence[Row]) -> str:
    """Give a line's status: provisional if its first figure is, or else that of its last figure."""
    return "provisional" if figures[0]["status"] == "provisional" else figures[-1]["status"]


def _cells(row: Row) -> tuple[str, ...]:
    """Write a row of the annual summary as the cells of ``_COLUMNS``."""

    def span(name: str, form: str) -> str:
        return _span(row, row[name], row.get(f"{name}_lower"), row.get(f"{name}_upper"), form)

    sample = "-" if row["sample_size"] is None else f"{row['sample_size']:,}"
    figures = span("predation_probability", ".3f"), span("fish_consumed", ",.0f")
    return str(row["year"]), *figures, sample, row["basis"], wording.standing(row)


def rate(row: Row) -> str:
    """Write a row's estimate and interval to three decimals."""
    return _span(row, row["estimate"], row["lower"], row["upper"], ".3f")


def _span(row: Row, value: float | None, lower: float | None, upper: float | None, form: str) -> str:
    """Write a value with its interval, or else its upper limit alone. It is marked if it is too low."""
    if value is None:
        return "-" if upper is None else f"<{upper:{form}}"
    bounds = "" if lower is None else f" ({lower:{form}}-{upper:{form}})"
    if row["is_minimum"] and lower is None:
        return ">=" + wording.rounded_down(value, lambda number: f"{number:{form}}")
    return f"{value:{form}}{'+' if row['is_minimum'] else ''}{bounds}"
