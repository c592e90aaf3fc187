"""A figure that knows its values, so that the report can show them on hover and give them as CSV."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from predation_dagster.study_kit import wording
from predation_models.problem import Array


class PercentFormatter(FuncFormatter):
    def __init__(self) -> None:
        super().__init__(lambda value, _: f"{100 * value:.4g}%")


@dataclass(frozen=True)
class Value:
    panel: Axes
    place: Any
    """On the axis that does not measure it."""
    value: float | None
    series: str
    at: str | None = None
    """The place in words. Without it, the place is read as its axis would print it."""
    lower: float | None = None
    upper: float | None = None
    marks: Iterable[str] = ()
    across: bool = False
    """It is measured along the x axis."""


@dataclass(frozen=True)
class Spot:
    """A value as a page shows it. ``x`` and ``y`` are percentages of the picture, from its top left."""

    x: float
    y: float
    text: str


class Chart(Figure):
    def __init__(self, **look: Any) -> None:
        super().__init__(**look)
        self.values: list[Value] = []
        self.labels: list[tuple[Axes, float, float, str]] = []
        """Points that have words and no value, as on a map."""

    def pixels(self, dots_per_inch: int) -> Array:
        """Draw the chart, and give its pixels as (row, column, RGBA).

        ``savefig`` would draw it twice.
        """
        self.set_dpi(dots_per_inch)
        canvas = FigureCanvasAgg(self)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())

    def rows(self) -> list[dict[str, Any]]:
        """List the chart's labelled points and values as rows for a CSV. Shares run from 0 to 1."""
        labels = [{"name": text, "x": x, "y": y} for _, x, y, text in self.labels]
        return labels + [
            {"panel": _title(each.panel), "series": each.series, "at": _at(each), "value": each.value}
            | {"lower": each.lower, "upper": each.upper, "marks": ", ".join(each.marks)}
            for each in self.values
        ]

    def spots(self) -> Iterator[Spot]:
        """Give the hover text of each value and label, with its place on the picture.

        Ask once the chart is drawn, when the panels have their places. What lies off its panel is left out.
        """
        points = list(self.labels)
        for each in self.values:
            place = dates.date2num(each.place) if isinstance(each.place, date) else each.place
            value = each.upper if each.value is None else each.value
            points.append((each.panel, *((value, place) if each.across else (place, value)), _text(each)))  # type: ignore[arg-type]
        for panel, x, y, text in points:
            point = panel.transData.transform((x, y))
            if panel.bbox.padded(2).contains(*point):
                across, up = self.transFigure.inverted().transform(point)
                yield Spot(round(100 * across, 1), round(100 * (1 - up), 1), text)


def _title(panel: Axes) -> str:
    return " ".join(panel.get_title("left").split())


def _number(axis: Axis, value: float) -> str:
    """Write a value as a percentage if its axis shows percentages, or else as a number."""
    if isinstance(axis.get_major_formatter(), PercentFormatter):
        return wording.percent(value)
    return f"{value:,.0f}" if value == round(value) else wording.count(value)


def _at(each: Value) -> str:
    """Name a value's place along the axis that does not measure it, such as its year."""
    if each.at is not None or isinstance(each.place, date):
        return str(each.place) if each.at is None else each.at
    return _number(each.panel.yaxis if each.across else each.panel.xaxis, each.place)


def _text(each: Value) -> str:
    """Write a value's hover text: its panel, series, place, figure, interval and marks."""
    axis = each.panel.xaxis if each.across else each.panel.yaxis
    value, lower, upper = (
        end is not None and _number(axis, end) for end in (each.value, each.lower, each.upper)
    )
    figure = f"under {upper}"
    if value:
        figure = f"{value} ({lower} to {upper})" if lower else value
        if "incomplete" in each.marks and not lower and each.value is not None:
            figure = f"at least {wording.rounded_down(each.value, partial(_number, axis))}"
    what = ", ".join(filter(None, [each.series, _at(each)]))
    return "\n".join(filter(None, [_title(each.panel), f"{what}: {figure}", ", ".join(each.marks)]))
