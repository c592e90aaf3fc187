"""One look for every figure."""

from collections.abc import Sequence
from typing import Any

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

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


def grid(titles: Sequence[str], across: str, up: str) -> tuple[Figure, list[Axes]]:
    """A panel for each title, in two columns."""
    rows = -(-len(titles) // 2)
    canvas, panels = figure(rows, min(len(titles), 2), height=max(3.4, 0.9 + 1.85 * rows))
    for panel in panels[len(titles) :]:
        panel.remove()
    for panel, text in zip(panels, titles, strict=False):
        title(panel, text)
    canvas.supxlabel(across, fontsize=10)
    canvas.supylabel(up, fontsize=10)
    return canvas, panels[: len(titles)]


def title(panel: Axes, text: str) -> None:
    panel.set_title(text, fontsize=10, loc="left")


def band(panel: Axes, rows: pl.DataFrame, x: str, y: str = "estimate", **look: Any) -> Any:
    """A line, in the band of its ``lower`` and ``upper`` columns. Gives its colour."""
    ends = [end if y == "estimate" else f"{y}_{end}" for end in ("lower", "upper")]
    across, middle, lower, upper = (rows[name].to_numpy() for name in (x, y, *ends))
    (line,) = panel.plot(across, middle, **look)
    panel.fill_between(across, lower, upper, color=line.get_color(), alpha=0.2, linewidth=0)
    return line.get_color()


def bars(panel: Axes, x: Any, rows: pl.DataFrame, colour: Any, **look: Any) -> None:
    """Points, each with its interval."""
    panel.vlines(x, rows["lower"], rows["upper"], color=colour)
    panel.plot(x, rows["estimate"], "o", color=colour, **look)


def percent_axis(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.4g}%"))


def count_axis(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def year_axis(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(nbins=7, integer=True, min_n_ticks=1))
