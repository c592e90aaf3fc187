"""What the rates say of the years of ``[open_tags]``: where they are from, or why there are none."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import polars as pl

from predation_dagster.cohorts.smolt_tables import IN_RIVER, TRANSPORTED
from predation_dagster.core import open_tags
from predation_dagster.smolt_kit import caveats, labels
from predation_dagster.studies.smolt_predation.seasons import Analysis
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit.estimates import Estimate, Row


def explained(
    analyses: Iterable[Analysis], years: pl.DataFrame, files: pl.DataFrame, settings: SmoltPredation
) -> Iterator[Analysis]:
    """Note on each analysis how far its year of open tags has been read.

    Where a year is unfinished, or lacks barged fish, it adds rows without numbers that say so.
    """
    standing = {
        (name, row["year"]): row
        for row in years.to_dicts()
        for name, population in settings.populations.items()
        if population.species == row["species"]
    }
    pulled, given = set(files["sha256"]), set()
    for analysis in analyses:
        label = analysis.label
        given.add((label.prey, label.year, label.route))
        if year := standing.get((label.prey or "", label.year)):
            label = _noted(
                label, year, from_open=not pulled.isdisjoint(label.files), fitted=bool(analysis.season)
            )
        yield replace(analysis, label=label)
    for (name, number), year in standing.items():
        if year["status"] in (open_tags.INCOMPLETE, open_tags.AWAITING):
            route, why = IN_RIVER, caveats.OPEN_YEAR_UNFINISHED(what_is_missing=year["note"])
        elif (name, number, IN_RIVER) in given:
            route, why = TRANSPORTED, caveats.OPEN_TAGS_LACK_BARGES()
        else:
            continue
        if (name, number, route) not in given:
            label = labels.smolts(prey=name, year=number, route=route, quantity=labels.RATE, annual=True)
            label = label.withheld(
                "awaiting_scan" if year["status"] == open_tags.AWAITING else "no_input", why
            )
            for colony, birds in settings.colonies.items():
                expected = (bird for bird in birds if birds[bird].expected_in(number))
                yield from (Analysis(label.but(location=colony, predator=bird)) for bird in expected)


def _noted(label: Estimate, year: Row, from_open: bool, fitted: bool) -> Estimate:
    """Note on a label that it is from the open tags, or that its year is unfinished."""
    unfinished = caveats.OPEN_YEAR_UNFINISHED(what_is_missing=year["note"])
    if year["status"] == open_tags.INCOMPLETE and label.route == IN_RIVER:
        return label.noting(unfinished)
    if not (from_open and fitted):
        return label
    if year["status"] == open_tags.PROVISIONAL:
        label = label.but(status="provisional")
        if not label.scenario:  # Finds to come raise a rate, but may move an odds ratio either way.
            label = label.minimum(caveats.OPEN_YEAR_MINIMUM())
        label = label.noting(unfinished)
    return label.noting(caveats.FROM_OPEN_TAGS())
