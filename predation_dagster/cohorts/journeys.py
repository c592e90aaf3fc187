"""Each smolt's capture history, from the first dam that it was seen to pass in the river."""

from collections.abc import Iterator, Mapping

import polars as pl

from predation_dagster.cohorts import origins, report_gaps, smolt, smolt_passage, smolt_visits
from predation_dagster.cohorts.journey_tables import JOURNEY_EARLY_REPORTS
from predation_dagster.cohorts.smolt_tables import IN_RIVER, ON_A_ROUTE, SMOLTS, WHO
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.river.smolts import ESTUARY, RouteDams, SmoltRiver
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

OTHER_POPULATION = "of no population that this study follows"
NO_ROUTE = "its release site does not show which of its population's routes it took"
OFF_ITS_ROUTES = "released below the routes that follow its population from dam to dam"
TAKEN = "it may have been barged from the only dams where it was seen"
CHOSEN = "in a report of fish that were chosen by where they were seen or found"
MOST_SEEN, MOST_FOUND = 0.9, 0.5
"""Of a report's smolts. No dam detects so many of a run, and no scan finds so many."""
FEWEST_TIMED = 20
"""Fish seen at both the first dam and another. With fewer, the dam's configured ``days`` serve."""
MOST_RECENT = 0.02
_FEWEST_USUAL_DAYS = 5
"""Even on a short route, a fish takes some days more to reach the estuary's detectors."""
_MOST_DAMS = 64
_VISIT = ["tag", "site_code", "year"]


def on_routes(
    visits: pl.DataFrame,
    taken: pl.DataFrame,
    known: Tagged,
    found: pl.DataFrame,
    sites: pl.DataFrame,
    river: SmoltRiver,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Follow each smolt down the route that its release site leads to.

    It gives a row for each fish followed, with ``in_journeys`` if the route follows its population. It also
    gives the ``population``, ``year``, ``route`` and ``reason`` of every fish that is not in the journeys.
    """
    nobody, in_journeys = _no_fish(), pl.col("in_journeys")
    followed = [nobody]
    left_out = [nobody.select("tag", "population", "year", "route", reason=pl.lit(None, pl.String))]
    for name, route, own_visits in _visits_by_route(visits, known, sites, river):
        entries, sightings = passages(own_visits, taken, route)
        seen = smolt.smolts(entries, known, found, river).drop("route")
        seen = origins.with_route(seen, sites, river)
        seen = seen.with_columns(not_followed=_why_not_followed(river.routes))
        seen = seen.with_columns(in_journeys=pl.col("not_followed").is_null())
        left_out.append(seen.filter(~in_journeys).with_columns(reason="not_followed"))
        # The fish in the journeys are judged apart, so that other fish in their report change no count.
        for part in (
            seen.filter(route=name).sort("in_journeys", maintain_order=True).partition_by("in_journeys")
        ):
            own = _with_histories(part, sightings, route)
            own = report_gaps.without_survivor_lists(own, known.events, river.passage.ladders, known.reports)
            own = _without_chosen(own, route, known.reports)
            fish = _with_weeks(own.filter(pl.col("reason").is_null()), sightings, route)
            fish = fish.with_columns(pl.when(pl.col("later_predator").is_not_null()).then("later_colony"))
            followed.append(fish.select(nobody.columns).cast(nobody.schema))
            left_out.append(own.filter(in_journeys).drop_nulls("reason"))
    reasons = pl.concat(rows.select(left_out[0].columns) for rows in left_out)
    # A fish with no route is seen by each route that has its dam, and counts once.
    return pl.concat(followed), reasons.unique("tag", keep="first")


def _visits_by_route(
    visits: pl.DataFrame, known: Tagged, sites: pl.DataFrame, river: SmoltRiver
) -> Iterator[tuple[str, RouteDams, pl.DataFrame]]:
    """Give each route that has any, with the visits of its own fish and of those that have no route."""
    if visits.is_empty():
        return
    releases = known.tags.select(origins.RELEASE).unique().collect(engine="streaming")
    releases = origins.with_route(releases, sites, river).select(*origins.RELEASE, "route")
    routes = (
        known.tags.join(releases.lazy(), on=origins.RELEASE, nulls_equal=True)
        .select(TAG_NUMBER, pl.col("route").cast(pl.Enum(list(river.routes))))
        .collect(engine="streaming")
    )
    visits = visits.join(routes, on="tag", how="left")
    for name, route in river.routes.items():
        own = visits.filter((pl.col("route") == name).fill_null(True)).drop("route")
        if own.height:
            yield name, route, own


def _why_not_followed(routes: Mapping[str, RouteDams]) -> pl.Expr:
    """Give the reason for a fish whose route does not follow its population, and null for the rest."""
    population, route = pl.col("population"), pl.col("route")
    on_its_route = [(route == name) & population.is_in(each.populations) for name, each in routes.items()]
    on_some_route = population.is_in([name for each in routes.values() for name in each.populations])
    return (
        pl.when(pl.any_horizontal(on_its_route))
        .then(None)
        .when(on_some_route & route.is_null())
        .then(pl.lit(NO_ROUTE))
        .when(on_some_route)
        .then(pl.lit(OFF_ITS_ROUTES))
        .otherwise(pl.lit(OTHER_POPULATION))
    )


def _no_fish() -> pl.DataFrame:
    """Give the columns that ``on_routes`` has for each fish followed, with no rows."""
    schema = {name: SMOLTS.schema[name] for name in WHO}
    schema |= {short: SMOLTS.schema[name] for name, short in ON_A_ROUTE.items()}
    return pl.DataFrame(schema={"tag": pl.Int64, **schema})


def taken_from_the_river(visits: pl.DataFrame, calendar: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Give the visits that may have ended in a barge. Where barging was rare, few exits count."""
    seldom = smolt_visits.sometimes_barging(river)
    rules = river.passage.model_copy(update={"transport_dams": river.passage.transport_dams | seldom})
    return (
        smolt_passage.taken_from_the_river(visits, calendar, rules)
        .filter(smolt_passage.ENDS_ANY_HISTORY | ~pl.col("site_code").is_in(list(seldom.values())))
        .select(*_VISIT, taken=True)
    )


def passages(
    visits: pl.DataFrame, taken: pl.DataFrame, route: RouteDams
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give each fish's entry to a route, as ``smolt.smolts`` takes it, and its sightings from there on."""
    detectors = pl.DataFrame(
        [
            *(
                (site, name, at, first_year)
                for at, name in enumerate(route.order)
                for site, first_year in route.dams[name].detectors.items()
            ),
            *(
                (site, name, at, 0)
                for at, name in enumerate(route.order)
                for site in route.dams[name].release_sites
            ),
            *((site, ESTUARY, len(route.dams), 0) for site in route.estuary_detectors),
        ],
        schema={"site_code": pl.String, "dam": pl.String, "at": pl.Int32, "first_year": pl.Int32},
        orient="row",
    )
    at, is_dam = pl.col("at"), pl.col("dam") != ESTUARY
    detectors = detectors.cast(
        {"site_code": visits["site_code"].dtype, "dam": pl.Enum([*route.order, ESTUARY])}
    )
    seen = (
        visits.lazy()
        .join(detectors.lazy(), on="site_code")
        .filter(pl.col("year") >= pl.col("first_year"))
        .join(taken.lazy(), on=_VISIT, how="left")
        .select(
            *("tag", "dam", "at", "sha256", "site_code", "year"),
            pl.col("taken").fill_null(False),
            entry_date=pl.col("time").dt.date(),
            visit=pl.col("tag") * _MOST_DAMS + at,
        )
        .collect(engine="streaming")
        .sort("visit")
        .set_sorted("tag")
        .filter(pl.col("year") == pl.col("year").min().over("tag"))
        .drop("year")
    )
    visit = pl.col("visit")
    twice = (visit == visit.shift()).fill_null(False) | (visit == visit.shift(-1)).fill_null(False)
    merged = (
        seen.filter(twice)
        .group_by("visit")
        .agg(
            pl.col("tag", "dam", "at").first(),
            pl.col("sha256", "site_code").min(),
            pl.col("taken").any(),
            pl.col("entry_date").max(),
        )
    )
    seen = (
        seen.filter(~twice).merge_sorted(merged.select(seen.columns).sort("visit"), "visit").set_sorted("tag")
    )
    seen = seen.with_columns(entry=pl.when(is_dam, ~pl.col("taken")).then(at).min().over("tag"))
    followed = seen.filter(at >= pl.col("entry"))
    end = pl.when("taken").then(at).min().over("tag")
    followed = followed.filter((at <= end).fill_null(True))
    fish = pl.concat(
        [
            followed.filter(at == pl.col("entry")).with_columns(reason=pl.lit(None, pl.String)),
            seen.filter(pl.col("entry").is_null(), is_dam)
            .unique("tag", keep="first")
            .with_columns(reason=pl.lit(TAKEN)),
        ]
    )
    fish = fish.select("tag", "site_code", "entry_date", "sha256", "reason", route=pl.lit(IN_RIVER))
    return smolt_passage.spelled_out(fish), followed.select("tag", "dam", "taken", day="entry_date")


def _with_histories(fish: pl.DataFrame, sightings: pl.DataFrame, route: RouteDams) -> pl.DataFrame:
    """Add each fish's ``history``, ``entry_dam`` and ``barged``.

    A barged fish has left the river, so a find of its tag is no part of its history.
    """
    bit, dams = pl.lit(2, pl.Int64).pow(pl.col("dam").to_physical()), [*route.order, ESTUARY]
    histories = sightings.group_by("tag").agg(bits=bit.sum(), barged=pl.col("taken").any())
    passed = [pl.when(pl.col("bits") & 2**at > 0).then(pl.lit(dam)) for at, dam in enumerate(dams)]
    spelled = (
        histories.select("bits")
        .unique()
        .with_columns(
            history=pl.concat_str(passed, separator=" ", ignore_nulls=True), entry_dam=pl.coalesce(passed)
        )
    )
    histories = histories.join(spelled, on="bits")
    found = pl.when(~pl.col("barged")).then(pl.col("colony", "predator", "predator_from", "later_predator"))
    return fish.join(histories, on="tag", how="left").with_columns(found)


def _without_chosen(fish: pl.DataFrame, route: RouteDams, reports: report_gaps.Reports) -> pl.DataFrame:
    """Give a ``reason`` to the fish of reports that were chosen by where they were seen or found.

    A report of the fish seen at Bonneville suits the estuary's rates, and would show no deaths above.
    """
    history = pl.col("history").str.split(" ")
    for dam in [*route.order[1:], ESTUARY]:
        seen_there = pl.when(~pl.col("barged")).then(history.list.contains(dam))
        fish = report_gaps.without_lists(fish, seen_there, MOST_SEEN, CHOSEN, reports)
    return report_gaps.without_lists(fish, pl.col("colony").is_not_null(), MOST_FOUND, CHOSEN, reports)


def _with_weeks(fish: pl.DataFrame, sightings: pl.DataFrame, route: RouteDams) -> pl.DataFrame:
    """Set ``week`` to that in which a fish passed the first dam, going back by others' travel time."""
    cohort = ["population", "year"]
    starts = fish.filter(entry_dam=route.order[0]).select("tag", *cohort, "entry_date")
    travel = (
        sightings.join(starts, on="tag")
        .group_by(*cohort, entry_dam=pl.col("dam").cast(pl.String))
        .agg(days=(pl.col("day") - pl.col("entry_date")).dt.total_days().median(), timed=pl.len())
        .filter(pl.col("timed") >= FEWEST_TIMED)
    )
    usual = pl.col("entry_dam").replace_strict(
        {name: dam.days for name, dam in route.dams.items()}, return_dtype=pl.Int64
    )
    start = pl.col("entry_date") - pl.duration(days=pl.coalesce(pl.col("days").round().cast(pl.Int64), usual))
    first_week = pl.date("year", 1, 4)
    return fish.join(travel, on=[*cohort, "entry_dam"], how="left").with_columns(
        week=pl.max_horizontal(start, first_week).dt.week()
    )


def unfinished(fish: pl.DataFrame, events: pl.LazyFrame, routes: Mapping[str, RouteDams]) -> pl.DataFrame:
    """Give the cohorts whose records end while many fish may be on their way, and would look dead."""
    cohort = ["population", "year", "route"]
    usual_days = {name: route.dams[route.order[-1]].days for name, route in routes.items()}
    usual = pl.col("route").replace_strict(usual_days, default=None, return_dtype=pl.Int64)
    days = 2 * pl.max_horizontal(usual, _FEWEST_USUAL_DAYS)
    ends = (
        events.join(fish.lazy().select("tag_code", *cohort), on="tag_code")
        .group_by(cohort)
        .agg(last_record=pl.col("event_time").max().dt.date())
        .collect(engine="streaming")
    )
    recent = pl.col("entry_date") > pl.col("last_record") - pl.duration(days=days)
    return (
        fish.join(ends, on=cohort)
        .group_by(*cohort, "last_record")
        .agg(fish=recent.sum(), share=recent.mean())
        .filter(pl.col("share") > MOST_RECENT)
        .sort(cohort)
    )


def early_reports(
    fish: pl.DataFrame, events: pl.LazyFrame, found: pl.DataFrame, scans: pl.DataFrame
) -> pl.DataFrame:
    """Give the reports that end before a colony's scan, colony by colony.

    Scans run from July to December, so a report can hold one colony's finds and lack another's.
    """
    fish = fish.filter(~pl.col("barged")).with_columns(sha256="tagged_in")
    early = [JOURNEY_EARLY_REPORTS.empty()]
    for (code,), finds in found.sort("colony").group_by("colony", maintain_order=True):
        there = fish.with_columns(pl.when(pl.col("colony") == code).then("colony"))
        rows = report_gaps.early_reports(there, events, finds, scans.filter(colony=code))
        early.append(JOURNEY_EARLY_REPORTS.conform(rows.with_columns(colony=pl.lit(code))))
    return pl.concat(early)
