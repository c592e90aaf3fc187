"""The study's part of the report."""

import polars as pl

from predation_dagster.study_kit import bases, style, wording
from predation_dagster.study_kit.section import Plot, Results, Section

THIN_WEEK = 100
"""The paper marks weeks with fewer tags than this."""

_CAVEATS = [
    "Only some eaten tags are found on the colony. Unless control tags measure that share it comes from a "
    "prior, and every rate here is inversely proportional to it.",
    "Numbers eaten assume that the tagged fish represent the whole run.",
    "A bird may take a fish that was dying or dead, so eaten is not the same as killed.",
]


def section(results: Results, year: int | None) -> Section | None:
    rows = results.estimates.filter("annual", pl.col("estimate").is_not_null())
    rows = rows if year is None else rows.filter(year=year)
    if rows.is_empty():
        return None
    sentences, plots, notes = [], [], []
    for predator, prey in rows.select("predator", "prey").unique(maintain_order=True).rows():
        own = Results(results.estimates.filter(prey=prey), {})
        rates = _headline_rates(own, predator)
        who = wording.plural(predator)
        if year is None and rates.height:
            sentences.append(" ".join(_over_years(own, rates, who, prey)))
            plots += [_annual_rates(rates, who, prey), *_by_reach(own, rates.row(-1, named=True), who)]
        elif year is not None:
            sentences.append(" ".join(_of_year(own, rates.filter(year=year), predator, prey, year)))
            for rate in rates.filter(year=year).iter_rows(named=True):
                plots += [*_by_reach(own, rate, who), *_by_week(own, predator, prey, year)]
                notes += [rate["note"], *_other_sample(own, rate)]
    return Section(sentences, plots, [*filter(None, notes), *_CAVEATS])


def _headline_rates(own: Results, predator: str) -> pl.DataFrame:
    rates = own.of("predation_probability", predator=predator, annual=True)
    return bases.best(rates, ["year"])


def _over_years(own: Results, rates: pl.DataFrame, who: str, prey: str) -> list[str]:
    low, high = (rates.sort("estimate").row(end, named=True) for end in (0, -1))
    said = []
    means = own.of("mean_annual_predation_probability", predator=low["predator"])
    for mean in bases.best_first(means).head(1).iter_rows(named=True):
        said.append(f"In an average year {who} ate {wording.with_interval(mean)} of the adult {prey}.")
    if rates.height == 1:
        return [f"In {low['year']} {who} ate {wording.with_interval(low)} of the adult {prey}."]
    span = f"{wording.with_interval(low)} in {low['year']} to {wording.with_interval(high)} in {high['year']}"
    return [*said, f"The share ran from {span}."]


def _of_year(own: Results, rates: pl.DataFrame, predator: str, prey: str, year: int) -> list[str]:
    who, said = wording.plural(predator), []
    for rate in rates.iter_rows(named=True):
        same = {name: rate[name] for name in ("predator", "year", "basis", "location", "scenario")}
        said.append(f"In {year} {who} ate {wording.with_interval(rate)} of the adult {prey}.")
        for eaten in own.of("fish_consumed", **same).iter_rows(named=True):
            said.append(f"That is about {wording.with_interval(eaten)} fish.")
        for share in own.of("share_of_mortality", **same).iter_rows(named=True):
            said.append(f"They caused {wording.with_interval(share)} of the deaths below the last dam.")
    for expected in own.of("fish_consumed", predator=predator, year=year, scenario="in_season").to_dicts():
        said.append(
            f"No scan of the colony is on record for {year}. From past years, {who} are expected to take "
            f"{wording.with_interval(expected)} of the {prey} counted so far. This is a forecast."
        )
        said += own.of("forecast_coverage", predator=predator)["note"].to_list()
    return said


def _other_sample(own: Results, headline: dict[str, object]) -> list[str]:
    """Only tags give weekly figures, so those can be of another fit than the headline."""
    same = {"predator": headline["predator"], "year": headline["year"], "annual": True}
    others = own.of("predation_probability", **same).filter(
        pl.col("basis") != headline["basis"], basis="tags"
    )
    return [
        f"Any weekly figure is from another sample, the {row['sample_size']:,} tags imported, which gives "
        f"{wording.with_interval(row)} for the year. {row['note'] or ''}"
        for row in others.iter_rows(named=True)
    ]


def _annual_rates(rates: pl.DataFrame, who: str, prey: str) -> Plot:
    figure, (panel,) = style.figure()
    style.bars(panel, rates["year"], rates, style.VERMILION)
    panel.set(xlabel="Return year", ylabel=f"Adult {prey} eaten", ylim=(0, None))
    style.percent_axis(panel.yaxis)
    style.year_axis(panel.xaxis)
    return Plot(figure, f"The share of adult {prey} eaten by {who} each year: medians and 95% intervals.")


def _by_reach(own: Results, rate: dict[str, object], who: str) -> list[Plot]:
    same = {"year": rate["year"], "basis": rate["basis"]}
    deaths = own.of("conditional_total_mortality", **same)
    eaten = own.of("conditional_predation_probability", predator=rate["predator"], **same)
    if eaten.is_empty():
        return []
    figure, (panel,) = style.figure(height=3.5)
    style.bars(panel, [i - 0.1 for i in range(deaths.height)], deaths, style.BLUE, label="Died of any cause")
    style.bars(panel, [i + 0.1 for i in range(eaten.height)], eaten, style.VERMILION, label=f"Eaten by {who}")
    names = [
        name.replace("_to_", " to\n").replace("above_", "Above\n").replace("_", "/")
        for name in eaten["location"]
    ]
    panel.set_xticks(range(eaten.height), names, fontsize=8.5)
    panel.set(xlabel="Reach, between dams", ylabel="Share of the fish entering", ylim=(0, None))
    style.percent_axis(panel.yaxis)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    caption = f"Mortality of adult {rate['prey']} by reach in {rate['year']}: medians and 95% intervals."
    return [Plot(figure, f"{caption} Total mortality cannot be measured above the last dams.")]


def _by_week(own: Results, predator: str, prey: str, year: int) -> list[Plot]:
    run, eaten, rates = (
        own.of(f"weekly_{name}", predator=predator, year=year).sort("week")
        for name in ("run_size", "fish_consumed", "predation_probability")
    )
    if run.is_empty():
        return []
    weeks = run.filter(pl.col("estimate") >= 0.001 * pl.col("estimate").max())["week"]
    figure, (top, middle, bottom) = style.figure(3, height=5.6, sharex=True)
    top.bar(run["week"], run["estimate"], color=style.BLUE)
    for (thin,), rows in rates.group_by(pl.col("sample_size") < THIN_WEEK):
        style.bars(
            middle, rows["week"], rows, style.VERMILION, markerfacecolor="white" if thin else style.VERMILION
        )
    style.bars(bottom, eaten["week"], eaten, style.VERMILION)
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
        f"medians and 95% intervals. Open circles are weeks with under {THIN_WEEK} tags."
    )
    return [Plot(figure, caption)]
