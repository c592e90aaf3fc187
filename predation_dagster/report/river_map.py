"""A sketch of the river, with its dams, colonies and routes, from the rows of ``river.map_rows``."""

import itertools
import textwrap

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from predation_dagster.report import map_labels
from predation_dagster.river.map_rows import COLONY, COLONY_OF_UNKNOWN_BIRDS, COURSE, DAM, OTHER_DAM, ROUTE
from predation_dagster.study_kit import style, wording
from predation_dagster.study_kit.chart import Chart
from predation_dagster.study_kit.section import Plot
from predation_models.problem import Array

_WIDTH, _LEGEND_ROW = 6.2, 0.22
"""Inches."""
_POINTS_PER_INCH = 72
_MARGIN_EAST_WEST, _MARGIN_NORTH_SOUTH = 0.09, 0.065
"""The room for names around the places, as shares of the degrees of longitude between the outermost."""
_LEGEND_COLUMNS = 3
_MARKERS = {
    COLONY_OF_UNKNOWN_BIRDS: ("Colony, birds not known", "^", "white", style.VERMILION, 3.5),
    OTHER_DAM: ("Dam, in no study", "s", "white", style.BLACK, 3.5),
    DAM: ("Dam or falls", "s", style.BLACK, "white", 5.5),
    COLONY: ("Bird colony", "^", style.VERMILION, "white", 6.5),
}
"""By kind: its name in the legend, its shape, its fill, its edge and its size."""
_ROUTE_LOOKS = ((style.BLUE, "--"), (style.ORANGE, ":"), (style.GREY, "-."), (style.BLACK, ":"))
_IS_PLACE = pl.col("kind").is_in(list(_MARKERS))


def plots(rows: pl.DataFrame, this_year: int) -> list[Plot]:
    """Draw the map of the river's dams, colonies and routes, unless no named place has a position."""
    positioned = rows.drop_nulls("longitude")
    named = positioned.filter("is_named")
    if named.is_empty():
        return []
    routes = positioned.filter(kind=ROUTE).partition_by("code")
    figure, panel = _frame(named, len(_MARKERS) + len(routes))
    in_view = pl.col("longitude").is_between(*panel.get_xlim()) & pl.col("latitude").is_between(
        *panel.get_ylim()
    )
    places, courses = (
        positioned.filter(_IS_PLACE, in_view),
        positioned.filter(kind=COURSE).partition_by("code"),
    )
    for course in courses:
        panel.plot(course["longitude"], course["latitude"], color=style.SKY, linewidth=2.5)
    _draw_places(figure, panel, places)
    for route, (colour, dashes) in zip(routes, itertools.cycle(_ROUTE_LOOKS)):
        name = f"{route['name'][0]} route"
        panel.plot(route["longitude"], route["latitude"], dashes, color=colour, linewidth=1.1, label=name)
    _name_places(figure, panel, named, places, courses)
    figure.legend(loc="lower center", frameon=False, fontsize=8, ncols=_LEGEND_COLUMNS, borderaxespad=0)
    return [Plot(figure, _caption(rows, places))]


def _frame(named: pl.DataFrame, legend_entries: int) -> tuple[Chart, Axes]:
    """Make a figure whose map holds the named places, with equal distances equal in both directions."""
    longitudes, latitudes = named["longitude"].to_numpy(), named["latitude"].to_numpy()
    stretch = 1 / np.cos(np.radians(latitudes.mean()))
    across = max(np.ptp(longitudes), np.ptp(latitudes) * stretch, 1)
    half_width = across * (0.5 + _MARGIN_EAST_WEST)
    half_height = np.ptp(latitudes) / 2 + across * _MARGIN_NORTH_SOUTH
    east, north = ((values.min() + values.max()) / 2 for values in (longitudes, latitudes))
    map_height = _WIDTH * stretch * half_height / half_width
    legend_height = _LEGEND_ROW * np.ceil(legend_entries / _LEGEND_COLUMNS)
    height = map_height + legend_height
    figure = Chart(figsize=(_WIDTH, height))
    panel = figure.add_axes(
        (0, legend_height / height, 1, map_height / height),
        xlim=(east - half_width, east + half_width),
        ylim=(north - half_height, north + half_height),
    )
    panel.set_axis_off()
    return figure, panel


def _draw_places(figure: Chart, panel: Axes, places: pl.DataFrame) -> None:
    """Draw each dam's and colony's marker, and record its name as hover text."""
    for kind, (title, shape, fill, edge, size) in _MARKERS.items():
        own = places.filter(kind=kind)
        panel.plot(
            own["longitude"],
            own["latitude"],
            shape,
            color=fill,
            markersize=size,
            markeredgecolor=edge,
            markeredgewidth=0.6,
            label=title,
            zorder=3,
        )
        for code, name, x, y in own.select("code", "name", "longitude", "latitude").iter_rows():
            figure.labels.append((panel, x, y, f"{name} ({code})"))


def _name_places(
    figure: Chart, panel: Axes, named: pl.DataFrame, places: pl.DataFrame, courses: list[pl.DataFrame]
) -> None:
    """Print each name where there is room for it, with a line to its place."""
    pixels_per_point, corner = figure.dpi / _POINTS_PER_INCH, panel.bbox.p0

    def in_points(rows: pl.DataFrame) -> Array:
        pixels = panel.transData.transform(rows.select("longitude", "latitude").to_numpy())
        return (pixels - corner) / pixels_per_point

    def in_degrees(point: Array) -> Array:
        return panel.transData.inverted().transform(point * pixels_per_point + corner)

    renderer, texts, labels = FigureCanvasAgg(figure).get_renderer(), [], []
    for (kind, name), (x, y) in zip(named.select("kind", "name").iter_rows(), in_points(named), strict=True):
        words = textwrap.fill(name.removesuffix(" Dam"), 15)
        slant = "normal" if kind in (DAM, OTHER_DAM) else "italic"
        texts.append(panel.text(0, 0, words, ha="center", va="center", size=8, style=slant, parse_math=False))
        width, height = np.array(texts[-1].get_window_extent(renderer).size) / pixels_per_point
        labels.append(map_labels.Label((x, y), width, height))
    rivers = np.vstack([np.empty((0, 2)), *(_along(in_points(course)) for course in courses)])
    width, height = np.array(panel.bbox.size) / pixels_per_point
    boxes = map_labels.placed(labels, in_points(places), rivers, (width, height))
    for text, label, box in zip(texts, labels, boxes, strict=True):
        text.set_position(tuple(in_degrees((box[:2] + box[2:]) / 2)))
        place = np.array(label.place)
        line = np.array([in_degrees(place), in_degrees(np.clip(place, box[:2], box[2:]))])
        panel.plot(line[:, 0], line[:, 1], color=style.GREY, linewidth=0.6)


def _along(corners: Array) -> Array:
    """Give points along a line through these corners."""
    return np.linspace(corners[:-1], corners[1:], 12).reshape(-1, 2)


def _caption(rows: pl.DataFrame, shown: pl.DataFrame) -> str:
    """Write the map's caption, which tells of the places that are off it or have no position."""
    sentences = [
        "The Columbia flows west to the sea, on the left. The places that a study uses are named, colonies "
        "in italics, and a route's line joins the dams through which its smolts are followed."
    ]
    places = rows.filter(_IS_PLACE)
    if beyond := places.drop_nulls("longitude").height - shown.height:
        sentences.append(
            f"Beyond the map's edges are {beyond} more of the places in core.dams and core.colonies."
        )
    if unplaced := places.filter(pl.col("longitude").is_null())["name"].to_list():
        sentences.append(f"Not shown, for want of a latitude and longitude: {wording.listed(unplaced)}.")
    return " ".join(sentences)
