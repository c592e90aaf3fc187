"""One look for every figure."""

from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from predation_dagster.study_kit import marks
from predation_dagster.study_kit.chart import Chart, PercentFormatter, Value
from predation_dagster.study_kit.estimates import Row

# Okabe and Ito's palette, which survives the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#999999", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY, BLACK)

_PREDATORS = {
    "caspian_tern": (VERMILION, "o"),
    "double_crested_cormorant": (BLUE, "s"),
    "american_white_pelican": (GREEN, "D"),
    "gull": (PURPLE, "h"),
    "unassigned": (BLACK, "p"),
    "california_sea_lion": (ORANGE, "o"),
    "steller_sea_lion": (SKY, "s"),
}
_UP, _RIGHT = Path([(-1, -0.7), (0, 0.7), (1, -0.7)]), Path([(-0.7, -1), (0.7, 0), (-0.7, 1)])
"""The arrowheads of a figure that is too low."""

WIDTH_INCHES = 5.6
"""Narrow enough for 10-point labels to be read on a phone."""


def of_predator(name: str) -> tuple[str, str]:
    """Give the colour and the marker in which a predator is drawn."""
    return _PREDATORS.get(name, (BLACK, "D"))


def figure(rows: int = 1, columns: int = 1, height: float = 3.2, **shared: Any) -> tuple[Chart, list[Axes]]:
    """Make a chart in the common style, and give it with its panels, row by row.

    It does not use pyplot, so there is nothing to close.
    """
    canvas = Chart(figsize=(WIDTH_INCHES, height), layout="constrained")
    panels = list(canvas.subplots(rows, columns, squeeze=False, **shared).flat)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_prop_cycle(color=PALETTE)
        panel.grid(axis="y", color="#E5E5E5")
        panel.set_axisbelow(True)
    return canvas, panels


def grid(titles: Sequence[str], across: str, up: str) -> tuple[Chart, list[Axes]]:
    """Make a chart with a panel for each title, in two columns, and one label for each axis."""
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
    """Put a small title at the top left of a panel."""
    panel.set_title(text, fontsize=10, loc="left")


def record(panel: Axes, series: str, places: Iterable[Any], values: Iterable[Any], **more: Any) -> None:
    """Add a drawn series to the chart's values, for its hover text and CSV.

    ``more`` has ``Value``'s other fields, each with an item for every place.
    """
    assert isinstance(panel.figure, Chart)
    for place, value, *rest in zip(places, values, *more.values(), strict=True):
        facts = dict(zip(more, rest, strict=True))
        if value is not None or facts.get("upper") is not None:
            panel.figure.values.append(Value(panel, place, value, series, **facts))


def band(panel: Axes, rows: pl.DataFrame, x: str, y: str = "estimate", name: str = "", **look: Any) -> Any:
    """Draw a line in the band of its ``lower`` and ``upper`` columns, and give its colour."""
    ends = [end if y == "estimate" else f"{y}_{end}" for end in ("lower", "upper")]
    across, middle, lower, upper = (rows[column].to_numpy() for column in (x, y, *ends))
    (line,) = panel.plot(across, middle, **look)
    panel.fill_between(across, lower, upper, color=line.get_color(), alpha=0.2, linewidth=0)
    at = {"at": map(str, rows[x])} if x == "year" else {}
    record(panel, name or look["label"], rows[x], rows[y], lower=rows[ends[0]], upper=rows[ends[1]], **at)
    return line.get_color()


def points(
    panel: Axes,
    places: Iterable[float],
    rows: pl.DataFrame,
    name: str,
    color: str,
    marker: str = "o",
    at: Iterable[str] | None = None,
    across: bool = False,
) -> None:
    """Draw estimates as points with their intervals, and record their values.

    Colour and shape tell series apart, and fill how each is known. ``at`` names each place. By default that
    is the row's week, or its year.
    """
    assert isinstance(panel.figure, Chart)
    each = rows.to_dicts()
    names = at or (str(row["year"]) if row.get("week") is None else f"week {row['week']}" for row in each)
    for place, row, label in zip(places, each, names, strict=True):
        if row["estimate"] is not None or row["upper"] is not None:
            _point(panel, place, row, color, marker, across)
            ends, known = (row["lower"], row["upper"]), row.get("marks") or marks.of(row)
            panel.figure.values.append(
                Value(panel, place, row["estimate"], name, label, *ends, known, across)
            )
    panel.plot([], [], marker, color=color, markersize=5, label=name)


def _point(panel: Axes, place: float, row: Row, color: str, marker: str, across: bool) -> None:
    """Draw one estimate with its interval and its marks, or only its upper limit."""

    def draw(values: list[float], beyond: float = 0, **look: Any) -> None:
        """Plot values at this place, moved ``beyond`` points towards larger values."""
        if beyond:
            right, up = (beyond, 0) if across else (0, beyond)
            look["transform"] = offset_copy(
                panel.transData, panel.get_figure(root=True), right, up, units="points"
            )
        x, y = [place] * len(values), values
        panel.plot(*((y, x) if across else (x, y)), color=color, **look)

    known, top = marks.of(row), row["upper"] if row["upper"] is not None else row["estimate"]
    if row["upper"] is not None:
        draw([row["lower"], row["upper"]], linewidth=1.1)
    if row["estimate"] is None:
        draw([top], marker="|" if across else "_")
        return
    fill: dict[str, dict[str, Any]] = {
        "quoted": {"markerfacecolor": "white"},
        "assumed": {"fillstyle": "left", "markerfacecoloralt": "white"},
    }
    sign: dict[str, Any] = {"clip_on": False, "zorder": 3}
    draw([row["estimate"]], marker=marker, markersize=5.5, **sign, **fill.get(known[0], {}))
    if "incomplete" in known:
        draw([top], 6, marker=_RIGHT if across else _UP, markersize=6, markerfacecolor="none", **sign)
    if "not comparable" in known:
        draw([top], 14, marker="x", markersize=4.5, **sign)


def percent_axis(axis: Any) -> None:
    """Label an axis of shares as percentages."""
    axis.set_major_formatter(PercentFormatter())


def count_axis(axis: Any) -> None:
    """Label an axis with commas between the thousands."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def year_axis(axis: Any) -> None:
    """Put an axis's ticks at a few whole years."""
    axis.set_major_locator(MaxNLocator(nbins=7, integer=True, min_n_ticks=1))
