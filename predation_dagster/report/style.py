"""One look for every figure, and one way to write numbers."""

from collections.abc import Mapping
from math import floor, log10
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's palette, which survives the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#999999", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY, BLACK)

WIDTH_INCHES = 5.6
"""Narrow enough for 10-point labels to be read on a phone."""

_PROPER = ["American", "Bonneville", "California", "Caspian", "Chinook", "Clackamas", "Columbia"]
_PROPER += ["Pacific", "Sandy", "Steller", "Willamette", "Santiam", "Molalla", "Calapooia", "McKenzie"]
_SPELLING = {word.lower(): word for word in _PROPER} | {
    "snake river": "Snake River",
    "columbia river": "Columbia River",
    "willamette river": "Willamette River",
    "willamette falls": "Willamette Falls",
    "double crested": "double-crested",
    "spring summer": "spring/summer",
}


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


def words(name: str) -> str:
    """``snake_river_fall_chinook`` as it stands in a sentence."""
    text = f" {name.replace('_', ' ')} "
    for plain in sorted(_SPELLING, key=len, reverse=True):
        text = text.replace(f" {plain} ", f" {_SPELLING[plain]} ")
    return text.strip()


def percent(probability: float) -> str:
    return "<0.1%" if 0 < probability < 0.0005 else f"{100 * probability:.1f}%"


def count(value: float) -> str:
    """To three significant figures, which is more than any of these estimates can claim."""
    if value == 0:
        return "0"
    places = 2 - floor(log10(abs(value)))
    return f"{round(value, places):,.{max(places, 0)}f}"


def with_interval(row: Mapping[str, Any]) -> str:
    """A row of estimates as ``7.9% (5.1% to 11.6%)``."""
    show = percent if row["unit"] in ("probability", "share") else count
    bounds = "" if row["lower"] is None else f" ({show(row['lower'])} to {show(row['upper'])})"
    return show(row["estimate"]) + bounds
