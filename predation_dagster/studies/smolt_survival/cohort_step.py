"""The step that follows each smolt down the river."""

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts import (
    journey_tables,
    journeys,
    report_gaps,
    smolt,
    smolt_populations,
    smolt_predators,
    tagged,
)
from predation_dagster.cohorts.journey_tables import JOURNEY_EXCLUSIONS, JOURNEY_FISH, JOURNEYS
from predation_dagster.cohorts.smolt_tables import INFERRED_SCAN_DATES, TRANSPORT_CALENDAR
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit.estimates import files_of

OTHER_POPULATION = "of no population that this study follows"


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    route, estuary = inputs.settings(SmoltSurvival), inputs.settings(SmoltPredation)
    sites, antennas, calendar = map(inputs.read, (MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table))
    colonies, rules = route.birds(estuary), estuary.passage
    known = Tagged.read(inputs, colonies)
    inferred = published.read(INFERRED_SCAN_DATES)
    dates = smolt_predators.scan_dates(known.scans, inferred.clear() if inputs.home.simulated else inferred)
    found = smolt_predators.attributed(known.finds, dates, estuary, colonies)

    passages, sightings = journeys.passages(known.events, known.tags, antennas, calendar, rules, route)
    everyone = smolt.smolts(passages, known.tags, found, known.excluded, rules)
    everyone = smolt_populations.with_population(everyone, sites, estuary.populations)
    others = pl.when(~pl.col("population").is_in(route.populations)).then(pl.lit(OTHER_POPULATION))
    everyone = journeys.with_histories(everyone, sightings, route).with_columns(
        reason=pl.coalesce(others, "reason")
    )
    everyone = report_gaps.without_survivor_lists(everyone, known.events, rules.ladders, known.reports)
    everyone = journeys.without_chosen(everyone, route, known.reports)
    fish = journeys.with_weeks(everyone.filter(pl.col("reason").is_null()), sightings, route)
    return [
        smolt.in_order(fish, JOURNEY_FISH),
        smolt.with_files(fish, JOURNEYS.key, "fish", files_of(sites, antennas, calendar, known.scans)),
        smolt.scans(found, known.scans),
        smolt.counted(everyone.drop_nulls("reason"), list(JOURNEY_EXCLUSIONS.key), "fish"),
        journeys.early_reports(fish, known.events, found, known.scans),
        journeys.unfinished(fish, known.events, route),
    ]


STEP = Step(
    "journeys",
    journey_tables.TABLES,
    _build,
    [*tagged.INPUTS, MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table],
    [SmoltSurvival, SmoltPredation],
)
