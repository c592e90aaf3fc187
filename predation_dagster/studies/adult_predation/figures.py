"""The study's charts."""

import polars as pl

from predation_dagster.studies.adult_predation.rows import obtained
from predation_dagster.study_kit import bases, style, wording
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.section import Plot, Results

THIN_WEEK = 100
"""The paper marks weeks with fewer tags than this."""


def plots(own: Results, every: pl.DataFrame, year: int | None, who: str) -> list[Plot]:
    """Draw one predator's take of one prey: by year or by week, and then by reach.

    ``every`` has the annual rates of one predator and prey, on each basis.
    """
    predator, prey = every.select("predator", "prey").row(0)
    rates, fitted = (bases.best(rows, ["year"]) for rows in (every, every.drop_nulls(["fit_id", "estimate"])))
    if year is None:
        found = [_annual_rates(rates, fitted.join(rates, on="estimate_id", how="anti"), who, prey)]
    else:
        found = _by_week(own, predator, prey, year)
    for rate in fitted.tail(1).to_dicts():
        found += _by_reach(own, rate, wording.plural(predator))
    return found


def _annual_rates(rates: pl.DataFrame, others: pl.DataFrame, who: str, prey: str) -> Plot:
    """Draw each year's best estimate of the share eaten, beside any other fitted here."""
    figure, (panel,) = style.figure()
    style.points(panel, rates["year"], rates, "Best estimate", style.VERMILION)
    if others.height:
        style.points(panel, others["year"] + 0.25, others, "Another, fitted here", style.BLACK, "s")
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
    panel.set(xlabel="Return year", ylabel=f"Adult {prey} eaten", ylim=(0, None))
    style.percent_axis(panel.yaxis)
    style.year_axis(panel.xaxis)
    caption = f"The share of adult {prey} eaten by {who} each year: medians and 95% intervals."
    if quoted := rates.filter(basis="published_estimate")["year"].to_list():
        caption += (
            f" The best for {wording.years(quoted)} are the paper's, which has each year's recovery of tags."
        )
    if rates["estimate"].has_nulls():
        caption += " A line with no point is an upper limit: no tag was found."
    return Plot(figure, caption)


def _by_reach(own: Results, rate: Row, who: str) -> list[Plot]:
    """Draw the share eaten in each reach beside all its losses, for the year of ``rate``."""
    same = {"year": rate["year"], "basis": rate["basis"]}
    deaths, gone = own.of("conditional_total_mortality", **same), "Died of any cause"
    if deaths.is_empty():
        deaths, gone = own.of("conditional_not_seen_again", **same), "Died or went home"
    eaten = own.of("conditional_predation_probability", predator=rate["predator"], **same)
    if eaten.is_empty():
        return []
    figure, (panel,) = style.figure(height=3.5)
    for rows, shift, name, colour, marker in (
        (deaths, -0.1, gone, style.BLUE, "s"),
        (eaten, 0.1, f"Eaten by {who}", style.VERMILION, "o"),
    ):
        at = [reach.replace("_", " ") for reach in rows["location"]]
        style.points(panel, [i + shift for i in range(rows.height)], rows, name, colour, marker, at)
    names = [_reach_name(row) for row in eaten.to_dicts()]
    panel.set_xticks(range(eaten.height), names, fontsize=8.5)
    panel.set(xlabel="Reach, between dams", ylabel="Share of the fish entering", ylim=(0, None))
    style.percent_axis(panel.yaxis)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    caption = (
        f"Adult {rate['prey']} by reach in {rate['year']}, {obtained(rate)} from {rate['sample_size']:,} "
        "tags: medians and 95% intervals. Total mortality cannot be measured above the last dams."
    )
    return [Plot(figure, caption, rate["prey"], "return")]


def _reach_name(row: Row) -> str:
    """Name a reach on two lines. Dams that are one checkpoint are parted by strokes."""
    name = f"Above\n{row['reach_start']}"
    if row["reach_end"]:
        name = f"{row['reach_start']} to\n{row['reach_end']}"
    return name.replace("_", "/")


def _by_week(own: Results, predator: str, prey: str, year: int) -> list[Plot]:
    """Draw one year's weekly run, share eaten and fish eaten, if it has weekly figures."""
    run, eaten, rates = (
        own.of(f"weekly_{name}", predator=predator, year=year).sort("week")
        for name in ("run_size", "fish_consumed", "predation_probability")
    )
    if run.is_empty() or rates.is_empty():
        return []
    weeks = run.filter(pl.col("estimate") >= 0.001 * pl.col("estimate").max())["week"]
    figure, (top, middle, bottom) = style.figure(3, height=5.6, sharex=True)
    top.bar(run["week"], run["estimate"], color=style.BLUE)
    style.record(
        top, "Fish counted", run["week"], run["estimate"], at=[f"week {week}" for week in run["week"]]
    )
    for (thin,), rows in rates.group_by(pl.col("sample_size") < THIN_WEEK):
        look = (style.GREY, "s") if thin else (style.VERMILION, "o")
        style.points(middle, rows["week"], rows, "Share eaten", *look)
    style.points(bottom, eaten["week"], eaten, "Fish eaten", style.VERMILION)
    top.set(ylabel="Fish counted")
    middle.set(ylabel="Share eaten", ylim=(0, None))
    bottom.set(
        ylabel="Fish eaten", xlabel=f"Week of {year} at the first dam", xlim=(weeks[0] - 0.7, weeks[-1] + 0.7)
    )
    style.percent_axis(middle.yaxis)
    style.year_axis(bottom.xaxis)
    for panel in (top, bottom):
        style.count_axis(panel.yaxis)
    caption = (
        f"The weekly {prey} run and what was eaten of it, from {rates['sample_size'].sum():,} tagged fish: "
        f"medians and 95% intervals. Grey squares are weeks with under {THIN_WEEK} tags."
    )
    return [Plot(figure, caption)]
