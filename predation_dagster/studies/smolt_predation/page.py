"""The study's part of the report."""

from collections.abc import Callable, Iterator

import polars as pl

from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.smolt_kit import labels
from predation_dagster.smolt_kit.caveats import BARGING_INCONSISTENT
from predation_dagster.studies.smolt_predation import answers, figures, goals
from predation_dagster.study_kit import bases, wording
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.section import Results, Section

_SERIES = ["location", "predator", "prey", "route", "year"]
_WHY_NOT = {
    "none_found": "no tag was found, which gives only an upper limit",
    "awaiting_scan": "no scan of the colony is known",
    "too_few_tags": "there are too few tags",
    "not_converged": "the fit did not converge",
    "failed": "the model raised an error",
    "no_input": "an input is missing",
}
_GROUPS = {labels.REAR_TYPES: ("wild", "hatchery"), labels.ROUTES: ("barged", "in-river")}


def section(results: Results, year: int | None) -> Section | None:
    """Build the report's section on smolts eaten in the estuary, for one year or for all."""
    asked = results.estimates.filter(pl.col("annual") & (year is None or pl.col("year") == year))
    if asked.is_empty():
        return None
    best = figures.by_rear_type(bases.best(asked, _SERIES))
    rates = best.drop_nulls("estimate")
    sentences = [
        *_headlines(rates, figures.by_rear_type(asked).drop_nulls("estimate")),
        *(_management(results) if year is None else ()),
    ]
    sentences += [*_goals(results, year), *_odds(results, year)]
    sentences += _withheld(best.filter(pl.col("estimate").is_null()))
    plots = [
        figures.by_year(rates) if year is None else figures.by_population(rates, year),
        figures.by_week(results, year),
        figures.odds_by_week(results, year) if year else None,
        figures.by_colony_size(results, rates) if year is None else None,
    ]
    return Section(
        sentences,
        [plot for plot in plots if plot],
        list(_caveats(rates, year)),
        [] if year else answers.findings(results, rates),
    )


def _headlines(rates: pl.DataFrame, every: pl.DataFrame) -> Iterator[str]:
    """Write which populations each colony's birds ate most and least of, in the latest year."""
    in_river = rates.filter(route=IN_RIVER)
    rates = in_river if in_river.height else rates
    latest = rates.filter(pl.col("year") == pl.col("year").max()).sort("estimate", "prey")
    for (colony, predator), rows in latest.sort("location", "predator", maintain_order=True).group_by(
        "location", "predator", maintain_order=True
    ):
        least, most = rows.row(0, named=True), rows.row(-1, named=True)
        fish = "in-river" if most["route"] == IN_RIVER else "barged"
        sentence = (
            f"In {most['year']}, {wording.plural(predator)} at {wording.place(colony)} ate "
            f"{wording.with_interval(most)} "
            f"of {fish} {wording.words(most['prey'])}{_source(most, every, wording.with_interval)}"
        )
        if rows.height > 1:
            sentence += (
                f", the most of {rows.height} populations. The least was {wording.with_interval(least)} "
                f"of {wording.words(least['prey'])}{_source(least, every, wording.with_interval)}"
            )
        yield f"{sentence}."


def _management(results: Results) -> Iterator[str]:
    """Write how each colony's predation changed under management, led by the largest change."""
    changes = results.of("change_in_predation_probability").sort("location", "predator", "estimate")
    for (colony, predator), rows in changes.group_by("location", "predator", maintain_order=True):
        largest = rows.sort(pl.col("estimate").abs()).row(-1, named=True)
        same = {"location": colony, "predator": predator, "prey": largest["prey"]}
        means = results.of("mean_annual_predation_probability", **same)
        if means.height < 2:
            continue
        before, during = (
            means.filter(scenario=name).row(0, named=True) for name in (labels.BEFORE, labels.DURING)
        )
        ratio = results.of("predation_ratio", **same).row(0, named=True)
        verdict = "the rates that could be measured were" if largest["is_minimum"] else "it was credibly"
        said = (
            f"Under management of the {wording.plural(predator)} at {wording.place(colony)}, predation on "
            f"{wording.words(largest['prey'])} changed by the most points: from a mean of "
            f"{wording.with_interval(before)} "
            f"in {wording.years(before['years'])} to {wording.with_interval(during)} in "
            f"{wording.years(during['years'])}, or {wording.with_interval(ratio)} times as much. Of "
            f"{rows.height} populations, {verdict} lower for {(rows['upper'] < 0).sum()}, and higher for "
            f"{(rows['lower'] > 0).sum() or 'none'}. {ratio['note']}"
        )
        theirs = [
            f"{wording.with_interval(row)} for {wording.years(row['years'])}"
            for row in results.of("reported_mean_predation_probability", **same).iter_rows(named=True)
        ]
        said += f" The report's own means are {wording.listed(theirs)}." if theirs else ""
        yield said


def _goals(results: Results, year: int | None) -> Iterator[str]:
    """Write each plan's goals and the chance that they were met, in that year or else the last."""
    met = results.of(goals.MET, scenario=None).sort("location", "predator", "prey")
    met = met.filter(pl.col("year") == (year or pl.col("year").max().over("location", "predator")))
    for (colony, predator, when), rows in met.group_by("location", "predator", "year", maintain_order=True):
        same = {"location": colony, "predator": predator}
        said = (
            f"Against the management plan, for {wording.plural(predator)} at "
            f"{wording.place(colony)} in {when}:"
        )
        for row in rows.iter_rows(named=True):
            goal = results.of(goals.GOAL, prey=row["prey"], scenario=None, **same).row(0, named=True)
            base = f", from the mean of {wording.years(goal['years'])}" if goal["years"] else ""
            said += (
                f" For {wording.words(row['prey'])} the goal is {wording.percent(goal['estimate'])}{base}, "
                f"and the chance that it was met is {wording.chance(row['estimate'])}."
            )
        if results.of(labels.RATE, year=when, is_minimum=True, **same).height:
            said += " That is judged on rates that are too low by an unknown amount."
        for size in results.of("nesting_pairs_over_target", year=when, **same).iter_rows(named=True):
            said += f" The colony was {size['estimate']:.0%} of its target size."
        yield said


def _odds(results: Results, year: int | None) -> Iterator[str]:
    """Write how the odds of being eaten differ for wild and hatchery, and barged and in-river."""
    every = figures.by_rear_type(results.of("odds_ratio" if year else "mean_odds_ratio", year=year))
    ratios = bases.best(every, [*_SERIES, "scenario"])
    for scenario, (first, second) in _GROUPS.items():
        rows = ratios.filter(scenario=scenario).sort("prey", "predator")
        clear = rows.filter((pl.col("upper") < 1) | (pl.col("lower") > 1))
        said = (
            f"{first.capitalize()} and {second} fish differ credibly in {clear.height} of {rows.height} "
            f"comparison{'s' * (rows.height > 1)}."
        )
        if clear.height:
            row = clear.sort(pl.col("estimate").log().abs(), maintain_order=True).row(-1, named=True)
            span = f" over {wording.years(row['years'])}" if row["years"] else ""
            said += (
                f" In the largest, the odds of being eaten by {wording.plural(row['predator'])} for {first} "
                f"{wording.words(row['prey'])} were {_ratio(row)} times those for {second} fish"
                f"{span}{_source(row, every, _ratio)}."
            )
        if scenario == labels.ROUTES and "simulated" not in rows["basis"]:
            said += f" {BARGING_INCONSISTENT().sentence}"
        if rows.height:
            yield said


def _ratio(row: Row) -> str:
    """Write an odds ratio with its interval."""
    return f"{row['estimate']:.2f} ({row['lower']:.2f} to {row['upper']:.2f})"


def _source(row: Row, every: pl.DataFrame, show: Callable[[Row], str]) -> str:
    """Write that a figure was fitted here, with the report's beside it, if it is from tags."""
    if row["basis"] != "tags":
        return ""
    same = [pl.col(name).eq_missing(row[name]) for name in (*_SERIES, "scenario")]
    theirs = every.filter(*same, basis="published_estimate").to_dicts()
    return ", as fitted here" + "".join(f" (the report has {show(each)})" for each in theirs)


def _withheld(rows: pl.DataFrame) -> list[str]:
    """Write how many rates are withheld for each reason."""
    counts = rows["status"].value_counts().sort("status").iter_rows()
    return [
        f"{n:,} {'rate is' if n == 1 else 'rates are'} withheld because {_WHY_NOT[why]}." for why, n in counts
    ]


def _caveats(rates: pl.DataFrame, year: int | None) -> Iterator[str]:
    """Write what the rates mean, and how many of them each caveat applies to."""
    if rates.is_empty():
        return
    yield (
        "Each rate is the share of tagged smolts entering the estuary that one colony's birds ate, with its "
        "95% interval. Birds nesting or roosting elsewhere are not counted."
    )
    caveats = {
        "are simulated, and say nothing of the river.": pl.col("basis") == "simulated",
        "are quoted from Evans et al. (2019), not fitted here.": pl.col("basis") == "published_estimate",
        "are fitted here. In the shipped counts, the birds are told apart by scan dates that are inferred.": (
            pl.col("basis") == "tags"
        ),
        "assume a range for detection, for want of control tags.": pl.col("status") == "assumed_detection",
        "are of wild or of hatchery fish alone, not the whole population.": pl.col("rear_type").is_not_null(),
        "are too low: the birds left the colony or nested late, or finds may be missing.": pl.col(
            "is_minimum"
        ),
        "are for tags that nothing attributes to one species of bird.": pl.col("predator") == UNASSIGNED,
    }
    for caveat, applies in caveats.items():
        if count := rates.filter(applies).height:
            yield f"{'The' if count == rates.height else f'{count:,} of the {rates.height:,}'} rates {caveat}"
    if year:
        yield from _colony_notes(rates)


def _colony_notes(rates: pl.DataFrame) -> Iterator[str]:
    """Write out in full the note on each colony's highest rate."""
    highest = rates.sort("location", "predator", "estimate").unique(
        ["location", "predator"], keep="last", maintain_order=True
    )
    for row in highest.drop_nulls("note").iter_rows(named=True):
        fish = f"{'in-river' if row['route'] == IN_RIVER else 'barged'} {wording.words(row['prey'])}"
        who = wording.capital(wording.plural(row["predator"]))
        yield f"{who} at {wording.place(row['location'])}, on {fish}: {row['note']}"
