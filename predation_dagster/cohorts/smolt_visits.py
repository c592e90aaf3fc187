"""Each smolt's visits to the juvenile detectors, for the estuary's cohorts and the routes' alike.

The events stream through, and are cut to a row for each tag, site and year before anything is held.
"""

from collections.abc import Mapping

import polars as pl

from predation_dagster.cohorts import life_stage
from predation_dagster.cohorts.life_stage import READ_BEFORE_TAGGING, RECAPTURED_AS_ADULT
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.river.smolts import Passage, SmoltRiver
from predation_dagster.river.stages import StageRules
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

# Where a read or a release code leaves a fish. Of two at one moment, the later in this list holds.
UNSURE, OTHER, UNKNOWN, SAMPLE, RACEWAY_OR_RIVER, RACEWAY, RIVER, CARRIED, TRUCK, BARGE = range(10)
_RELEASE_CODES = {"RRR": RIVER, "RXR": CARRIED, "RTR": TRUCK, "RBR": BARGE}
_EXITS = 16
_FEW = 100_000
_VISIT = ["tag", "site_code", "year", "no_smolt"]
_MOST_DAYS_HELD = 7
"""Between a recapture and its release. A later date of release is taken to be a mistake."""

BEEN_IN_A_LADDER = "an adult: it had been in a ladder"
RECAPTURED = "an adult: it had been recaptured as one"
STRAY = "read before it was tagged"


def read(known: Tagged, antennas: pl.DataFrame, doubtful: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Gather the visits from the events. ``for_the_estuary`` and ``for_the_routes`` finish them."""
    rules, events, site = river.passage, known.events, pl.col("site_code")
    seldom = sometimes_barging(river)
    barging = rules.transport_dams | seldom
    barging_sites = sorted(barging.values())
    handling_sites = _handling_sites(river)
    sites = sorted({*_estuary_sites(rules), *barging_sites, *_route_sites(river), *handling_sites})

    reads = events.filter(pl.col("event_type") == "observation").with_columns(by_release_code=False)
    at_dams = reads.filter(site.is_in(barging_sites))
    parts = [
        reads.filter(site.is_in(sorted(set(sites) - set(barging_sites)))).with_columns(exit=OTHER),
        at_dams.drop_nulls("antenna_group").with_columns(exit=_exit(rules)),
        _with_listed_exits(at_dams.filter(pl.col("antenna_group").is_null()), antennas, rules),
        _releases(events, known.tags, barging),
        _handled_at(handling_sites, events, known.tags),
    ]
    named = pl.concat(rows.select("sha256").unique() for rows in (events, known.tags))
    files = pl.Enum(named.collect(engine="streaming")["sha256"].unique().sort())
    only_for_routes = sorted(set(seldom.values()) - set(rules.transport_dams.values()))
    rows = pl.concat(
        part.select(
            TAG_NUMBER,
            site.cast(pl.Enum(sites)),
            "event_time",
            pl.col("sha256").cast(files),
            # One number orders the reads by time and then by exit, so a streaming maximum finds the last.
            order=pl.col("event_time").dt.epoch("s") * _EXITS + pl.col("exit").cast(pl.Int64),
            by_release_code="by_release_code",
            only_estuary=known.only_open,
            only_routes=pl.col("by_release_code") & site.is_in(only_for_routes),
        )
        for part in parts
    )
    return (
        rows.join(_times_as_a_smolt(events, parts, doubtful, river.stages), on="tag", how="left")
        .group_by(
            *("tag", "site_code", "only_estuary", "only_routes"),
            year=pl.col("event_time").dt.year(),
            no_smolt=_why_no_smolts(),
        )
        .agg(
            pl.col("sha256").min(),
            last=pl.col("order").max(),
            coded=(pl.col("order") % _EXITS).max(),
            only_handled=pl.col("by_release_code").all(),
        )
        .collect(engine="streaming")
    )


def for_the_estuary(visits: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Give each ``tag``'s last ``time`` and ``exit`` at each site and year.

    ``no_smolt`` is null for a smolt's visit, and otherwise says why it is not one.
    """
    rules, site = river.passage, pl.col("site_code")
    own = _finished(visits.filter(~pl.col("only_routes"), site.is_in(_estuary_sites(rules))))
    barges = site.is_in(list(rules.transport_dams.values()))
    return own.with_columns(exit=pl.when(barges).then("exit").otherwise(OTHER))


def for_the_routes(visits: pl.DataFrame) -> pl.DataFrame:
    """Give each smolt's last ``time`` and ``exit`` at each site and year, from the user's own reports.

    ``only_handled`` marks the visits that a release shows, and no antenna.
    """
    return _finished(visits.filter(~pl.col("only_estuary"), pl.col("no_smolt").is_null()))


def sometimes_barging(river: SmoltRiver) -> dict[str, str]:
    """Give, by dam, the detector of each of the routes' dams that has barged fish only now and then."""
    return {
        code: dam.sometimes_barged_from
        for route in river.routes.values()
        for code, dam in route.dams.items()
        if dam.sometimes_barged_from
    }


def _estuary_sites(rules: Passage) -> list[str]:
    """List the sites that the estuary's cohorts read: entry, downstream and barging detectors."""
    return sorted({*rules.entry_sites, *rules.downstream_sites, *rules.transport_dams.values()})


def _route_sites(river: SmoltRiver) -> set[str]:
    """Give the detectors of every route, at its dams and in the estuary."""
    sites: set[str] = set()
    for route in river.routes.values():
        sites.update(route.estuary_detectors, *(dam.detectors for dam in route.dams.values()))
    return sites


def _handling_sites(river: SmoltRiver) -> list[str]:
    dams = (dam for route in river.routes.values() for dam in route.dams.values())
    return sorted({site for dam in dams for site in dam.release_sites})


def _times_as_a_smolt(
    events: pl.LazyFrame, parts: list[pl.LazyFrame], doubtful: pl.DataFrame, rules: StageRules
) -> pl.LazyFrame:
    """Give each ``tag``'s ``stray_until``, ``adult_from`` and ``recaptured_on``, if it has any."""
    few = pl.concat(part.select("tag_code") for part in parts).head(_FEW).collect(engine="streaming")
    if few.height < _FEW:  # As in a report of adults.
        events = events.filter(pl.col("tag_code").is_in(few.to_series().implode()))
    times = life_stage.adult_from(events, doubtful, rules)
    for doubt, name in ((READ_BEFORE_TAGGING, "stray_until"), (RECAPTURED_AS_ADULT, "recaptured_on")):
        more = life_stage.times_of(doubt, doubtful, name)
        times = times.join(more.lazy(), on="tag", how="full", coalesce=True)
    return times


def _why_no_smolts() -> pl.Expr:
    """Give the reason that a record is not of a smolt, or null if it is."""
    time = pl.col("event_time")
    reasons = {
        STRAY: time <= pl.col("stray_until"),
        BEEN_IN_A_LADDER: time >= pl.col("adult_from"),
        RECAPTURED: time >= pl.col("recaptured_on"),
    }
    texts = pl.Enum(list(reasons))
    return pl.coalesce(pl.when(applies).then(pl.lit(text, texts)) for text, applies in reasons.items())


def _finished(visits: pl.DataFrame) -> pl.DataFrame:
    """Join the parts of a visit that were kept apart, and work out its ``time`` and ``exit``."""
    if visits["only_estuary"].any() or visits["only_routes"].any():
        visits = visits.group_by(_VISIT).agg(
            pl.col("sha256").min(), pl.col("last", "coded").max(), pl.col("only_handled").all()
        )
    # A code that says the fish was carried holds whatever antennas it then passed on its way aboard.
    coded = pl.col("coded")
    return visits.select(
        *_VISIT,
        "sha256",
        "only_handled",
        time=pl.from_epoch(pl.col("last") // _EXITS),
        exit=pl.when(coded >= CARRIED).then(coded).otherwise(pl.col("last") % _EXITS),
    )


def _exit(rules: Passage) -> pl.Expr:
    """Give the exit that a read's antenna group leads to."""

    def named(pattern: str) -> pl.Expr:
        return pl.col("antenna_group").str.contains(f"(?i){pattern}")

    raceway = pl.when(named(rules.river_exit_groups)).then(RACEWAY_OR_RIVER).otherwise(RACEWAY)
    rest = pl.when(named(rules.river_groups)).then(OTHER).otherwise(UNSURE)
    sample = pl.when(named(rules.sample_groups)).then(SAMPLE).otherwise(rest)
    return pl.when(named(rules.raceway_groups)).then(raceway).otherwise(sample)


def _with_listed_exits(reads: pl.LazyFrame, antennas: pl.DataFrame, rules: Passage) -> pl.LazyFrame:
    """Give an exit to reads that name no antenna group, from PTAGIS's antenna configuration.

    Antenna IDs are reused, so the group is that of the read's configuration, or else of its date.
    """
    key = ["site_code", "antenna_id", "antenna_configuration", "day"]
    reads = reads.with_columns(day=pl.col("event_time").dt.truncate("1d"))
    day, configuration = pl.col("day"), pl.col("antenna_configuration")
    in_force = (day >= pl.col("start_time").dt.truncate("1d")) & (day <= pl.col("end_time")).fill_null(True)
    exits = (
        reads.select(key)
        .unique()
        .collect(engine="streaming")
        .join(antennas.drop_nulls("antenna_group"), on=["site_code", "antenna_id"])
        .filter(pl.when(configuration > 0).then(configuration == pl.col("configuration")).otherwise(in_force))
        .sort("configuration")
        .unique(key, keep="last")
        .select(*key, exit=_exit(rules))
    )
    listed = reads.join(exits.lazy(), on=key, how="left", nulls_equal=True)
    return listed.with_columns(pl.col("exit").fill_null(UNKNOWN))


def _releases(events: pl.LazyFrame, tags: pl.LazyFrame, dams: Mapping[str, str]) -> pl.LazyFrame:
    """Give the fish tagged or handled at these dams the exit in their release site, such as LGRRBR."""
    sites = {dam + code: site for dam, site in dams.items() for code in _RELEASE_CODES}
    code = pl.col("release_site")
    return _released_at(list(sites), events, tags).with_columns(
        site_code=code.replace(sites),
        exit=code.str.tail(3).replace_strict(_RELEASE_CODES, default=OTHER, return_dtype=pl.Int32),
    )


def _handled_at(sites: list[str], events: pl.LazyFrame, tags: pl.LazyFrame) -> pl.LazyFrame:
    """Give the fish released at these sites a visit there, as if a detector had read them."""
    return _released_at(sites, events, tags).with_columns(site_code="release_site", exit=OTHER)


def _released_at(sites: list[str], events: pl.LazyFrame, tags: pl.LazyFrame) -> pl.LazyFrame:
    """Give each release at these sites, after tagging or after a recapture."""
    columns = ["tag_code", "release_site", "event_time", "sha256"]
    tagged = tags.with_columns(event_time=pl.coalesce("release_date", "mark_date").cast(pl.Datetime("us")))
    days_held = (pl.col("release_date") - pl.col("event_time").dt.date()).dt.total_days()
    let_go = pl.when(days_held.is_between(1, _MOST_DAYS_HELD)).then(
        pl.col("release_date").cast(pl.Datetime("us"))
    )
    handled = events.filter(pl.col("event_type") == "recapture")
    handled = handled.with_columns(event_time=pl.coalesce(let_go, "event_time"))
    there = pl.col("release_site").is_in(sites)
    releases = pl.concat(rows.filter(there).select(columns) for rows in (tagged, handled))
    return releases.drop_nulls("event_time").with_columns(by_release_code=True)
