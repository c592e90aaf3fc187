"""What sea lions take and what removals save, in a manager's words."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from predation_dagster.studies.sea_lion_removals.fish_saved import BY_ANIMAL
from predation_dagster.studies.sea_lion_removals.settings import BOTH
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Results

_REMOVALS_AT_THE_FALLS = 2018
"""They began that December, after the year's watch."""


def findings(results: Results, shares: pl.DataFrame) -> Iterator[Finding]:
    """Answer what removals saved, what sea lions were seen to take, and what dies below the dam."""
    yield from _saved(results)
    yield from _seen(results, shares)
    yield from _below_the_dam(results)


def _saved(results: Results) -> Iterator[Finding]:
    """Answer how many salmon and steelhead the removals saved, by the model."""
    removed_in = results.table(BY_ANIMAL)["removal_date"].dt.year().drop_nulls()
    for total in results.of("fish_saved", predator=BOTH, scenario=None).to_dicts():
        answer = (
            f"By a model, {total['sample_size']} of the removed animals would have needed "
            f"{wording.with_interval(total)} salmon and steelhead in their remaining years. That many were "
            "saved only if no other sea lion took them."
        )
        known = marks.of(total, assumed=True)
        yield Finding("What did removing sea lions save?", answer, known, max(removed_in, default=None))


def _seen(results: Results, shares: pl.DataFrame) -> Iterator[Finding]:
    """Answer what sea lions were seen to take at each place, in its last year.

    The fish of which most were eaten stands for the place.
    """
    key = ["location", "year", "predator", "prey", "basis"]
    eaten = results.of("fish_consumed").filter("annual").select(*key, eaten="estimate")
    rows = shares.filter(pl.col("status") != "provisional").join(eaten, on=key)
    latest = rows.filter(pl.col("year") == pl.col("year").max().over("location"))
    for place in latest.sort("location", -pl.col("eaten")).partition_by("location"):
        for index, row in enumerate(place.to_dicts()):
            before_removals = row["location"] == "WFF" and row["year"] <= _REMOVALS_AT_THE_FALLS
            caveat = (
                "That was before removals began there, and ODFW reports much less since."
                if before_removals
                else "They see only fish eaten at the surface, by day, and nearby."
            )
            answer = (
                f"In {row['year']}, observers put it at {int(row['eaten']):,} {wording.words(row['prey'])} "
                f"or more, {wording.with_interval(row)} of those that came while they watched. {caveat}"
            )
            question = f"What do {wording.plural(row['predator'])} take at {wording.place(row['location'])}?"
            finding = Finding(
                question, answer, marks.of(row), row["year"], row["prey"], "return", "front", is_a_share=True
            )
            yield replace(finding, reach="population") if index else finding


def _below_the_dam(results: Results) -> Iterator[Finding]:
    """Answer what share of the run dies between Astoria and Bonneville, other than by harvest."""
    rows = results.of("non_harvest_mortality").sort("year")
    for last in rows.tail(1).to_dicts():
        answer = (
            f"Between Astoria and the dam, {min(rows['estimate']):.0%} to {max(rows['estimate']):.0%} died "
            f"of causes other than harvest in {wording.years(rows['year'].to_list())}. Wargo Rub et al. "
            "(2019) put most of that down to sea lions and seals."
        )
        question = f"How many {wording.words(last['prey'])} die below Bonneville?"
        yield Finding(question, answer, marks.of(last), last["year"], last["prey"], "return", "front")
