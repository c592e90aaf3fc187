"""The annual figures, for a terminal."""

from collections.abc import Sequence

import polars as pl

from predation_dagster.cli.terminal import print_table
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.estimates import Row

_SERIES = ("predator", "prey", "life_stage", "route", "location")
_COLUMNS = ("year", "probability (95%)", "fish consumed (95%)", "sample", "basis", "status")
_FITTED = pl.col("basis").is_in(["tags", "observations", "simulated"])


def show(summary: pl.DataFrame, estimates: pl.DataFrame, simulated: bool) -> None:
    """Of figures taken from papers, the latest. Then, in full, every series with a year fitted here."""
    smolts = pl.col("study") == "smolt_predation"
    inland = pl.col("study") == "smolt_survival"
    in_full = (_FITTED | (pl.col("study") == "adult_predation")).any().over(_SERIES) & ~smolts & ~inland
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
    _smolt_fits(estimates.filter(smolts, "annual"))
    _survival(estimates.filter(inland))
    for (predator, prey, *where), rows in summary.filter(in_full).group_by(_SERIES, maintain_order=True):
        title = f"{predator} on {prey} ({', '.join(filter(None, where))})"
        print_table(title, _COLUMNS, [_cells(row) for row in rows.to_dicts()])
    if summary["is_minimum"].any():
        print(">= marks a minimum. The row's note in results.estimates says why.")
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
            lines.append((*labels, _rate(row), *facts, _rate(theirs) if theirs else "-"))
        fish = f"{prey}, {alone} fish alone," if alone else prey
        print_table(f"Smolts of {fish} eaten at {colony}, fitted to tags", headings, lines)
    withheld = fitted.filter(pl.col("upper").is_null())["status"].value_counts().sort("status").rows()
    if withheld:
        counts = ", ".join(f"{count:,} {status}" for status, count in withheld)
        print(f"Smolt rates with no number: {counts}. results.smolt_predation says why.\n")


def _survival(estimates: pl.DataFrame) -> None:
    """Each year's two main spans, and all the birds together."""
    for (prey, alone), fish in estimates.sort("prey", "year", maintain_order=True).group_by(
        "prey", "rear_type", maintain_order=True
    ):
        lines, spans = [], []
        for (year,), rows in fish.group_by("year", maintain_order=True):
            survival = rows.filter(quantity="survival_probability").head(2)
            if survival.height == 2:
                birds = rows.filter(quantity="cumulative_predation_probability", location="all").row(
                    0, named=True
                )
                figures, spans = [*survival.to_dicts(), birds], survival["location"].to_list()
                unscanned = rows.filter(quantity="colonies_not_scanned")["estimate"].item()
                facts = f"{unscanned:.0f}", f"{birds['sample_size']:,}", _status(figures)
                lines.append((str(year), *map(_rate, figures), *facts))
            else:
                print(f"Survival of {prey} in {year} has no number: {survival['note'][0]}\n")
        if lines:
            title = (
                f"Smolts of {prey}{f', {alone} fish alone,' * bool(alone)} down the river. "
                f"results.smolt_survival has more."
            )
            print_table(
                title,
                (
                    "year",
                    *(f"survival, {span}" for span in spans),
                    "eaten, to the sea",
                    "colonies unscanned",
                    "tags",
                    "status",
                ),
                lines,
            )


def _status(figures: Sequence[Row]) -> str:
    return "provisional" if figures[0]["status"] == "provisional" else figures[-1]["status"]


def _cells(row: Row) -> tuple[str, ...]:
    def span(name: str, form: str) -> str:
        return _span(row, row[name], row.get(f"{name}_lower"), row.get(f"{name}_upper"), form)

    sample = "-" if row["sample_size"] is None else f"{row['sample_size']:,}"
    figures = span("predation_probability", ".3f"), span("fish_consumed", ",.0f")
    return str(row["year"]), *figures, sample, row["basis"], wording.standing(row)


def _rate(row: Row) -> str:
    return _span(row, row["estimate"], row["lower"], row["upper"], ".3f")


def _span(row: Row, value: float | None, lower: float | None, upper: float | None, form: str) -> str:
    if value is None:
        return "-" if upper is None else f"<{upper:{form}}"
    bounds = "" if lower is None else f" ({lower:{form}}-{upper:{form}})"
    return ">=" * row["is_minimum"] + f"{value:{form}}{bounds}"
