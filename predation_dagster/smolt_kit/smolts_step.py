"""The step that works out each smolt once, for both smolt studies."""

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts import (
    estuary_sites,
    gaps,
    journeys,
    life_stage,
    origins,
    release_files,
    release_passages,
    report_gaps,
    returns,
    smolt,
    smolt_finds,
    smolt_passage,
    smolt_visits,
    tagged,
)
from predation_dagster.cohorts.journey_tables import (
    JOURNEY_EARLY_REPORTS,
    JOURNEY_EXCLUSIONS,
    JOURNEYS_UNFINISHED,
)
from predation_dagster.cohorts.life_stage import DOUBTFUL_FISH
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
from predation_dagster.sources.ptagis.events import HOLDS
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER
from predation_dagster.store.parquet import Code
from predation_dagster.store.steps import Inputs, Step

_WORTH_A_WARNING = 50
"""Fish. Any report of adults holds a few smolts' records."""
_IN_A_COHORT = pl.col("reason").is_null()


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    river = inputs.settings(SmoltRiver)
    sites, antennas, calendar = map(inputs.read, (MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table))
    known = Tagged.read(inputs, [*river.estuary_colonies, *river.route_colonies], with_open_tags=True)
    # The open sources hold only the fish seen at some dams, so no route can follow them.
    reported = known.without_open_tags()
    doubtful = inputs.read(DOUBTFUL_FISH)
    visits = smolt_visits.read(known, antennas, doubtful, river)
    inferred_dates = published.read(INFERRED_SCAN_DATES)
    if inputs.home.simulated:
        inferred_dates = inferred_dates.clear()
    estuary_finds = Finds.on(river.estuary_colonies, known, inferred_dates, river)
    route_finds = Finds.on(river.route_colonies, reported, inferred_dates, river)

    arrivals = _arrivals(smolt_visits.for_the_estuary(visits, river), known, estuary_finds, calendar, river)
    theirs = known.events.filter(pl.col("tag_code").is_in(arrivals["tag_code"].implode()))
    returned = life_stage.adult_from(theirs, doubtful, river.stages).collect(engine="streaming")
    arrivals = _without_lists_of_adults(arrivals, returned, known)
    entered = origins.with_population(arrivals.filter(_IN_A_COHORT), sites, river)
    left_out = arrivals.drop_nulls("reason")
    _warn(inputs, entered, left_out)
    _warn_of_unlisted_sites(inputs, estuary_sites.unlisted(reported.events, entered, river))
    early_reports = report_gaps.early_reports(
        entered.with_columns(sha256="tagged_in"),
        known.events,
        estuary_finds.of_known_birds,
        estuary_finds.listed_scans,
    )
    entered = smolt.with_finds_of_unknown_birds(entered, estuary_finds.of_unknown_birds, pl.lit(True))
    entered = returns.with_returns(entered, returned, known.events)

    route_visits = smolt_visits.for_the_routes(visits)
    taken = journeys.taken_from_the_river(route_visits, calendar, river)
    fair_visits = _without_handlings_of_survivors(inputs, route_visits, taken, known.open_files)
    followed, not_followed = journeys.on_routes(
        fair_visits, taken, reported, route_finds.of_known_birds, sites, river
    )
    followed = smolt.with_finds_of_unknown_birds(followed, route_finds.of_unknown_birds, ~pl.col("barged"))
    in_journeys = followed.filter("in_journeys")
    return [
        smolt.in_one_table(entered, followed),
        smolt_finds.scans(estuary_finds, route_finds),
        estuary_finds.scan_dates,
        left_out.sort("year", "tag", "reason"),
        smolt.counted(left_out, list(SMOLT_EXCLUSIONS.key), "fish"),
        early_reports,
        smolt.counted(not_followed, list(JOURNEY_EXCLUSIONS.key), "fish"),
        journeys.early_reports(
            in_journeys, reported.events, route_finds.of_known_birds, route_finds.listed_scans
        ),
        journeys.unfinished(in_journeys, reported.events, river.routes),
        release_passages.passages(route_visits, taken, river),
    ]


def _arrivals(
    visits: pl.DataFrame, known: Tagged, finds: Finds, calendar: pl.DataFrame, river: SmoltRiver
) -> pl.DataFrame:
    """Give each arrival at the estuary, with a ``reason`` if it is in no cohort."""
    passages = smolt_passage.passages(visits, calendar, river.passage)
    # The open sources show a barged fish only if it was seen again.
    only_open = known.tags.filter(known.only_open).select("tag_code").collect()["tag_code"]
    passages = passages.filter((pl.col("route") == IN_RIVER) | ~pl.col("tag_code").is_in(only_open.implode()))
    return smolt.smolts(passages, known, finds.of_known_birds, river)


def _without_lists_of_adults(arrivals: pl.DataFrame, returned: pl.DataFrame, known: Tagged) -> pl.DataFrame:
    """Give a ``reason`` to the smolts known only from reports of fish that came back.

    Going down a ladder is not coming back, and it does not change a smolt's risk in the estuary.
    """
    came_back = pl.col("tag").is_in(returned["tag"].implode())
    return report_gaps.without_lists(
        arrivals, came_back, report_gaps.MOST_RETURNING, report_gaps.SURVIVORS, known.reports
    )


def _without_handlings_of_survivors(
    inputs: Inputs, visits: pl.DataFrame, taken: pl.DataFrame, open_files: frozenset[str]
) -> pl.DataFrame:
    """Leave out a fish's release into the river at a dam, unless some report holds its whole release.

    A report of detected fish has such a fish only if it was detected later. Following it from that dam would
    count the living alone, so it enters at the first dam that read it.
    """
    key = ["tag", "site_code", "year"]
    handled = visits.filter("only_handled").join(taken, on=key, how="anti").select(key)
    if handled.is_empty():
        return visits
    unfair = handled.join(_of_whole_releases(inputs, handled["tag"], open_files), on="tag", how="anti")
    if (fish := unfair["tag"].n_unique()) >= _WORTH_A_WARNING:
        inputs.warn("input_unused", f"{fish:,} smolts {gaps.HANDLED_SURVIVORS}")
    return visits.join(unfair, on=key, how="anti")


def _of_whole_releases(inputs: Inputs, tags: pl.Series, open_files: frozenset[str]) -> pl.DataFrame:
    """Give each ``tag`` of a whole release, in the reports that hold any of these tags."""
    river, whole = inputs.settings(SmoltRiver), [tags.clear().to_frame()]
    for file in inputs.files_for(TAGS):
        events = file.parsed.rows(TAG_EVENTS)
        if file.holding.sha256 in open_files or events is None:
            continue
        if file.rows.select(TAG_NUMBER.is_in(tags.implode()).any()).collect(engine="streaming").item():
            fish = release_files.fish_of(file.rows, events, river)
            releases = release_files.releases(fish, file.holding.entry.context.get(HOLDS))
            whole.append(release_files.in_whole_releases(fish, releases).filter("is_whole").select("tag"))
    return pl.concat(whole)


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


def _warn_of_unlisted_sites(inputs: Inputs, sites: pl.DataFrame) -> None:
    if listing := ", ".join(f"{site} ({fish:,} fish)" for site, fish in sites.iter_rows()):
        inputs.warn(
            "unlisted_site",
            f"Fish were read at {listing}, which may be in the estuary, and those reads are not used. If a "
            "site is there, add it to detectors under [river.estuary].",
        )


STEP = Step(
    "smolts",
    [
        *(SMOLTS, SCANS, SMOLT_SCAN_DATES, SMOLT_LEFT_OUT, SMOLT_EXCLUSIONS, SMOLT_EARLY_REPORTS),
        *(JOURNEY_EXCLUSIONS, JOURNEY_EARLY_REPORTS, JOURNEYS_UNFINISHED, release_passages.PASSAGES),
    ],
    _build,
    [*tagged.INPUTS, DOUBTFUL_FISH, MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table],
    [SmoltRiver],
)
