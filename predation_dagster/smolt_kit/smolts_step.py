"""The step that works out each smolt once, for both smolt studies."""

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts import (
    gaps,
    journeys,
    report_gaps,
    smolt,
    smolt_finds,
    smolt_passage,
    smolt_populations,
    smolt_visits,
    tagged,
)
from predation_dagster.cohorts.journey_tables import (
    JOURNEY_EARLY_REPORTS,
    JOURNEY_EXCLUSIONS,
    JOURNEYS_UNFINISHED,
)
from predation_dagster.cohorts.smolt_finds import Finds
from predation_dagster.cohorts.smolt_tables import (
    IN_RIVER,
    INFERRED_SCAN_DATES,
    SCANS,
    SMOLT_EARLY_REPORTS,
    SMOLT_EXCLUSIONS,
    SMOLT_LEFT_OUT,
    SMOLT_SCAN_DATES,
    SMOLTS,
    TRANSPORT_CALENDAR,
)
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.store.parquet import Code
from predation_dagster.store.steps import Inputs, Step

_WORTH_A_WARNING = 50
"""Fish. Any report of adults holds a few smolts' records."""
_IN_A_COHORT = pl.col("reason").is_null()


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Build the table of smolts, and those of the scans, the fish left out and the reports' gaps."""
    river = inputs.settings(SmoltRiver)
    sites, antennas, calendar = map(inputs.read, (MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table))
    known = Tagged.read(inputs, [*river.estuary_colonies, *river.route_colonies], with_open_tags=True)
    # The open sources hold only the fish seen at some dams, so no route can follow them.
    reported = known.without_open_tags()
    visits = smolt_visits.read(known, antennas, river)
    inferred_dates = published.read(INFERRED_SCAN_DATES)
    if inputs.home.simulated:
        inferred_dates = inferred_dates.clear()
    estuary_finds = Finds.on(river.estuary_colonies, known, inferred_dates, river)
    route_finds = Finds.on(river.route_colonies, reported, inferred_dates, river)

    arrivals = _arrivals(smolt_visits.for_the_estuary(visits, river), known, estuary_finds, calendar, river)
    entered = smolt_populations.with_population(arrivals.filter(_IN_A_COHORT), sites, river.populations)
    left_out = arrivals.drop_nulls("reason")
    _warn(inputs, entered, left_out)
    early_reports = report_gaps.early_reports(
        entered.with_columns(sha256="tagged_in"),
        known.events,
        estuary_finds.of_known_birds,
        estuary_finds.listed_scans,
    )
    entered = smolt.with_finds_of_unknown_birds(entered, estuary_finds.of_unknown_birds, pl.lit(True))

    followed, not_followed = journeys.on_routes(
        smolt_visits.for_the_routes(visits), reported, route_finds.of_known_birds, sites, calendar, river
    )
    followed = smolt.with_finds_of_unknown_birds(followed, route_finds.of_unknown_birds, ~pl.col("barged"))
    return [
        smolt.in_one_table(entered, followed),
        smolt_finds.scans(estuary_finds, route_finds),
        estuary_finds.scan_dates,
        left_out.sort("year", "tag", "reason"),
        smolt.counted(left_out, list(SMOLT_EXCLUSIONS.key), "fish"),
        early_reports,
        smolt.counted(not_followed, list(JOURNEY_EXCLUSIONS.key), "fish"),
        journeys.early_reports(
            followed, reported.events, route_finds.of_known_birds, route_finds.listed_scans
        ),
        journeys.unfinished(followed, reported.events, river.routes),
    ]


def _arrivals(
    visits: pl.DataFrame, known: Tagged, finds: Finds, calendar: pl.DataFrame, river: SmoltRiver
) -> pl.DataFrame:
    """Give each arrival at the estuary, with a ``reason`` if it is in no cohort."""
    passages = smolt_passage.passages(visits, calendar, river.passage)
    # The open sources show a barged fish only if it was seen again.
    only_open = known.tags.filter(known.only_open).select("tag_code").collect()["tag_code"]
    passages = passages.filter((pl.col("route") == IN_RIVER) | ~pl.col("tag_code").is_in(only_open.implode()))
    everyone = smolt.smolts(passages, known, finds.of_known_birds, river.passage)
    return report_gaps.without_survivor_lists(everyone, known.events, river.passage.ladders, known.reports)


def _warn(inputs: Inputs, fish: pl.DataFrame, left_out: pl.DataFrame) -> None:
    """Warn when many smolts lack a release site, a run or an antenna group."""
    unassigned = fish.filter(population=UNASSIGNED)
    no_run = (pl.col("species") == "chinook") & pl.col("run").is_null()
    found: tuple[tuple[Code, pl.DataFrame, str], ...] = (
        ("smolts_without_site", unassigned.filter(~pl.col("placed")), gaps.NO_PLACE),
        ("smolts_without_run", unassigned.filter(no_run), gaps.NO_RUN),
        (
            "smolts_without_antenna_group",
            left_out.filter(reason=smolt_passage.UNKNOWN_ANTENNA),
            gaps.NO_ANTENNA_GROUP,
        ),
    )
    for code, rows, message in found:
        if rows.height >= _WORTH_A_WARNING:
            inputs.warn(code, f"{rows.height:,} smolts {message}")


STEP = Step(
    "smolts",
    [
        *(SMOLTS, SCANS, SMOLT_SCAN_DATES, SMOLT_LEFT_OUT, SMOLT_EXCLUSIONS, SMOLT_EARLY_REPORTS),
        *(JOURNEY_EXCLUSIONS, JOURNEY_EARLY_REPORTS, JOURNEYS_UNFINISHED),
    ],
    _build,
    [*tagged.INPUTS, MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table],
    [SmoltRiver],
)
