"""The study's section of the report."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from predation_dagster.sources.services import DAMS
from predation_dagster.studies.sea_lion_removals.fish_saved import SENSITIVITY
from predation_dagster.studies.sea_lion_removals.settings import BOTH
from predation_dagster.study_kit import style, wording
from predation_dagster.study_kit.section import Plot, Results, Section

_SAVED_CAVEATS = (
    "Fish saved is what the animals would have needed, by a model. "
    "It assumes that no other sea lion takes those fish.",
    "Only the animals in the sheet removed_sea_lions count. "
    "It ships with 21 of the 37 in ODFW's 2022 report.",
    "The interval covers chance in the animals' lives. Error in the inputs adds to it.",
)
_OBSERVED_CAVEAT = (
    "Observed predation is a minimum: observers see only fish eaten at the surface, by day, near the dam or "
    "falls. Bonneville's published figures are for January to June. The area watched at Willamette Falls "
    "changed from year to year."
)


def section(results: Results, year: int | None) -> Section | None:
    observed = results.of("predation_probability").filter("annual")
    shown = observed if year is None else observed.filter(year=year)
    saved = list(_saved_in_all(results) if year is None else _saved_in_year(results, year))
    sentences = [*saved, *_observed(results, shown)]
    if not sentences:
        return None
    plots = [_saved_plot(results, year)] if saved and results.of("fish_saved_in_year").height else []
    if year is None and results.table(SENSITIVITY).height:
        plots.append(_sensitivity_plot(results.tables[SENSITIVITY]))
    if shown.height:
        plots.append(
            _observed_plot(observed.filter(pl.col("location").is_in(shown["location"].implode())), year)
        )
    return Section(
        sentences, plots, [*(_SAVED_CAVEATS if saved else ()), *[_OBSERVED_CAVEAT] * bool(shown.height)]
    )


def _saved_in_all(results: Results) -> Iterator[str]:
    for total in results.of("fish_saved", predator=BOTH, scenario=None).iter_rows(named=True):
        yield (
            f"The {total['sample_size']} removed sea lions on record would have needed "
            f"{wording.with_interval(total)} salmon and steelhead over the rest of their lives."
        )
    for wider in results.of("fish_saved", scenario="shared_physiology").iter_rows(named=True):
        yield (
            "If their activity and digestion are uncertain, and not just variable from day to day, the range "
            f"is {wording.count(wider['lower'])} to {wording.count(wider['upper'])}."
        )
    for first in results.table(SENSITIVITY).sort("total_order").tail(1).iter_rows(named=True):
        yield (
            f"The input that matters most is {wording.words(first['input'])}. With its interactions, it "
            f"accounts for {first['total_order']:.0%} of the variance that the inputs cause."
        )


def _saved_in_year(results: Results, year: int) -> Iterator[str]:
    for row in results.of("fish_saved_in_year", year=year).iter_rows(named=True):
        yield (
            f"From July {year - 1} to June {year}, the removed sea lions on record would have needed "
            f"{wording.with_interval(row)} salmon and steelhead."
        )
    for row in results.of("fish_saved_to_date", year=year).iter_rows(named=True):
        yield f"That makes {wording.with_interval(row)} since their removal."


def _observed(results: Results, shown: pl.DataFrame) -> Iterator[str]:
    """For each place, its last year among these."""
    latest = shown.filter(pl.col("year") == pl.col("year").max().over("location"))
    for (location, year, predator), rows in latest.group_by(
        "location", "year", "predator", maintain_order=True
    ):
        eaten = dict(
            results.of("fish_consumed", location=location, year=year, predator=predator)
            .select("prey", "estimate")
            .rows()
        )
        parts = [
            f"{eaten[row['prey']]:,.0f} {wording.words(row['prey'])} "
            f"({_share(row['estimate'], row['basis'])} of the run)"
            for row in rows.sort("estimate", descending=True).iter_rows(named=True)
        ]
        who, listed = wording.plural(predator), wording.listed(parts)
        yield f"At {DAMS[location]} in {year}, observers estimate that {who} ate {listed}."


def _share(value: float, basis: str) -> str:
    """The quoted shares are whole percentages."""
    return f"{value:.0%}" if basis == "published_estimate" else wording.percent(value)


def _saved_plot(results: Results, year: int | None) -> Plot:
    figure, panels = style.figure(2, height=4.4, sharex=True)
    quantities = {
        "fish_saved_in_year": "Salmonids saved\nin the year",
        "fish_saved_to_date": "Salmonids saved\nto date",
    }
    for panel, (quantity, label) in zip(panels, quantities.items(), strict=True):
        rows = results.of(quantity).sort("year")
        style.band(panel, rows, "year", marker="o", markersize=4)
        if year:
            panel.axvline(year, color=style.GREY, linestyle=":")
        panel.set(ylabel=label, ylim=(0, None))
        style.count_axis(panel.yaxis)
        style.year_axis(panel.xaxis)
    panels[1].set_xlabel("Year, ending in June")
    return Plot(
        figure, "Fish that the removed sea lions would have needed: the mean and 95% of the simulations."
    )


def _sensitivity_plot(inputs: pl.DataFrame) -> Plot:
    inputs = inputs.sort("total_order")
    figure, (panel,) = style.figure(height=4.4)
    rows, middle = np.arange(inputs.height), inputs["at_medians"][0]
    for column, label, colour in (
        ("at_low", "Input low", style.ORANGE),
        ("at_high", "Input high", style.BLUE),
    ):
        panel.barh(rows, inputs[column] - middle, left=middle, color=colour, label=label)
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


def _observed_plot(observed: pl.DataFrame, year: int | None) -> Plot:
    places = observed.sort("location").partition_by("location", as_dict=True)
    figure, panels = style.figure(len(places), height=0.4 + 2.7 * len(places))
    for panel, ((location,), rows) in zip(panels, places.items(), strict=True):
        series = rows.sort("predator", "prey", "year").partition_by("predator", "prey", as_dict=True)
        for index, ((predator, prey), own) in enumerate(series.items()):
            # Every year is drawn, so that a line breaks where one was not watched.
            own = (
                pl.int_range(own["year"][0], own["year"][-1] + 1, dtype=pl.Int32, eager=True)
                .to_frame("year")
                .join(own, on="year", how="left", maintain_order="left")
            )
            names = [wording.plural(predator)] * (rows["predator"].n_unique() > 1) + [wording.words(prey)] * (
                rows["prey"].n_unique() > 1
            )
            label = ", ".join(names) or wording.words(prey)
            (line,) = panel.plot(
                own["year"],
                own["estimate"].to_numpy(),
                marker="osD^v"[index % 5],
                markersize=8 - 3 * (index > 0),
                fillstyle="none" if index == 0 else "full",
                label=wording.capital(label),
            )
            bounded = own.drop_nulls("lower")
            panel.vlines(bounded["year"], bounded["lower"], bounded["upper"], color=line.get_color())
        if year:
            panel.axvline(year, color=style.GREY, linestyle=":")
        common = [
            *[wording.plural(rows["predator"][0])] * (rows["predator"].n_unique() == 1),
            *[wording.words(rows["prey"][0])] * (rows["prey"].n_unique() == 1),
        ]
        style.title(panel, ", ".join([DAMS[location], *common]))
        panel.set(
            ylabel="Share of the run eaten", ylim=(0, panel.get_ylim()[1] * (1.2 + 0.15 * (len(series) // 3)))
        )
        panel.legend(edgecolor="none", framealpha=1, ncols=2, loc="upper left", fontsize=9, columnspacing=1)
        style.percent_axis(panel.yaxis)
        style.year_axis(panel.xaxis)
    intervals = (
        "Bars are 95% intervals, where the source gives them."
        if observed["lower"].count()
        else "The sources give no intervals."
    )
    return Plot(figure, f"Fish eaten as a share of those eaten or passed. {intervals}")
