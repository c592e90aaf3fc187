"""The figures of the study's page. Each gives None when it has nothing to show."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.smolt_kit import labels
from predation_dagster.studies.smolt_predation.management import COLONY_SIZE_LINES
from predation_dagster.studies.smolt_predation.rows import THIN_WEEK
from predation_dagster.study_kit import style, wording
from predation_dagster.study_kit.chart import Chart
from predation_dagster.study_kit.section import Plot, Results

_COLONY = ["location", "predator"]
_COLOURS = {"caspian_tern": style.VERMILION, "double_crested_cormorant": style.BLUE, UNASSIGNED: style.BLACK}
_SPARE_COLOURS = (style.GREEN, style.ORANGE, style.PURPLE, style.SKY)
_MARKERS = "osDphP"
_MOST_PANELS = 8
_CONTRASTS = {labels.REAR_TYPES: "wild over hatchery", labels.ROUTES: "barged over in-river"}

Looks = dict[tuple[str, str], dict[str, Any]]


def by_rear_type(rows: pl.DataFrame) -> pl.DataFrame:
    """Put the rear type in the name of the prey, for rows of wild or hatchery fish alone.

    They are then shown apart from their population.
    """
    return rows.with_columns(prey=pl.concat_str("rear_type", "prey", separator="_", ignore_nulls=True))


def by_year(rates: pl.DataFrame) -> Plot | None:
    """Draw annual predation on in-river smolts, with a panel for each population."""
    rates = rates.filter(route=IN_RIVER)
    if rates.is_empty():
        return None
    looks, populations = _looks(rates), rates["prey"].unique().sort().to_list()
    figure, panels = _grid([_title(name) for name in populations], looks, "Year of migration")
    first, last = rates.select(first=pl.col("year").min(), last=pl.col("year").max()).row(0)
    for panel, population in zip(panels, populations, strict=True):
        for (key, look), shift in zip(looks.items(), _dodge(len(looks), 0.3), strict=True):
            rows = _of(rates, key).filter(prey=population)
            style.points(panel, rows["year"].to_numpy() + shift, rows, **look)
        panel.set_xlim(first - 1, last + 1)
        panel.set_ylim(bottom=0)
        panel.xaxis.set_major_locator(MaxNLocator(nbins=4, integer=True, min_n_ticks=1))
    caption = "Annual predation on in-river smolts, with 95% intervals. Each panel has its own scale."
    return Plot(figure, caption)


def by_population(rates: pl.DataFrame, year: int) -> Plot | None:
    """Draw one year's predation on each population and route, by each colony's birds."""
    if rates.is_empty():
        return None
    looks, groups = _looks(rates), rates.select("prey", "route").unique().sort("prey", "route").rows()
    figure, (panel,) = style.figure(height=1.3 + 0.45 * len(groups))
    for (key, look), shift in zip(looks.items(), _dodge(len(looks), 0.25), strict=True):
        rows = _of(rates, key)
        places = np.array([groups.index(group) for group in rows.select("prey", "route").rows()])
        style.points(
            panel,
            places + shift,
            rows,
            at=map(wording.fish, rows.with_columns(rear_type=None).to_dicts()),
            across=True,
            **look,
        )
    panel.set_yticks(range(len(groups)), [_title(*group) for group in groups], fontsize=9)
    panel.set(ylim=(len(groups) - 0.5, -0.5), xlim=(0, None), xlabel="Smolts eaten")
    panel.grid(axis="x", color="#E5E5E5")
    panel.grid(False, axis="y")
    style.percent_axis(panel.xaxis)
    _legend(figure, looks)
    caption = f"Predation on each population in {year}, with 95% intervals."
    return Plot(figure, caption)


def by_week(results: Results, year: int | None) -> Plot | None:
    """Draw weekly predation over the tags entering the estuary, in that year or else the last."""
    weekly = by_rear_type(results.of("weekly_predation_probability"))
    weekly = weekly.filter(pl.col("year") == (year or pl.col("year").max()))
    if weekly.is_empty():
        return None
    tags = weekly.unique(["prey", "route", "week"]).sort("prey", "route", "week")
    largest = (
        tags.group_by("prey", "route").agg(pl.col("sample_size").sum()).sort("sample_size", "prey", "route")
    )
    groups, looks = sorted(largest.tail(_MOST_PANELS).select("prey", "route").rows()), _looks(weekly)
    figure, panels = _grid([_title(*group) for group in groups], looks, f"Week of {weekly['year'][0]}")
    for panel, (prey, route) in zip(panels, groups, strict=True):
        run = tags.filter(prey=prey, route=route)
        # A week with a handful of tags has an interval so wide that it would flatten the rest.
        busy = run.filter(pl.col("sample_size") >= 0.01 * pl.col("sample_size").sum())["week"]
        own = weekly.filter(pl.col("week").is_in(busy.implode()), prey=prey, route=route)
        top = 1.05 * own["upper"].to_numpy().max()
        counts = run["sample_size"].to_numpy()
        panel.bar(run["week"], 0.95 * top * counts / counts.max(), color="#E3E3E3", width=0.9)
        panel.annotate(
            f"Peak: {counts.max():,} tags", (1, 1), xycoords="axes fraction", ha="right", va="top", size=8
        )
        for (key, look), shift in zip(looks.items(), _dodge(len(looks), 0.3), strict=True):
            rows = _of(own, key)
            style.points(panel, rows["week"].to_numpy() + shift, rows, **look)
        panel.set(ylim=(0, 1.12 * top), xlim=(busy.to_numpy().min() - 1.5, busy.to_numpy().max() + 1.5))
        panel.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True))
    caption = (
        "Weekly predation fitted here, with 95% intervals, in the weeks with at least 1% of the tags. "
        "Grey bars show the tags entering the estuary. Week 20 is mid-May."
    )
    rest = (
        f" These are the {_MOST_PANELS} groups with the most tags." if largest.height > _MOST_PANELS else ""
    )
    return Plot(figure, caption + rest)


def odds_by_week(results: Results, year: int) -> Plot | None:
    """Draw a year's weekly odds ratios of being eaten: wild to hatchery, and barged to in-river."""
    weekly, annual = (
        by_rear_type(results.of(name, year=year)) for name in ("weekly_odds_ratio", "odds_ratio")
    )
    groups, looks = weekly.select("prey", "scenario").unique().sort("prey", "scenario").rows(), _looks(weekly)
    if not groups:
        return None
    titles = [f"{_title(prey)}:\n{_CONTRASTS[scenario]}" for prey, scenario in groups[:_MOST_PANELS]]
    figure, panels = style.grid(titles, f"Week of {year}", "Odds ratio of being eaten")
    for panel, (prey, scenario) in zip(panels, groups, strict=False):
        for (key, look), shift in zip(looks.items(), _dodge(len(looks), 0.3), strict=True):
            rows, whole = (_of(frame, key).filter(prey=prey, scenario=scenario) for frame in (weekly, annual))
            style.points(panel, rows["week"].to_numpy() + shift, rows, **look)
            for ratio in whole.join(rows, on="fit_id", how="semi")["estimate"]:
                panel.axhline(ratio, color=look["color"], linestyle="--", linewidth=1)
        panel.axhline(1, color=style.GREY, linewidth=1)
        panel.set_yscale("log", base=2)
        panel.yaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True, min_n_ticks=1))
        panel.margins(x=0.2)
    _legend(figure, looks)
    caption = (
        f"Weekly odds ratios with 95% intervals, where each group has over {THIN_WEEK} tags. Dashed lines "
        "are the year's. Above 1, the group named first was more likely to be eaten."
    )
    return Plot(figure, caption)


def by_colony_size(results: Results, rates: pl.DataFrame) -> Plot | None:
    """Draw annual predation against nesting pairs, for the four populations most eaten."""
    sizes = results.of("nesting_pairs").select(*_COLONY, "year", pairs="estimate")
    rates = rates.filter(~pl.col("is_minimum"), route=IN_RIVER).join(sizes, on=[*_COLONY, "year"])
    if rates.is_empty():
        return None
    most_eaten = rates.group_by("prey").agg(pl.col("estimate").mean()).sort("estimate", "prey").tail(4)
    populations, looks = sorted(most_eaten["prey"]), _looks(rates)
    lines = results.table(COLONY_SIZE_LINES)
    figure, panels = _grid([_title(name) for name in populations], looks, "Nesting pairs")
    for panel, population in zip(panels, populations, strict=True):
        for key, look in looks.items():
            rows, line = (_of(frame, key).filter(prey=population) for frame in (rates, lines))
            line = line.sort("nesting_pairs")
            style.band(panel, line, "nesting_pairs", name=f"{look['name']}, the line", color=look["color"])
            at = [f"{year}, {pairs:,.0f} pairs" for year, pairs in rows.select("year", "pairs").rows()]
            style.points(panel, rows["pairs"].to_numpy(), rows, at=at, **look)
        panel.set(xlim=(0, 1.1 * max(rates["pairs"].to_numpy().max(), 1)), ylim=(0, None))
        panel.xaxis.set_major_locator(MaxNLocator(nbins=4))
        style.count_axis(panel.xaxis)
    caption = (
        "Annual in-river predation against colony size, with 95% intervals, for the populations most eaten. "
    )
    caption += (
        "Bands are 95% intervals for the regression line, allowing for the scatter of years about it."
        if lines.height
        else "Too few colony sizes are known for a regression: add them with the sheet colony_sizes."
    )
    return Plot(figure, caption)


def _looks(rows: pl.DataFrame) -> Looks:
    """Choose the colour, marker and legend name of each colony's birds.

    A bird keeps its colour from figure to figure. Shapes differ too, for print.
    """
    keys, several = rows.select(_COLONY).unique().sort(_COLONY).rows(), rows["location"].n_unique() > 1
    looks = {}
    for index, (colony, predator) in enumerate(keys):
        name = wording.plural(predator) + (f", {wording.place(colony)}" if several else "")
        looks[colony, predator] = {
            "color": _COLOURS.get(predator, _SPARE_COLOURS[index % len(_SPARE_COLOURS)]),
            "marker": _MARKERS[index % len(_MARKERS)],
            "name": wording.capital(name),
        }
    return looks


def _of(rows: pl.DataFrame, key: tuple[str, str]) -> pl.DataFrame:
    """Select the rows of one colony and bird."""
    return rows.filter(location=key[0], predator=key[1])


def _dodge(count: int, step: float) -> np.ndarray:
    """Give small offsets, centred on zero, that keep several series' points from overlapping."""
    return (np.arange(count) - (count - 1) / 2) * min(step, 0.75 / count)


def _title(population: str, route: str = IN_RIVER) -> str:
    """Write a population's name on two lines, the river and the fish, and say if it was barged."""
    text = wording.words(population).replace("River ", "River\n") + ("" if route == IN_RIVER else ", barged")
    return wording.capital(text)


def _grid(titles: Sequence[str], looks: Looks, across: str) -> tuple[Chart, list[Axes]]:
    """Make a figure with a panel for each title, axes of percent eaten, and a legend."""
    figure, panels = style.grid(titles, across, "Smolts eaten")
    for panel in panels:
        panel.yaxis.set_major_locator(MaxNLocator(nbins=4, steps=[1, 2, 5, 10]))
        style.percent_axis(panel.yaxis)
    _legend(figure, looks)
    return figure, panels


def _legend(figure: Chart, looks: Looks) -> None:
    """Add a legend of the colonies' birds above a figure."""
    handles = [
        Line2D([], [], linestyle="", color=look["color"], marker=look["marker"], label=look["name"])
        for look in looks.values()
    ]
    columns = 2 if max(len(look["name"]) for look in looks.values()) < 30 else 1
    figure.legend(handles=handles, loc="outside upper center", ncols=columns, frameon=False)
