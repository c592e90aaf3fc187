"""The study's part of the report."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.studies.smolt_survival import figures
from predation_dagster.studies.smolt_survival.rows import (
    CUMULATIVE,
    EATEN,
    EATEN_LATER,
    FATE,
    SHARE,
    SURVIVAL,
)
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.best_year import best_scanned
from predation_dagster.study_kit.estimates import COLONY_RATE
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Plot, Results, Section

_CAVEATS = [
    "Only some eaten tags are found. We found no published detection for the inland colonies, "
    "so without control tags it is assumed, and each rate is inversely proportional to it.",
    "Gulls leave a fifth as many tags as terns do. A mixed colony's rate is very uncertain, and a few "
    "finds among gulls stand for many fish.",
    "A bird may take a fish that was dead or dying, so eaten is not the same as killed.",
    "These are fish that stayed in the river. Barged fish are followed only to the dam where they were "
    "collected.",
    "Below the last dam, deaths of other causes cannot be told from fish that were not seen.",
]


def section(results: Results, year: int | None) -> Section | None:
    """Build the report's section on smolts' survival and fates, for one year or for all."""
    asked = results.estimates if year is None else results.estimates.filter(year=year)
    sentences: list[str] = []
    plots: list[Plot] = []
    notes: list[str] = []
    findings: list[Finding] = []
    for index, (prey, alone, latest) in enumerate(best_scanned(asked).rows()):
        every = results.estimates.filter(pl.col("rear_type").eq_missing(alone), prey=prey)
        own, fish = Results(every.filter(year=latest), {}), f"{alone or ''} {wording.words(prey)}".strip()
        spans = _main_spans(own)
        sentences.append(" ".join(_of_year(own, spans, fish, latest)))
        findings += _finding(own, fish, leads=index == 0)
        if own.of(FATE).height:
            plots.append(figures.fates(own.of(FATE), fish, latest))
        if year is not None:
            plots += figures.by_week(own, spans, fish)
        elif Results(every, {}).of(SURVIVAL)["year"].n_unique() > 1:
            plots.append(figures.over_years(Results(every, {}), spans, fish))
        totals = own.estimates.filter(quantity=CUMULATIVE, location="all")
        notes += [f"{wording.capital(fish)}, {latest}: {note}" for note in totals["note"].drop_nulls()]
    unfitted = results.estimates.filter(quantity=SURVIVAL).filter(pl.len().over("prey", "year") == 1)
    sentences += [
        f"There is no estimate for {wording.words(row['prey'])} in {row['year']}. {row['note']}"
        for row in unfitted.to_dicts()
        if year in (None, row["year"])
    ]
    return Section(sentences, plots, [*notes, *_CAVEATS], findings) if sentences else None


def _finding(own: Results, fish: str, leads: bool) -> Iterator[Finding]:
    """Answer how many of a population's smolts birds eat over the whole river."""
    for row in own.of(CUMULATIVE, location="all").to_dicts():
        start = figures.dam(row["denominator_site"])
        answer = (
            f"In {row['year']}, birds inland and in the estuary together ate {wording.with_interval(row)} of "
            f"those that passed {start}."
        )
        eaten = own.of(FATE).filter(pl.col("scenario").is_in([EATEN, EATEN_LATER]))
        if most := [
            f"{figures.fate(each)} {each['estimate']:.0f}"
            for each in eaten.sort("estimate").reverse().head(3).to_dicts()
        ]:
            answer += f" Of each 1,000, the largest takes were about: {', '.join(most)}."
        answer += " Birds may take fish that were already dying."
        question = f"How many {fish} smolts do birds eat over the whole river?"
        yield Finding(
            question, answer, marks.of(row), row["year"], row["prey"], "river", "front" if leads else "study"
        )


def _main_spans(own: Results) -> list[str]:
    """Give the locations from the first dam to the midway dam, and to the last."""
    return own.estimates.filter("is_main_reach")["location"].to_list()


def _of_year(own: Results, spans: list[str], fish: str, year: int) -> Iterator[str]:
    """Write the sentences on one cohort's survival, the share eaten, and colonies not scanned."""
    start = own.estimates.filter("is_main_reach")["reach_start"][0]
    first = own.of(SURVIVAL).row(0, named=True)
    yield (
        f"In {year}, {first['sample_size']:,} tagged {fish} were followed from {wording.place(start)} or "
        f"below."
    )
    for span in spans:
        row = own.estimates.filter(quantity=SURVIVAL, location=span).row(0, named=True)
        figure = "not known, as too few were seen" if row["estimate"] is None else wording.with_interval(row)
        yield f"Survival from {figures.reach(row)} was {figure}."
    if first["status"] == "provisional":
        yield "Some may still have been on their way when the records end."
    for row in own.of(CUMULATIVE, location="all").to_dicts():
        assumed = ", with detection on the colonies assumed" * (row["status"] == "assumed_detection")
        yield (
            f"Down to the sea, birds ate {wording.with_interval(row)} of those that passed "
            f"{figures.dam(start)}{assumed}."
        )
    for row in own.of(SHARE).to_dicts():
        share, where = wording.with_interval(row), figures.reach(row)
        yield f"The fish eaten from {where} are {share} of the deaths there."
    colonies = own.estimates.filter(quantity=COLONY_RATE, status="awaiting_scan")["location"].unique(
        maintain_order=True
    )
    if len(colonies):
        yield f"Not counted, as no scan is known: {wording.places(colonies)}."
