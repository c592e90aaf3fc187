"""The study's figures, each from one fit's rows of its tables."""

from datetime import datetime, time, timedelta
from typing import Any

import polars as pl
from matplotlib import dates
from matplotlib.ticker import MaxNLocator

from predation_dagster.study_kit import style
from predation_dagster.study_kit.chart import Chart

_COLOURS = {"chinook": style.BLUE, "lamprey": style.VERMILION}
_DOTS: dict[str, Any] = {"color": style.BLACK, "alpha": 0.45, "linewidths": 0, "clip_on": False}


def response_curves(curves: pl.DataFrame, available: pl.DataFrame) -> Chart:
    """Draw daily intake of each prey against its abundance, with the guts' means as dots."""
    canvas, panels = style.figure(rows=2, height=5.6)
    for panel, (prey, colour) in zip(panels, _COLOURS.items(), strict=True):
        curve, removals = curves.filter(prey=prey).sort("available"), available.filter(prey=prey)
        style.band(
            panel, curve, "available", "intake", f"{_eaten(prey)}, by the number available", color=colour
        )
        style.record(
            panel,
            f"Mean {_name(prey)} in a day's guts",
            removals["available"],
            removals["eaten"] / removals["animals"],
        )
        panel.scatter(
            removals["available"], removals["eaten"] / removals["animals"], 12 * removals["animals"], **_DOTS
        )
        panel.set(xscale="log", xlabel=f"{_name(prey)} available (fish, log scale)", ylabel=_eaten(prey))
        panel.set_ylim(bottom=0)
        style.count_axis(panel.xaxis)
    return canvas


def diet_share(shares: pl.DataFrame, available: pl.DataFrame) -> Chart:
    """Draw lamprey's share of the fish eaten against its share of those available."""
    canvas, (panel,) = style.figure(height=3.6)
    shares, colour = shares.sort("prey_share"), _COLOURS["lamprey"]
    style.band(
        panel,
        shares,
        "prey_share",
        "diet_share",
        "Fitted, by the share available",
        color=colour,
        linestyle="--",
        linewidth=1,
    )
    seen = shares.filter(~pl.col("outside_fit"))
    panel.plot(seen["prey_share"], seen["diet_share"], color=colour, linewidth=2, label="Fitted")
    panel.plot(shares["prey_share"], shares["prey_share"], ":", color=style.BLACK, label="No preference")
    removals = available.with_columns(both=pl.col("eaten").sum().over("removal_date"))
    removals = removals.filter(pl.col("both") > 0, prey="lamprey")
    panel.scatter(
        removals["prey_share"], removals["eaten"] / removals["both"], 8 + 2 * removals["both"], **_DOTS
    )
    style.record(panel, "In a day's guts", removals["prey_share"], removals["eaten"] / removals["both"])
    panel.set(xscale="log", ylim=(0, 1), xlabel="Lamprey's share of the two prey available (log scale)")
    panel.set_ylabel("Its share of the two prey eaten")
    style.percent_axis(panel.xaxis)
    style.percent_axis(panel.yaxis)
    panel.legend(frameon=False, loc="upper left")
    return canvas


def gut_check(check: pl.DataFrame) -> Chart:
    """Draw how many guts held each number of fish, against what the fit expects."""
    canvas, panels = style.figure(columns=2, height=2.8)
    for panel, (prey, colour) in zip(panels, _COLOURS.items(), strict=True):
        rows = check.filter(prey=prey)
        panel.bar(rows["fish_in_gut"], rows["observed"], color=colour, alpha=0.5)
        panel.vlines(
            rows["fish_in_gut"], rows["replicated_lower"], rows["replicated_upper"], color=style.BLACK
        )
        panel.plot(rows["fish_in_gut"], rows["replicated"], "o", color=style.BLACK, markersize=3.5)
        at = [f"{fish} {_name(prey)}" for fish in rows["fish_in_gut"]]
        style.record(panel, "Guts counted", rows["fish_in_gut"], rows["observed"], at=at)
        ends = {end: rows[f"replicated_{end}"] for end in ("lower", "upper")}
        style.record(panel, "Guts expected", rows["fish_in_gut"], rows["replicated"], at=at, **ends)
        panel.set_xlabel(f"{_name(prey)} in the gut (fish)")
        panel.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True))
    panels[0].set_ylabel("Sea lions")
    return canvas


def daily_intake(days: pl.DataFrame) -> Chart:
    """Draw one sea lion's intake through a season, shading days with counts outside the fit."""
    canvas, panels = style.figure(rows=2, height=4.6, sharex=True)
    for panel, (prey, colour) in zip(panels, _COLOURS.items(), strict=True):
        rows = days.filter(prey=prey).upsample("day", every="1d")  # A day with no count breaks the line.
        style.band(panel, rows, "day", "intake", _eaten(prey), color=colour, marker=".", markersize=4)
        for day in rows.filter("counts_outside_fit")["day"]:
            start = dates.date2num(datetime.combine(day, time()) - timedelta(hours=12))
            panel.axvspan(start, start + 1, color="#E5E5E5", linewidth=0, zorder=0)
        panel.set_ylabel(_eaten(prey))
        panel.set_ylim(bottom=0)
    first, last = dates.date2num(days["day"].sort().gather([0, -1]).to_list())
    panels[-1].set_xlim(first - 1, last + 1)
    panels[-1].xaxis.set_major_locator(dates.DayLocator(interval=int(last - first) // 5 + 1))
    panels[-1].xaxis.set_major_formatter(dates.DateFormatter("%d %b"))
    return canvas


def _name(prey: str) -> str:
    return prey.capitalize()


def _eaten(prey: str) -> str:
    """Give the axis label for daily intake of a prey."""
    return f"{_name(prey)} eaten (fish a day)"
