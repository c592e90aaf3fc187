"""The study's part of the report."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.studies.adult_predation.caveats import NESTING_ALONE
from predation_dagster.studies.adult_predation.rows import obtained
from predation_dagster.study_kit import bases, marks, wording
from predation_dagster.study_kit.estimates import ADULTS_LOST
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Results, Section

_CAVEATS = [
    "Only some eaten tags are found on the colony, and every rate is inversely proportional to that share. "
    "The paper has a value for each year, from sown tags and earlier feeding trials. Fits made here assume "
    "one prior for all years, unless there are control tags.",
    NESTING_ALONE().sentence,
    "Shares are of the fish that passed the first dam, and assume that the tagged fish represent them.",
    "A bird may take a fish that was dying or dead, so eaten is not the same as killed.",
]


def section(results: Results, year: int | None) -> Section | None:
    """Build the report's section on adults eaten by birds, for one year or for all."""
    rows = results.estimates.filter("annual", pl.col("upper").is_not_null())
    rows = rows if year is None else rows.filter(year=year)
    if rows.is_empty():
        return None
    sentences, plots, notes, findings = [], [], [], list[Finding]()
    for predator, prey in rows.select("predator", "prey").unique(maintain_order=True).rows():
        own = Results(results.estimates.filter(prey=prey), {})
        every = rows.filter(quantity="predation_probability", predator=predator, prey=prey)
        rates, who = bases.best(every, ["year"]), _birds(own, predator)
        if year is not None:
            sentences.append(" ".join(_of_year(own, rates, predator, prey, year)))
            notes += [*rates["note"], *_other_fits(every.join(rates, on="estimate_id", how="anti"))]
        elif rates.height:
            sentences.append(" ".join(_over_years(own, rates, who, prey)))
            findings += _finding(own, rates, who, prey)
        if rates.height:  # A year with only a forecast changes each night, and need not load matplotlib.
            from predation_dagster.studies.adult_predation import figures

            plots += figures.plots(own, every, year, who)
    return Section(sentences, plots, [*filter(None, notes), *_CAVEATS], findings)


def _birds(own: Results, predator: str) -> str:
    """Name a predator with its colonies, where those are known."""
    colonies = own.of("tag_recovery_probability", predator=predator)["location"].unique().sort()
    if colonies.is_empty():
        return wording.plural(predator)
    return f"{wording.plural(predator)} of {wording.places(colonies)}"


def _finding(own: Results, rates: pl.DataFrame, who: str, prey: str) -> Iterator[Finding]:
    """Answer how many returning adults the birds eat, in the latest year and an average one."""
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
    """Write the sentences on the share eaten over the years: its mean and its range."""
    low, high = (rates.sort("estimate").row(end, named=True) for end in (0, -1))
    if rates.height == 1:
        yield f"In {low['year']} {who} ate {wording.with_interval(low)} of the adult {prey}, {obtained(low)}."
        return
    means = own.of("mean_annual_predation_probability", predator=low["predator"])
    best, *others = bases.best_first(means).to_dicts() or [{}]
    if best:
        yield (
            f"In an average year of {wording.years(best['years'])}, {who} ate {wording.with_interval(best)} "
            f"of the adult {prey}, {obtained(best)}."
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
            f"The mean of {wording.years(mean['years'])} {obtained(mean)}, from {mean['sample_size']:,} "
            f"tags, is {wording.with_interval(mean)}. That interval allows for error that the years share."
        )


def _of_year(own: Results, rates: pl.DataFrame, predator: str, prey: str, year: int) -> Iterator[str]:
    """Write the sentences on one year's adults eaten and lost, or on its forecast."""
    who = _birds(own, predator)
    for rate in rates.iter_rows(named=True):
        same = {name: rate[name] for name in ("predator", "year", "basis", "location", "scenario")}
        yield f"In {year} {who} ate {wording.with_interval(rate)} of the adult {prey}, {obtained(rate)}."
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
    """Write a note on each estimate of the year's rate other than the best.

    A quoted rate has no reaches, and only tags give weeks, so the figures can be of these.
    """
    return [
        f"Another estimate, {obtained(row)} from {row['sample_size']:,} tags, is "
        f"{wording.with_interval(row)}. {row['note'] or ''}"
        for row in rates.iter_rows(named=True)
    ]
