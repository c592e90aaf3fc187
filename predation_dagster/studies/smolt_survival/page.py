"""The study's part of the report."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.studies.smolt_survival import answers, figures
from predation_dagster.studies.smolt_survival.rows import (
    CUMULATIVE,
    FATE,
    SHARE,
    SURVIVAL,
)
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.best_year import best_scanned
from predation_dagster.study_kit.estimates import COLONY_RATE
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Plot, Results, Section

_POPULATIONS_IN_FRONT = 4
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
    of_groups = Results(results.estimates.drop_nulls("fish_group"), {})
    results = Results(results.estimates.filter(pl.col("fish_group").is_null()), {})
    asked = results.estimates if year is None else results.estimates.filter(year=year)
    sentences: list[str] = []
    plots: list[Plot] = []
    notes: list[str] = []
    findings: list[Finding] = []
    for index, (prey, shown_year) in enumerate(_years_shown(asked)):
        population = Results(results.estimates.filter(prey=prey), {})
        findings += answers.whole_river(population, shown_year, on_front_page=index < _POPULATIONS_IN_FRONT)
        findings += answers.largest_colony(population, on_front_page=index == 0)
        findings += answers.came_back(population) if year is None else ()
        fitted = population.of(CUMULATIVE, year=shown_year).vstack(population.of(SURVIVAL, year=shown_year))
        drawn = answers.shown_apart(fitted)["rear_type"].unique(maintain_order=True).to_list()
        for rear_type in fitted["rear_type"].unique().sort(descending=True):
            every = Results(population.estimates.filter(pl.col("rear_type").eq_missing(rear_type)), {})
            own = Results(every.estimates.filter(year=shown_year), {})
            fish = f"{rear_type or ''} {wording.words(prey)}".strip()
            sentences.append(" ".join(_of_year(own, _main_spans(own), fish, shown_year)))
            # A year's page draws one kind of fish, so that the report stays quick to make.
            if rear_type in (drawn if year is None else drawn[:1]):
                plots += _plots(every, own, fish, of_all_years=year is None)
            if rear_type in drawn:
                totals = own.estimates.filter(quantity=CUMULATIVE, location="all")["note"].drop_nulls()
                notes += [f"{wording.capital(fish)}, {shown_year}: {note}" for note in totals]
    sentences += _unfitted(asked)
    newest = list(answers.newest_groups(of_groups, year))
    sentences += [finding.answer for finding in newest]
    findings += newest
    return Section(sentences, plots, [*notes, *_CAVEATS], findings) if sentences else None


def _years_shown(estimates: pl.DataFrame) -> list[tuple[str, int]]:
    """Give each population with the year that stands for it. The one that birds take most of comes first."""
    best = best_scanned(estimates).sort(pl.col("rear_type").is_not_null(), maintain_order=True)
    eaten = estimates.filter(quantity=CUMULATIVE, location="all").group_by("prey").agg(pl.median("estimate"))
    best = best.unique("prey", keep="first").join(eaten, on="prey", how="left")
    return best.sort(-pl.col("estimate"), "prey", nulls_last=True).select("prey", "year").rows()


def _plots(every: Results, own: Results, fish: str, of_all_years: bool) -> Iterator[Plot]:
    """Draw one kind of fish: its fates in the year shown, and then its years or that year's weeks."""
    if own.of(FATE).height:
        yield figures.fates(own.of(FATE), fish, own.estimates["year"][0])
    if not of_all_years:
        yield from figures.by_week(own, _main_spans(own), fish)
    elif every.of(SURVIVAL)["year"].n_unique() > 1:
        yield figures.over_years(every, _main_spans(own), fish)


def _unfitted(estimates: pl.DataFrame) -> Iterator[str]:
    """Name the fish that have no fit, with the years or with the reason."""
    unfitted = estimates.filter(quantity=SURVIVAL).filter(pl.len().over("prey", "rear_type", "year") == 1)
    unfitted = unfitted.filter(pl.col("estimate").is_null())
    for _, rows in unfitted.group_by("prey", "rear_type", "status", maintain_order=True):
        first = rows.row(0, named=True)
        if first["status"] == "too_few_tags" and rows.height > 1:
            years = wording.years(rows["year"].to_list())
            yield f"Too few {wording.fish(first)} were tagged for an estimate in {years}."
        else:
            for row in rows.to_dicts():
                yield f"There is no estimate for {wording.fish(row)} in {row['year']}. {row['note']}"


def _main_spans(own: Results) -> list[str]:
    """Give the locations from the first dam to the midway dam, and to the last."""
    return own.estimates.filter("is_main_reach")["location"].to_list()


def _of_year(own: Results, spans: list[str], fish: str, year: int) -> Iterator[str]:
    """Write the sentences on one cohort's survival, the share eaten, and colonies not scanned."""
    start = own.estimates.filter("is_main_reach")["reach_start"][0]
    first = own.estimates.filter(quantity=SURVIVAL).row(0, named=True)
    yield (
        f"In {year}, {first['sample_size']:,} tagged {fish} were followed from {wording.place(start)} or "
        f"below."
    )
    for span in spans:
        row = own.estimates.filter(quantity=SURVIVAL, location=span).row(0, named=True)
        figure = "not known, as too few were seen" if row["estimate"] is None else wording.with_interval(row)
        doubt = (
            ", though that is more the model's assumption than a measurement"
            if row["is_mostly_prior"]
            else ""
        )
        yield f"Survival from {figures.reach(row)} was {figure}{doubt}."
    if own.estimates["is_poor_fit"].any():
        yield "These fish were less alike than the model assumes, so the intervals may be too narrow."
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
