"""How and when each smolt reached the estuary: past the last dam, or in a barge.

The events stream through, and are cut to a row for each tag, site and year before anything is held.
"""

import polars as pl

from predation_dagster.base.errors import UserError
from predation_dagster.cohorts.colonies import IS_ALIVE
from predation_dagster.cohorts.smolt_settings import Passage
from predation_dagster.cohorts.smolt_tables import IN_RIVER, TRANSPORTED
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER, tag_codes

UNKNOWN_ANTENNA = "the group of its last antenna at the dam is not known"
ADULT = "an adult: it had been in a ladder"

# Where a read or a release code leaves a fish. Of two at one moment, the later in this list holds.
_OTHER, _UNKNOWN, _SAMPLE, _RACEWAY_OR_RIVER, _RACEWAY, _RIVER, _CARRIED, _TRUCK, _BARGE = range(9)
_RELEASE_CODES = {"RRR": _RIVER, "RXR": _CARRIED, "RTR": _TRUCK, "RBR": _BARGE}
_EXITS = 16
_FEW = 100_000
SURELY_COLLECTED = pl.col("exit") >= _RACEWAY
"""Of the visits taken from the river."""
_HOLDOVER_DAYS = 365
"""A fall Chinook can winter in a reservoir and be seen the next spring."""


def passages(
    events: pl.LazyFrame, tags: pl.LazyFrame, antennas: pl.DataFrame, calendar: pl.DataFrame, rules: Passage
) -> pl.DataFrame:
    """``tag_code, route, site_code, entry_date, sha256``, and a ``reason`` where it is no smolt's passage.

    A tag has at most one row without a reason.
    """
    visits = visits_of(events, tags, antennas, rules)
    columns = ["tag", "route", "site_code", "entry_date", "sha256", "reason", "time", "ends_migration"]
    both = pl.concat(
        [_in_river(visits, rules).select(columns), _collected(visits, calendar, rules).select(columns)]
    )
    ended = both.filter("ends_migration").group_by("tag").agg(ended=pl.col("time").min())
    later = pl.when(pl.col("time") > pl.col("ended")).then(pl.lit("it had already gone to sea"))
    return spelled_out(
        both.join(ended, on="tag", how="left")
        .with_columns(reason=pl.coalesce("reason", later))
        .drop("time", "ended", "ends_migration")
    )


def spelled_out(rows: pl.DataFrame) -> pl.DataFrame:
    """Text, for the numbers and codes that visits have."""
    return rows.with_columns(tag_codes(rows["tag"]), pl.col("site_code", "sha256").cast(pl.String))


def taken_from_the_river(visits: pl.DataFrame, calendar: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    """The visits that may have ended in a barge or a truck.

    Whether the fish was seen again plays no part: letting those back in would keep the living alone.
    """
    return _collected(visits, calendar, rules).filter(~pl.col("to_river"))


def visits_of(
    events: pl.LazyFrame, tags: pl.LazyFrame, antennas: pl.DataFrame, rules: Passage
) -> pl.DataFrame:
    """Each ``tag``'s last ``time`` and ``exit`` at each juvenile site and year, as a smolt or ``adult``."""
    site, dams = pl.col("site_code"), list(rules.transport_dams.values())
    reads = events.filter(pl.col("event_type") == "observation")
    at_dams = reads.filter(site.is_in(dams))
    unnamed = at_dams.filter(pl.col("antenna_group").is_null())
    parts = [
        reads.filter(
            site.is_in([*rules.entry_sites, *rules.downstream_sites]), ~site.is_in(dams)
        ).with_columns(exit=_OTHER),
        at_dams.drop_nulls("antenna_group").with_columns(exit=_exit(rules)),
        _with_listed_exits(unnamed, antennas, rules),
        _releases(events, tags, rules),
    ]
    # One number orders the reads by time and then by exit, so that a streaming maximum finds the last.
    order = pl.col("event_time").dt.epoch("s") * _EXITS + pl.col("exit").cast(pl.Int64)
    sites = pl.Enum(sorted({*rules.entry_sites, *rules.downstream_sites, *dams}))
    named = pl.concat(rows.select("sha256").unique() for rows in (events, tags)).collect(engine="streaming")
    files = pl.Enum(named["sha256"].unique().sort())
    columns = TAG_NUMBER, site.cast(sites), "event_time", pl.col("sha256").cast(files)
    rows = pl.concat(part.select(*columns, order=order) for part in parts)
    at_ladders = events.filter(site.is_in(rules.ladders), IS_ALIVE)
    few = pl.concat(part.select("tag_code") for part in parts).head(_FEW).collect(engine="streaming")
    if few.height < _FEW:  # As in a report of adults.
        at_ladders = at_ladders.filter(pl.col("tag_code").is_in(few.to_series().implode()))
    adults = at_ladders.group_by(TAG_NUMBER).agg(adult_from=pl.col("event_time").min())
    last, code = pl.col("order").max(), pl.col("order") % _EXITS
    visits = (
        rows.join(adults, on="tag", how="left")
        .group_by(
            "tag",
            "site_code",
            year=pl.col("event_time").dt.year(),
            adult=(pl.col("event_time") >= pl.col("adult_from")).fill_null(False),
        )
        .agg(pl.col("sha256").min(), last=last, coded=code.max())
        .collect(engine="streaming")
    )
    # A code that says the fish was carried holds whatever antennas it then passed on its way aboard.
    coded = pl.col("coded")
    return visits.with_columns(
        time=pl.from_epoch(pl.col("last") // _EXITS),
        exit=pl.when(coded >= _CARRIED).then(coded).otherwise(pl.col("last") % _EXITS),
    ).drop("last", "coded")


def _exit(rules: Passage) -> pl.Expr:
    def named(pattern: str) -> pl.Expr:
        return pl.col("antenna_group").str.contains(f"(?i){pattern}")

    raceway = pl.when(named(rules.river_exit_groups)).then(_RACEWAY_OR_RIVER).otherwise(_RACEWAY)
    sample = pl.when(named(rules.sample_groups)).then(_SAMPLE).otherwise(_OTHER)
    return pl.when(named(rules.raceway_groups)).then(raceway).otherwise(sample)


def _with_listed_exits(reads: pl.LazyFrame, antennas: pl.DataFrame, rules: Passage) -> pl.LazyFrame:
    """Antenna IDs are reused, so the group is that of the read's configuration, or else of its date."""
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
    return listed.with_columns(pl.col("exit").fill_null(_UNKNOWN))


def _releases(events: pl.LazyFrame, tags: pl.LazyFrame, rules: Passage) -> pl.LazyFrame:
    """A fish tagged or handled at a dam carries its route in its release site, such as LGRRBR."""
    sites = {dam + code: site for dam, site in rules.transport_dams.items() for code in _RELEASE_CODES}
    code, columns = pl.col("release_site"), ["tag_code", "release_site", "event_time", "sha256"]
    tagged = tags.with_columns(event_time=pl.coalesce("release_date", "mark_date").cast(pl.Datetime("us")))
    handled = events.filter(pl.col("event_type") == "recapture")
    return (
        pl.concat(rows.filter(code.is_in(list(sites))).select(columns) for rows in (tagged, handled))
        .drop_nulls("event_time")
        .with_columns(
            site_code=code.replace(sites),
            exit=code.str.tail(3).replace_strict(_RELEASE_CODES, default=_OTHER, return_dtype=pl.Int32),
        )
    )


def _in_river(visits: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    return (
        visits.filter(pl.col("site_code").is_in(rules.entry_sites))
        .sort("time", "site_code")
        .unique(["tag", "year", "adult"], keep="last")
        .with_columns(
            route=pl.lit(IN_RIVER),
            entry_date=pl.col("time").dt.date(),
            reason=pl.when("adult").then(pl.lit(ADULT)),
            ends_migration=~pl.col("adult"),
        )
    )


def _collected(visits: pl.DataFrame, calendar: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    """The fish whose last record at a dam may lead to a barge."""
    way, transport = pl.col("exit"), pl.col("transport")
    fish = visits.filter(~way.is_in([_OTHER, _RIVER])).with_columns(day=pl.col("time").dt.date())
    fish = _with_calendar(_with_later_sightings(fish, visits), calendar, rules)

    day = ["site_code", "day", "exit", "adult"]
    bypass_day = (pl.len().over(day) >= rules.bypass_day.fish) & (
        pl.col("seen_later").mean().over(day) >= rules.bypass_day.seen_later
    )
    trucked = (way == _TRUCK) | ((way != _BARGE) & (way != _UNKNOWN) & (transport == "truck"))
    no_calendar = transport.is_null()
    no_transport = (way != _BARGE) & (transport == "none")
    bypassed = (way == _RACEWAY_OR_RIVER) & no_calendar & bypass_day
    reasons = {
        ADULT: pl.col("adult"),
        "not barged: it was seen later at another dam": pl.col("seen_later"),
        "trucked": trucked,
        "not barged: the calendar has no transport that day": no_transport,
        UNKNOWN_ANTENNA: way == _UNKNOWN,
        "sampled, and no calendar says whether it was barged": (way == _SAMPLE) & no_calendar,
        "carried, and no calendar says whether by barge or truck": (way == _CARRIED) & no_calendar,
        "not barged: many that took its exit that day were seen later": bypassed,
    }
    reason = pl.coalesce(pl.when(applies).then(pl.lit(text)) for text, applies in reasons.items())
    return fish.with_columns(reason=reason).with_columns(
        route=pl.lit(TRANSPORTED),
        to_river=((no_transport & (way != _TRUCK)) | bypassed).fill_null(False),
        entry_date=pl.col("day") + pl.duration(days=rules.barge_days),
        ends_migration=pl.col("reason").is_null() | (pl.col("reason") == "trucked"),
    )


def _with_later_sightings(fish: pl.DataFrame, visits: pl.DataFrame) -> pl.DataFrame:
    fish = fish.with_row_index("row")
    others = visits.lazy().filter(~pl.col("adult")).select("tag", other="site_code", then="time")
    wait = pl.col("then") - pl.col("time")
    seen = (
        fish.lazy()
        .select("row", "tag", "site_code", "time")
        .join(others, on="tag")
        .filter(wait >= pl.duration(), wait <= pl.duration(days=_HOLDOVER_DAYS))
        .filter((pl.col("other") != pl.col("site_code")) | (wait > pl.duration()))
        .select("row")
        .collect(engine="streaming")
    )
    return fish.with_columns(seen_later=pl.col("row").is_in(seen["row"].implode()))


def _with_calendar(fish: pl.DataFrame, calendar: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    """``transport`` is null where the dam has no calendar for the year."""
    sites = {site: site for site in rules.transport_dams.values()} | rules.transport_dams
    if unknown := sorted(set(calendar["dam"]) - set(sites)):
        raise UserError(
            f"transport_calendar has the dam {unknown[0]}, which is not among transport_dams in "
            f"[smolt_predation.passage]: {', '.join(rules.transport_dams)}. Withdraw the sheet, or add it."
        )
    days = (
        calendar.select(
            "transport",
            site_code=pl.col("dam").replace(sites).cast(fish["site_code"].dtype),
            day=pl.date_ranges("start_date", "end_date"),
        )
        .explode("day", empty_as_null=False)
        .unique()
    )
    if (clashes := days.filter(pl.struct("site_code", "day").is_duplicated()).sort("day")).height:
        raise UserError(
            f"The imports of transport_calendar disagree about {clashes['site_code'][0]} on "
            f"{clashes['day'][0]}. Import that period again with the same start_date, or withdraw a sheet."
        )
    years = days.select("site_code", year=pl.col("day").dt.year(), otherwise=pl.lit("none")).unique()
    return (
        fish.join(days, on=["site_code", "day"], how="left")
        .join(years, on=["site_code", "year"], how="left")
        .with_columns(transport=pl.coalesce("transport", "otherwise"))
    )
