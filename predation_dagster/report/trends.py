"""One population's losses over the years: a chart for each stage of its life, a panel for each place."""

import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from predation_dagster.report import series
from predation_dagster.study_kit import marks, style, wording
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.section import Plot

_PANEL = ["location", "route", "rear_type", "unit"]


def plots(rows: pl.DataFrame, this_year: int) -> list[Plot]:
    """Draw a chart over the years for each stage of life that has figures in more than one year.

    ``rows`` are one population's, from ``series.annual``.
    """
    known = pl.any_horizontal(pl.col("estimate", "upper").is_not_null())
    rows = rows.filter(known, pl.col("predator") != series.ALL_INLAND)
    return [_chart(own, this_year) for own in rows.partition_by("stage") if own["year"].n_unique() > 1]


def _chart(rows: pl.DataFrame, this_year: int) -> Plot:
    """Draw one stage's figures over the years, with a panel for each place and kind of fish."""
    places = rows.sort(*_PANEL, "predator", "year").partition_by(_PANEL)
    columns = 2 if len(places) > 2 else 1
    down = -(-len(places) // columns)
    figure, panels = style.figure(down, columns, height=0.7 + (2.4 if columns == 1 else 1.7) * down)
    years = range(min(rows["year"]), max(this_year, *rows["year"]) + 1)
    for panel, own in zip(panels, places, strict=False):
        _panel(panel, own, years, this_year)
    for panel in panels[len(places) :]:
        panel.remove()
    handles = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    first = rows.row(0, named=True)
    caption = (
        f"{_of_what(first)}. Lines are 95% intervals, where there are any. Grey years have no "
        "figure, which does not mean that none were eaten."
    )
    if rows["estimate"].has_nulls():
        caption += " A line with no point is an upper limit."
    if len(places) > 1:
        caption += " Each panel has its own scale."
    return Plot(figure, caption, first["prey"], first["stage"])


def _of_what(row: Row) -> str:
    """Say what the figures of a row's stage of the journey are."""
    if row["stage"] == "river":
        dam = wording.place(row["denominator_site"])
        return f"Each colony's share of the smolts that passed {dam} in the river"
    if row["stage"] == "estuary":
        return "The share of the smolts entering the estuary that each colony ate"
    return "What was eaten at each place. At a dam or falls, that is during the watch"


def _panel(panel: Axes, rows: pl.DataFrame, years: range, this_year: int) -> None:
    """Draw each predator's yearly figures at one place, and shade the years that have none."""
    first, predators = rows.row(0, named=True), rows.partition_by("predator")
    for index, own in enumerate(predators):
        name, shift = own["predator"][0], 0.28 * (index - (len(predators) - 1) / 2)
        label = "Birds not told apart" if name == "unassigned" else wording.capital(wording.plural(name))
        style.points(panel, own["year"] + shift, own, label, *style.of_predator(name))
    for year in set(years) - set(rows["year"]):
        panel.axvspan(year - 0.5, year + 0.5, color="#EFEFEF", linewidth=0, zorder=0)
    last = max(rows["year"])
    if "old" in marks.dated([], last, this_year):
        note = f"{marks.MARKS['old'].sign} No figure\nsince {last}"
        panel.annotate(note, (0.98, 0.95), xycoords="axes fraction", ha="right", va="top", size=8)
    place, kind = wording.place(first["location"]), wording.kind(first)
    style.title(panel, f"{place}, {kind} fish" if kind else place)
    panel.margins(y=0.15)
    panel.update_datalim([(last, 1.15 * panel.dataLim.ymax)])
    panel.set(xlim=(years[0] - 0.8, years[-1] + 0.5), ylim=(0, None))
    panel.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_locator(MaxNLocator(nbins=4, steps=[1, 2, 5, 10]))
    panel.tick_params(labelsize=9)
    if first["unit"] == "share":
        style.percent_axis(panel.yaxis)
    else:
        panel.set_ylabel("Fish eaten")
        style.count_axis(panel.yaxis)
