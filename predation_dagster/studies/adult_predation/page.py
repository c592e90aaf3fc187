"""The study's part of the report."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.studies.adult_predation.rows import NESTING_ALONE
from predation_dagster.study_kit import bases, marks, style, wording
from predation_dagster.study_kit.estimates import ADULTS_LOST, Row
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Plot, Results, Section

THIN_WEEK = 100
"""The paper marks weeks with fewer tags than this."""

_CAVEATS = [
    "Only some eaten tags are found on the colony, and every rate is inversely proportional to that share. "
    "The paper has a value for each year, from sown tags and earlier feeding trials. Fits made here assume "
    "one prior for all years, unless there are control tags.",
    NESTING_ALONE,
    "Shares are of the fish that passed the first dam, and assume that the tagged fish represent them.",
    "A bird may take a fish that was dying or dead, so eaten is not the same as killed.",
]


def section(results: Results, year: int | None) -> Section | None:
    rows = results.estimates.filter("annual", pl.col("upper").is_not_null())
    rows = rows if year is None else rows.filter(year=year)
    if rows.is_empty():
        return None
    sentences, plots, notes, findings = [], [], [], list[Finding]()
    for predator, prey in rows.select("predator", "prey").unique(maintain_order=True).rows():
        own = Results(results.estimates.filter(prey=prey), {})
        every = rows.filter(quantity="predation_probability", predator=predator, prey=prey)
        rates, who = bases.best(every, ["year"]), _birds(own, predator)
        fitted = bases.best(every.drop_nulls(["fit_id", "estimate"]), ["year"])
        if year is not None:
            sentences.append(" ".join(_of_year(own, rates, predator, prey, year)))
            notes += [*rates["note"], *_other_fits(every.join(rates, on="estimate_id", how="anti"))]
            plots += _by_week(own, predator, prey, year)
        elif rates.height:
            sentences.append(" ".join(_over_years(own, rates, who, prey)))
            findings += _finding(own, rates, who, prey)
            plots.append(_annual_rates(rates, fitted.join(rates, on="estimate_id", how="anti"), who, prey))
        plots += [
            plot
            for rate in fitted.tail(1).to_dicts()
            for plot in _by_reach(own, rate, wording.plural(predator))
        ]
    return Section(sentences, plots, [*filter(None, notes), *_CAVEATS], findings)


def _birds(own: Results, predator: str) -> str:
    colonies = own.of("tag_recovery_probability", predator=predator)["location"].unique().sort()
    return wording.plural(predator) + f" of {wording.place('+'.join(colonies))}" * bool(len(colonies))


def _source(row: Row) -> str:
    if row["basis"] == "published_estimate":
        return "as quoted from Payton et al. (2025)"
    return "fitted here" + " with detection assumed" * (row["status"] == "assumed_detection")


def _finding(own: Results, rates: pl.DataFrame, who: str, prey: str) -> Iterator[Finding]:
    for last in rates.drop_nulls("estimate").sort("year").tail(1).to_dicts():
        answer, known = f"In {last['year']}, {who} ate {wording.with_interval(last)} of them.", marks.of(last)
        means = bases.best_first(own.of("mean_annual_predation_probability", predator=last["predator"]))
        for mean in means.head(1).to_dicts():
            answer += (
                f" In an average year of {wording.years(mean['years'])} it was {wording.with_interval(mean)}."
            )
            known = list(dict.fromkeys([*known, *marks.of(mean)]))
        question = f"How many returning {wording.words(prey)} do birds eat?"
        yield Finding(
            question,
            f"{answer} Birds that nest elsewhere are not counted.",
            known,
            last["year"],
            prey,
            "return",
            "front",
            is_a_share=True,
        )


def _over_years(own: Results, rates: pl.DataFrame, who: str, prey: str) -> Iterator[str]:
    low, high = (rates.sort("estimate").row(end, named=True) for end in (0, -1))
    if rates.height == 1:
        yield f"In {low['year']} {who} ate {wording.with_interval(low)} of the adult {prey}, {_source(low)}."
        return
    means = own.of("mean_annual_predation_probability", predator=low["predator"])
    best, *others = bases.best_first(means).to_dicts() or [{}]
    if best:
        yield (
            f"In an average year of {wording.years(best['years'])}, {who} ate {wording.with_interval(best)} "
            f"of the adult {prey}, {_source(best)}."
        )
    yield (
        f"The share ran from {wording.with_interval(low)} in {low['year']} to "
        f"{wording.with_interval(high)} in {high['year']}."
    )
    shares = own.of("share_of_mortality", predator=low["predator"], basis="published_estimate")["estimate"]
    if len(shares):
        least, most = map(wording.percent, (min(shares), max(shares)))
        yield f"In the paper, the fish eaten are {least} to {most} of a year's deaths below the last dams."
    for mean in others:
        yield (
            f"The mean of {wording.years(mean['years'])} {_source(mean)}, from {mean['sample_size']:,} tags, "
            f"is {wording.with_interval(mean)}. That interval allows for error that the years share."
        )


def _of_year(own: Results, rates: pl.DataFrame, predator: str, prey: str, year: int) -> Iterator[str]:
    who = _birds(own, predator)
    for rate in rates.iter_rows(named=True):
        same = {name: rate[name] for name in ("predator", "year", "basis", "location", "scenario")}
        yield f"In {year} {who} ate {wording.with_interval(rate)} of the adult {prey}, {_source(rate)}."
        for eaten in own.of("fish_consumed", **same).iter_rows(named=True):
            yield f"They ate {wording.with_interval(eaten)} fish."
        for lost in own.of(ADULTS_LOST, **same).iter_rows(named=True):
            yield (
                f"By our calculation, {wording.with_interval(lost)} fewer got above the last dams, if an "
                "eaten fish was as likely as any other to get there. The paper calls that effect unknown, "
                "above all in warm years such as 2015 and 2021."
            )
        for share in own.of("share_of_mortality", **same).iter_rows(named=True):
            yield f"The fish eaten are {wording.with_interval(share)} of the deaths below the last dams."
    for expected in own.of("fish_consumed", predator=predator, year=year, scenario="in_season").to_dicts():
        yield (
            f"No scan of the colony is on record for {year}. From past years, {who} are expected to take "
            f"{wording.with_interval(expected)} of the {prey} counted so far. This is a forecast."
        )
        yield from own.of("forecast_coverage", predator=predator)["note"]


def _other_fits(rates: pl.DataFrame) -> list[str]:
    """A quoted rate has no reaches, and only tags give weeks, so the figures can be of these."""
    return [
        f"Another estimate, {_source(row)} from {row['sample_size']:,} tags, is "
        f"{wording.with_interval(row)}. {row['note'] or ''}"
        for row in rates.iter_rows(named=True)
    ]


def _annual_rates(rates: pl.DataFrame, others: pl.DataFrame, who: str, prey: str) -> Plot:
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
    names = [
        name.replace("_to_", " to\n").replace("above_", "Above\n").replace("_", "/")
        for name in eaten["location"]
    ]
    panel.set_xticks(range(eaten.height), names, fontsize=8.5)
    panel.set(xlabel="Reach, between dams", ylabel="Share of the fish entering", ylim=(0, None))
    style.percent_axis(panel.yaxis)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    caption = (
        f"Adult {rate['prey']} by reach in {rate['year']}, {_source(rate)} from {rate['sample_size']:,} "
        "tags: medians and 95% intervals. Total mortality cannot be measured above the last dams."
    )
    return [Plot(figure, caption, rate["prey"], "return")]


def _by_week(own: Results, predator: str, prey: str, year: int) -> list[Plot]:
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
