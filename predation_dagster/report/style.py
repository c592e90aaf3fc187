"""One look for every figure. A page takes its wording from here too."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from predation_dagster.report.wording import count as count
from predation_dagster.report.wording import percent as percent
from predation_dagster.report.wording import with_interval as with_interval
from predation_dagster.report.wording import words as words

# Okabe and Ito's palette, which survives the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#999999", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY, BLACK)

WIDTH_INCHES = 5.6
"""Narrow enough for 10-point labels to be read on a phone."""


def figure(rows: int = 1, columns: int = 1, height: float = 3.2, **shared: Any) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. It does not use pyplot, so there is nothing to close."""
    canvas = Figure(figsize=(WIDTH_INCHES, height), layout="constrained")
    panels = list(canvas.subplots(rows, columns, squeeze=False, **shared).flat)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_prop_cycle(color=PALETTE)
        panel.grid(axis="y", color="#E5E5E5")
        panel.set_axisbelow(True)
    return canvas, panels


def percent_axis(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.4g}%"))


def count_axis(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def year_axis(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(nbins=7, integer=True, min_n_ticks=1))
