"""The study's plots."""

import textwrap
from collections.abc import Sequence

import polars as pl
from matplotlib.axes import Axes

from predation_dagster.smolt_kit import labels
from predation_dagster.studies.smolt_survival.rows import (
    CUMULATIVE,
    EATEN,
    EATEN_LATER,
    OTHER,
    PASSED,
    SURVIVAL,
)
from predation_dagster.study_kit import marks, style, wording
from predation_dagster.study_kit.estimates import UNSCANNED, Row
from predation_dagster.study_kit.section import Plot, Results

_SPANS = ((-0.12, style.BLACK, "s"), (0.12, style.BLUE, "o"))
_LOOKS = {
    OTHER: ("Other deaths, and unscanned colonies", style.GREY, ""),
    EATEN: ("Eaten by birds", style.VERMILION, "///"),
    PASSED: ("Passed", style.BLUE, ".."),
    EATEN_LATER: ("Passed, then eaten", style.ORANGE, "xx"),
}


def dam(code: str) -> str:
    """Give a dam's name from its code, without the word Dam."""
    return wording.place(code).removesuffix(" Dam")


def reach(row: Row) -> str:
    """Name a row's reach, as in ``Lower Granite to McNary``."""
    return f"{dam(row['reach_start'])} to {dam(row['reach_end'])}"


def fates(rows: pl.DataFrame, fish: str, year: int) -> Plot:
    """Draw what became of 1,000 smolts, with a bar for each fate.

    ``rows`` are one cohort's, in the order of the river.
    """
    ordered = [row for scenario in _LOOKS for row in rows.filter(scenario=scenario).to_dicts()]
    figure, (panel,) = style.figure(height=1.4 + 0.36 * len(ordered))
    widest = max(row["upper"] for row in ordered)
    for scenario, (name, colour, hatch) in _LOOKS.items():
        if own := {at: row for at, row in enumerate(ordered) if row["scenario"] == scenario}:
            widths = [row["estimate"] for row in own.values()]
            panel.barh(
                list(own), widths, color=colour, hatch=hatch, edgecolor="white", linewidth=0, label=name
            )
    for at, row in enumerate(ordered):
        panel.hlines(at, row["lower"], row["upper"], color=style.BLACK, linewidth=1)
        number = "<1" if row["estimate"] < 0.5 else f"{row['estimate']:.0f}"
        panel.text(row["upper"] + 0.02 * widest, at, number, va="center", fontsize=9)
        ends = {"lower": [row["lower"]], "upper": [row["upper"]], "marks": [marks.of(row)], "across": [True]}
        style.record(panel, _LOOKS[row["scenario"]][0], [at], [row["estimate"]], at=[fate(row)], **ends)
    panel.set_yticks(range(len(ordered)), [textwrap.fill(fate(row), 24) for row in ordered], fontsize=8)
    panel.set(xlabel="Of 1,000 smolts", xlim=(0, 1.16 * widest), ylim=(len(ordered) - 0.4, -0.6))
    panel.grid(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    start = rows.filter(scenario=OTHER)["reach_start"][0]
    return Plot(
        figure,
        f"What became of 1,000 {fish} that passed {wording.place(start)} in the river in {year}, with 95% "
        "intervals. Down to those that passed, the bars add to 1,000. For that they are means, which "
        "differ a little from the medians in the text.",
        rows["prey"][0],
        "river",
    )


def fate(row: Row) -> str:
    """Name a row's fate: passing a dam, dying in a reach, or being eaten by a colony's birds."""
    if row["scenario"] == PASSED:
        return f"Passed {dam(row['location'])}"
    if row["scenario"] == OTHER:
        return reach(row)
    return f"{wording.place(row['location'])} {labels.short_plural(row['predator'])}"


def over_years(own: Results, spans: Sequence[str], fish: str) -> Plot:
    """Draw survival by year, above the share eaten by the colonies that were scanned."""
    figure, (top, bottom) = style.figure(2, height=5.2, sharex=True)
    _survival(top, [own.of(SURVIVAL, location=location) for location in spans], "year")
    eaten = own.of(CUMULATIVE, location="all")
    style.points(bottom, eaten["year"], eaten, "Eaten by birds", style.VERMILION, "D")
    for row in eaten.join(own.of(UNSCANNED).select("year", unscanned="estimate"), on="year").to_dicts():
        bottom.annotate(
            f"{row['unscanned']:.0f}",
            (row["year"], row["upper"]),
            (0, 11),
            textcoords="offset points",
            ha="center",
        )
    style.title(bottom, "Birds, with the number of colonies not scanned")
    bottom.margins(y=0.25)
    bottom.set(xlabel="Year of migration", ylabel="Eaten by scanned colonies", ylim=(0, None))
    style.percent_axis(bottom.yaxis)
    style.year_axis(bottom.xaxis)
    figure.legend(loc="outside upper center", frameon=False, fontsize=9)
    return Plot(
        figure,
        f"Survival of {fish}, and the share eaten by birds down to the sea: medians and 95% intervals. "
        f"The colonies that were scanned differ from year to year, so the lower panel is no trend in "
        f"predation.",
        own.estimates["prey"][0],
        "river",
    )


def by_week(own: Results, spans: Sequence[str], fish: str) -> list[Plot]:
    """Draw weekly survival over the main reaches, if any has more than one week."""
    weekly = [
        rows for location in spans if (rows := own.of(f"weekly_{SURVIVAL}", location=location)).height > 1
    ]
    if not weekly:
        return []
    figure, (panel,) = style.figure()
    _survival(panel, weekly, "week")
    panel.set(xlabel=f"Week of {weekly[0]['year'][0]} at the first dam")
    style.year_axis(panel.xaxis)
    figure.legend(loc="outside upper center", frameon=False, fontsize=9)
    caption = (
        f"Weekly survival of {fish}: medians and 95% intervals. Each week borrows from its neighbours, "
        f"and the first and last hold the thin ends of the run."
    )
    return [Plot(figure, caption)]


def _survival(panel: Axes, series: Sequence[pl.DataFrame], across: str) -> None:
    """Draw each reach's survival on a panel, against the column ``across``: year or week."""
    for rows, (shift, colour, marker) in zip(series, _SPANS, strict=False):
        if rows.height:
            style.points(panel, rows[across] + shift, rows, reach(rows.row(0, named=True)), colour, marker)
    panel.set(ylabel="Survival", ylim=(0, 1))
    style.percent_axis(panel.yaxis)
