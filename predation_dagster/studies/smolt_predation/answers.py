"""Whether management worked, in a manager's words."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.smolt_kit import labels
from predation_dagster.studies.smolt_predation import goals
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Results

_MEASURES = {"caspian_tern": "moving"}
_MOVED = " Birds that moved elsewhere still eat fish, and are not counted."
_CHANGE = "change_in_predation_probability"


def findings(results: Results, rates: pl.DataFrame) -> list[Finding]:
    """Answer whether management worked, by colony and by population, and which smolts lose most."""
    changes = results.of(_CHANGE).sort("location", "predator", "prey")
    colonies = changes.partition_by("location", "predator")
    overall = [_worked(results, rows) for rows in colonies]
    return [*overall, *(_for_one(results, row) for row in changes.to_dicts()), *_heaviest(rates)]


def _periods(results: Results, change: Row) -> tuple[Row, Row]:
    """Give the mean rates before and during management that lie behind one change."""
    means = results.of(
        "mean_annual_predation_probability",
        **{name: change[name] for name in ("location", "predator", "prey")},
    )
    before, during = (
        means.filter(scenario=name).row(0, named=True) for name in (labels.BEFORE, labels.DURING)
    )
    return before, during


def _question(change: Row) -> str:
    """Begin the question about managing one colony's birds, for the caller to finish."""
    birds = labels.short_plural(change["predator"])
    return (
        f"Did {_MEASURES.get(change['predator'], 'managing')} {wording.place(change['location'])}'s {birds}"
    )


def _worked(results: Results, changes: pl.DataFrame) -> Finding:
    """Answer whether managing one colony's birds lowered their take and met the plan's goals."""
    largest = changes.sort(pl.col("estimate").abs()).row(-1, named=True)
    before, during = _periods(results, largest)
    fell, year = (changes["upper"] < 0).sum(), max(during["years"])
    example = (
        f"from {wording.percent(before['estimate'])} a year in {wording.years(before['years'])} to "
        f"{wording.percent(during['estimate'])} in "
        f"{wording.years(during['years'])}"
    )
    fish = wording.words(largest["prey"])
    if changes["is_minimum"].any():
        answer = (
            f"It cannot be told. Their measured take of {fish} went {example}, but the later figure is too "
            "low by an unknown amount."
        )
    else:
        met = results.of(
            goals.MET, scenario=None, year=year, location=largest["location"], predator=largest["predator"]
        )
        missed = (met["estimate"] < 0.5).sum()
        verdict = (
            "Not clearly"
            if not fell
            else "Partly"
            if missed or fell < changes.height
            else "At the colony, yes"
        )
        others = [wording.words(prey) for prey in changes.filter(pl.col("upper") >= 0)["prey"]]
        but = f", but not for {wording.listed(others)}" * (0 < len(others) < 3)
        answer = (
            f"{verdict}. Their take clearly fell for {fell} of {changes.height} populations{but}. "
            f"For {fish} it went {example}."
        )
        if missed:
            answer += (
                f" In {year}, the plan's goal was probably missed for {missed} of the {met.height} "
                "populations that it is set for."
            )
    answer += _MOVED
    return Finding(f"{_question(largest)} work?", answer, marks.of(largest), year, reach="front")


def _for_one(results: Results, change: Row) -> Finding:
    """Answer whether managing one colony's birds helped one population."""
    before, during = _periods(results, change)
    verdict = (
        "Their take fell"
        if change["upper"] < 0
        else "No. Their take rose"
        if change["lower"] > 0
        else "No change is clear"
    )
    answer = (
        f"{'It cannot be told, as the later figure is too low' if change['is_minimum'] else verdict}. They "
        f"ate {wording.with_interval(before)} a year in {wording.years(before['years'])}, and "
        f"{wording.with_interval(during)} in {wording.years(during['years'])}."
    )
    same = {name: change[name] for name in ("location", "predator", "prey")}
    if not change["is_minimum"]:
        answer += _against_the_goal(results, same)
    answer += _MOVED
    question = f"{_question(change)} help these fish?"
    return Finding(
        question, answer, marks.of(change), max(during["years"]), change["prey"], "estuary", "population"
    )


def _against_the_goal(results: Results, same: Row) -> str:
    """Give the plan's goal with its baseline, and the chance that it was met over the period and lately."""
    latest = results.of(goals.MET, scenario=None, **same).sort("year").tail(1).to_dicts()
    if not latest:
        return ""
    goal = results.of(goals.GOAL, scenario=None, **same).row(0, named=True)
    baseline = f", from their mean of {wording.years(goal['years'])}" if goal["years"] else ""
    said = (
        f" The plan's goal is {wording.percent(goal['estimate'])}{baseline}. The chance that it was met is "
        f"{wording.chance(latest[0]['estimate'])} for {latest[0]['year']}"
    )
    for period in results.of(goals.MET, scenario=labels.DURING, **same).to_dicts():
        said += f", and {wording.chance(period['estimate'])} for the mean of the managed years"
    return f"{said}."


def _heaviest(rates: pl.DataFrame) -> Iterator[Finding]:
    """Answer which in-river smolts lost most to one colony in the latest year."""
    for row in rates.filter(route=IN_RIVER).sort("year", "estimate").tail(1).to_dicts():
        answer = (
            f"In {row['year']} the highest measured was {wording.with_interval(row)} of "
            f"{wording.words(row['prey'])}, by {wording.plural(row['predator'])} at "
            f"{wording.place(row['location'])}."
        )
        yield Finding(
            "Which smolts lose most to one of the estuary's colonies?",
            answer,
            marks.of(row),
            row["year"],
            is_a_share=True,
        )
