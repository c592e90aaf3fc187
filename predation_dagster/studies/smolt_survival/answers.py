"""The study's answers to a manager's questions."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.studies.smolt_survival import figures
from predation_dagster.studies.smolt_survival.colony_ranks import LARGEST, MEAN
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.estimates import CUMULATIVE, Row
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Results

_LIKELY = 0.05
"""A colony with less chance of being the largest is not named."""
_MOST_NAMED = 3


def shown_apart(rows: pl.DataFrame) -> pl.DataFrame:
    """Keep a population's rows of all its fish, or if it has none those of its wild and its hatchery fish."""
    of_all = rows.filter(pl.col("rear_type").is_null())
    return of_all if of_all.height else rows.sort("rear_type", descending=True, maintain_order=True)


def whole_river(own: Results, year: int, on_front_page: bool) -> Iterator[Finding]:
    """Answer how many of one population's smolts birds eat over the whole river."""
    totals = own.of(CUMULATIVE, location="all")
    rows = shown_apart(totals.filter(year=year)).to_dicts()
    if not rows:
        return
    start = figures.dam(rows[0]["denominator_site"])
    shares = [f"{wording.with_interval(row)} of the {_fish(row)}" for row in rows]
    answer = f"In {year}, birds inland and in the estuary ate {wording.listed(shares)} that passed {start}."
    for row in rows:
        series = totals.filter(pl.col("rear_type").eq_missing(row["rear_type"]), ~pl.col("is_mostly_prior"))
        if series.height > 1:
            low, high = (f"{end:.0%}" for end in series["estimate"].sort().gather([0, -1]))
            answer += f" For the {_fish(row)}, {series.height} years run from {low} to {high}."
    answer += " Only scanned colonies count, and they differ by year. Birds may take fish that were dying."
    yield Finding(
        f"How many {wording.words(rows[0]['prey'])} smolts do birds eat over the whole river?",
        answer,
        list(dict.fromkeys(mark for row in rows for mark in marks.of(row))),
        year,
        rows[0]["prey"],
        "river",
        "front" if on_front_page else "study",
    )


def largest_colony(own: Results, on_front_page: bool) -> Iterator[Finding]:
    """Answer which colony takes most of one population over the years, with the chance of each."""
    chances = shown_apart(own.of(LARGEST))
    sentences = []
    for (rear_type,), of_fish in chances.group_by("rear_type", maintain_order=True):
        likely = of_fish.filter(pl.col("estimate") >= _LIKELY).sort("estimate", descending=True)
        named = [_colony(own, row) for row in likely.head(_MOST_NAMED).to_dicts()]
        sentences.append(f"Of the {rear_type or 'tagged'} fish: {'; '.join(named)}.")
    if not sentences:
        return
    first, years = chances.row(0, named=True), chances["years"].explode().unique().to_list()
    yield Finding(
        f"Which colony takes most {wording.words(first['prey'])} smolts?",
        f"Colonies are compared over the years of {wording.years(years)} in which both were scanned. "
        + " ".join(sentences),
        list(dict.fromkeys(mark for row in chances.to_dicts() for mark in marks.of(row)[:1])),
        max(years),
        first["prey"],
        "river",
        "front" if on_front_page else "study",
    )


def _colony(own: Results, chance: Row) -> str:
    mean = own.of(MEAN, location=chance["location"], rear_type=chance["rear_type"]).row(0, named=True)
    return (
        f"{wording.place(chance['location'])} has a chance of {wording.chance(chance['estimate'])} of taking "
        f"most, and ate {wording.with_interval(mean)} a year"
    )


def _fish(row: Row) -> str:
    return f"tagged {row['rear_type']} fish" if row["rear_type"] else "tagged fish"
