"""The figures of the study's page."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from predation_dagster.sources.services import DAMS
from predation_dagster.studies.sea_lion_removals.validation import PATTERNS
from predation_dagster.study_kit import style, wording
from predation_dagster.study_kit.section import Plot, Results

_CROSSED = "Crosses mark years that are not comparable, as the watch was short or its area changed."
_PATTERNS = dict(zip(PATTERNS, ("Prey a day (kg)", "Of body mass, a day", "Salmonids a spring"), strict=True))


def losses_and_savings(results: Results, year: int | None) -> Plot | None:
    """Draw each place's salmonids seen eaten by year, beside what removed animals would need."""
    saved = (
        results.of("fish_saved_in_year")
        .filter(pl.col("location") != "all")
        .sort("location", "predator", "year")
    )
    places = saved.partition_by("location", as_dict=True)
    if not places:
        return None
    figure, panels = style.figure(len(places), height=0.6 + 2.7 * len(places))
    for panel, ((location,), rows) in zip(panels, places.items(), strict=True):
        lost = (
            results.of("salmonids_consumed", location=location)
            .group_by("year")
            .agg(pl.col("estimate").sum())
            .sort("year")
        )
        panel.bar(lost["year"], lost["estimate"], color=style.GREY, label="Seen eaten")
        style.record(panel, "Seen eaten, at least", lost["year"], lost["estimate"], at=map(str, lost["year"]))
        for (predator,), own in rows.partition_by("predator", as_dict=True).items():
            label = f"Needed by {own['sample_size'][0]} removed {wording.plural(predator)}"
            style.band(panel, own, "year", marker="o", markersize=4, label=label)
        _finish(panel, DAMS[location], "Salmonids a year", year, columns=1)
        style.count_axis(panel.yaxis)
    caption = (
        "Bars are observers' estimates of the salmonids eaten, which are minimums. A year with no bar has no "
        "figure on record. Lines are what the removed animals would have needed from July to June: the mean "
        "and 95% of the simulations."
    )
    return Plot(
        figure, caption + " Animals with no date of removal are left out." * saved["is_minimum"].any()
    )


def sensitivity(inputs: pl.DataFrame) -> Plot:
    """Draw how far the total of fish saved moves when each input is low or high."""
    inputs = inputs.sort("total_order")
    figure, (panel,) = style.figure(height=4.4)
    rows, middle = np.arange(inputs.height), inputs["at_medians"][0]
    for column, label, colour in (
        ("at_low", "Input low", style.ORANGE),
        ("at_high", "Input high", style.BLUE),
    ):
        panel.barh(
            rows,
            inputs[column] - middle,
            left=middle,
            color=colour,
            label=label,
            hatch="///" * (column == "at_low"),
            edgecolor="white",
            linewidth=0,
        )
        at = map(wording.words, inputs["input"])
        style.record(panel, label, rows, inputs[column], at=at, across=[True] * inputs.height)
    panel.axvline(middle, color=style.BLACK, linewidth=0.8)
    labels = [
        f"{wording.words(name).capitalize()}{'*' * (source == 'assumed')} ({share:.0%})"
        for name, source, share in inputs.select("input", "range_from", "total_order").rows()
    ]
    panel.set_yticks(rows, labels)
    panel.set_xlabel("Salmonids saved")
    panel.grid(False)
    panel.locator_params(axis="x", nbins=4)
    style.count_axis(panel.xaxis)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return Plot(
        figure,
        "The expected total with each input at its 2.5th and 97.5th percentile, and in brackets its part in "
        "the variance (Sobol's total index). A star marks a range that is assumed, as the report gives none.",
    )


def validation(rows: pl.DataFrame) -> Plot:
    """Draw each modelled animal's needs beside the observed and reference values."""
    species = rows.filter(kind="model")["species"].unique().sort()
    figure, panels = style.figure(len(species), len(PATTERNS), height=0.4 + 2.6 * len(species))
    looks = {"model": style.BLUE, "observed": style.VERMILION, "reference": style.GREEN}
    for panel, (name, pattern) in zip(panels, [(a, b) for a in species for b in PATTERNS], strict=True):
        own = rows.filter(species=name, pattern=pattern)
        kinds = [kind for kind in looks if kind in own["kind"]]
        for place, kind in enumerate(kinds):
            values = own.filter(kind=kind)
            across = place + (np.arange(values.height) + 0.5) / values.height / 2 - 0.25
            panel.vlines(across, values["lower"], values["upper"], color=looks[kind])
            for end in ("lower", "upper"):
                panel.plot(across, values[end], "o", color=looks[kind], markersize=3)
                at = [
                    kind if low == high else f"{kind}, {end} end"
                    for low, high in values["lower", "upper"].rows()
                ]
                drawn = pl.DataFrame({"x": across, "y": values[end], "at": at})
                drawn = drawn.filter(end == "lower" or values["lower"] != values["upper"])
                style.record(panel, _PATTERNS[pattern], drawn["x"], drawn["y"], at=drawn["at"])
        panel.set_xticks(range(len(kinds)), [kind.capitalize() for kind in kinds], fontsize=8)
        panel.set(xlim=(-0.6, max(len(kinds), 1) - 0.4), ylim=(0, 1.1 * max(own["upper"], default=1)))
        panel.set_ylabel(_PATTERNS[pattern])
        if pattern == PATTERNS[0]:
            style.title(panel, wording.capital(wording.words(name)))
        if pattern == PATTERNS[1]:
            style.percent_axis(panel.yaxis)
    caption = (
        "Checks on the model. Each model point is one removed animal's need in a season. Each observed point "
        "is one year's salmonids seen eaten, over the animals counted there; both are minimums."
    )
    lacking = " No reference values are loaded: add them with the sheet sea_lion_references."
    return Plot(figure, caption + lacking * ("reference" not in rows["kind"]))


def observed(shares: pl.DataFrame, year: int | None) -> Plot:
    """Draw the share of each run seen eaten, by year, with a panel for each place."""
    places = shares.sort("location").partition_by("location", as_dict=True)
    figure, panels = style.figure(len(places), height=0.4 + 3 * len(places))
    for panel, ((location,), rows) in zip(panels, places.items(), strict=True):
        several = rows["predator"].n_unique() > 1
        series = rows.sort("predator", "prey", "year").partition_by("predator", "prey", as_dict=True)
        for index, ((predator, prey), own) in enumerate(series.items()):
            _series(panel, own, index, f"{wording.plural(predator)}, " * several + wording.words(prey))
        who = "" if several else f", {wording.plural(rows['predator'][0])}"
        _finish(panel, DAMS[location] + who, "Share of the run eaten", year, columns=2 - several)
        style.percent_axis(panel.yaxis)
    intervals = (
        "Bars are 95% intervals, where the source gives them."
        if shares["lower"].count()
        else "The sources give no intervals."
    )
    return Plot(
        figure, f"Fish seen eaten, as a share of those eaten or passed in the watch. {intervals} {_CROSSED}"
    )


def abundance(counts: pl.DataFrame) -> Plot:
    """Draw the least number of sea lions and seals by year, with a panel for each place."""
    places = counts.sort("location", "predator", "year").partition_by("location", as_dict=True)
    animals = sorted(set(counts["predator"]))
    figure, panels = style.figure(len(places), height=0.4 + 2.4 * len(places))
    for panel, ((location,), rows) in zip(panels, places.items(), strict=True):
        for (predator,), own in rows.partition_by("predator", as_dict=True).items():
            _series(panel, own, animals.index(predator), wording.plural(predator))
        _finish(panel, DAMS[location], "Animals, at least", None, columns=2)
    caption = (
        "The least number of animals that came. Most are of individuals told apart. Steller sea lions at the "
        "falls, and at the dam in 2015 to 2018, are the most seen in one day."
    )
    return Plot(figure, f"{caption} {_CROSSED}")


def _series(panel: Axes, rows: pl.DataFrame, index: int, label: str) -> None:
    """Draw one series of yearly points on a panel.

    A line joins only years that follow each other and are comparable.
    """
    colour, marker = style.PALETTE[index % len(style.PALETTE)], "osDph"[index % 5]
    years = np.arange(rows["year"][0], rows["year"][-1] + 1)
    joined = dict(rows.filter(~pl.col("is_incomparable")).select("year", "estimate").rows())
    panel.plot(years, [joined.get(year, np.nan) for year in years], color=colour, linewidth=1)
    style.points(panel, rows["year"], rows, wording.capital(label), colour, marker)


def _finish(panel: Axes, title: str, label: str, year: int | None, columns: int) -> None:
    """Add a panel's title, axis label and legend, and a dotted line at ``year`` if one is given."""
    if year:
        panel.axvline(year, color=style.GREY, linestyle=":")
    lines = -(-len(panel.get_legend_handles_labels()[1]) // columns)
    panel.set(ylabel=label, ylim=(0, panel.get_ylim()[1] * (1.15 + 0.13 * lines)))
    panel.legend(edgecolor="none", framealpha=1, ncols=columns, loc="upper left", fontsize=9, columnspacing=1)
    style.title(panel, title)
    style.year_axis(panel.xaxis)
