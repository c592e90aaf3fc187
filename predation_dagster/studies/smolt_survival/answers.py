"""The study's answers to a manager's questions."""

import re
from collections.abc import Iterator

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.smolt_kit.caveats import A_SAMPLE
from predation_dagster.studies.smolt_survival import figures
from predation_dagster.studies.smolt_survival.colony_ranks import LARGEST, MEAN
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.best_year import KEY
from predation_dagster.study_kit.estimates import COLONY_RATE, CUMULATIVE, RETURN, UNSCANNED, Row
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Results

_LIKELY = 0.05
"""A colony with less chance of being the largest is not named."""
_MOST_NAMED = 3
_MOST_UNSCANNED = 0.25
"""Of a year's colonies, for it to count in a range over the years."""
_MOST_GROUPS = 3
_FEW_TAGS = 1000
_MOST_OF_THE_TAGS = 0.9
_SAMPLE = A_SAMPLE.sentence.partition("{")[0]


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
    answer = f"In {year}, birds on the scanned colonies ate {wording.listed(shares)} that passed {start}."
    answer += _over_the_years(own, totals)
    for kind in totals.filter(year=year).drop_nulls("rear_type").to_dicts():
        if rows[0]["rear_type"] is None and kind["sample_size"] > rows[0]["sample_size"] * _MOST_OF_THE_TAGS:
            answer += f" Nearly all the tags are of {kind['rear_type']} fish."
    if sample := re.search(f"{_SAMPLE}[^.]*.", rows[0]["note"] or ""):
        answer += f" {sample[0]}"
    if (tags := sum(row["sample_size"] for row in rows)) < _FEW_TAGS:
        answer += f" It rests on only {tags:,} tags, so a few finds among gulls can decide much of it."
    answer += " In simulations such totals run high, and birds may take fish that were dying."
    yield Finding(
        f"How many {wording.words(rows[0]['prey'])} smolts do birds eat over the whole river?",
        answer,
        list(dict.fromkeys(mark for row in rows for mark in marks.of(row))),
        year,
        rows[0]["prey"],
        "river",
        "front" if on_front_page else "study",
    )


def _over_the_years(own: Results, totals: pl.DataFrame) -> str:
    """Give the range of the years that are well scanned and well fitted, and the published range."""
    rates = own.estimates.filter(quantity=COLONY_RATE)
    colonies = rates.group_by(KEY).agg(colonies=pl.col("location").n_unique())
    years = own.of(UNSCANNED).join(colonies, on=KEY, nulls_equal=True)
    well_scanned = years.filter(pl.col("estimate") <= _MOST_UNSCANNED * pl.col("colonies"))
    sound = shown_apart(totals).filter(~pl.col("is_mostly_prior"), ~pl.col("is_poor_fit"))
    sound, said = sound.join(well_scanned, on=KEY, how="semi", nulls_equal=True), ""
    if (count := sound["year"].n_unique()) > 1:
        low, high = (f"{end:.0%}" for end in sound["estimate"].sort().gather([0, -1]))
        said = f" In the {count} best founded years, estimates run from {low} to {high}."
    if "tags" in totals["basis"]:
        for theirs in published.read("evans_2022/ranges").filter(population=totals["prey"][0]).to_dicts():
            said += " Evans et al. (2022), with other tags, have"
            said += f" {theirs['lowest']:.0%} to {theirs['highest']:.0%}"
            is_higher = (sound["estimate"] > theirs["highest"]).sum() > sound.height / 4
            said += ", so ours may be too high." if is_higher else "."
    return said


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


def came_back(own: Results) -> Iterator[Finding]:
    """Answer how many of one population's smolts came back, in the last year whose adults are all in."""
    finished = own.of(RETURN, status="ok")
    if finished.is_empty():
        return
    year = finished["year"].sort()[-1]
    rows = shown_apart(finished.filter(year=year)).to_dicts()
    shares = [
        f"{wording.with_interval(row)} of the {wording.kind(row) or 'in-river'} fish"
        + (" that stayed in the river" if row["rear_type"] and row["route"] == IN_RIVER else "")
        for row in rows
    ]
    yield Finding(
        "How many come back from the sea?",
        f"Of the tagged smolts that got below Bonneville in {year}, adults came back from "
        f"{wording.listed(shares)}. This is no measure of the benefit of barging, since it leaves out the "
        "deaths above the dam.",
        list(dict.fromkeys(mark for row in rows for mark in marks.of(row))),
        year,
        rows[0]["prey"],
        "return",
        "population",
    )


def newest_groups(groups: Results, year: int | None) -> Iterator[Finding]:
    """Answer what birds ate of a year's release groups, by default the newest, and who ate most."""
    totals = groups.of(CUMULATIVE, location="all")
    if (totals := totals.filter(pl.col("year") == (year or pl.col("year").max()))).is_empty():
        return
    totals = totals.sort("sample_size", descending=True).unique(
        "fish_group", keep="first", maintain_order=True
    )
    if not totals["is_poor_fit"].all():
        totals = totals.filter(~pl.col("is_poor_fit"))
    totals = totals.head(_MOST_GROUPS)
    shown = totals["year"][0]
    rates = groups.of(COLONY_RATE, year=shown, journey_stage="estuary")
    rates = rates.join(totals, on=["fish_group", "rear_type"], how="semi", nulls_equal=True)
    answer = f"In {shown}, birds on the scanned colonies ate {_of_each_group(totals)}."
    if rates.height:
        by_colony = rates.group_by("location", "predator").agg(pl.col("estimate").sum())
        colony, bird, _ = by_colony.sort("estimate", "location").row(-1)
        there = rates.filter(location=colony, predator=bird).sort(
            "is_poor_fit", "is_mostly_prior", -pl.col("sample_size")
        )
        who = f"{wording.plural(bird)} at {wording.place(colony)}"
        answer += f" The {who} alone ate {_of_each_group(there.head(2))}."
        if "assumed_detection" in there["status"]:
            answer += " That rests on a guess at how many of their tags are found, and may be far too low."
    answer += " Each is of the fish released or read leaving, and no group stands for its population."
    known = list(dict.fromkeys(mark for row in totals.to_dicts() for mark in marks.of(row)))
    yield Finding(
        "What do the newest tagged releases show?", answer, known, shown, stage="river", reach="front"
    )


def _of_each_group(rows: pl.DataFrame) -> str:
    return wording.listed(
        [f"{wording.with_interval(row)} of the {wording.words(row['fish_group'])}" for row in rows.to_dicts()]
    )


def _colony(own: Results, chance: Row) -> str:
    mean = own.of(MEAN, location=chance["location"], rear_type=chance["rear_type"]).row(0, named=True)
    return (
        f"{wording.place(chance['location'])} has a chance of {wording.chance(chance['estimate'])} of taking "
        f"most, and ate {wording.with_interval(mean)} a year in {wording.years(mean['years'])}"
    )


def _fish(row: Row) -> str:
    return f"tagged {row['rear_type']} fish" if row["rear_type"] else "tagged fish"
