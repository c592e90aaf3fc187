"""How and when each smolt reached the estuary: past the last dam, or in a barge."""

import polars as pl

from predation_dagster.base.errors import UserError
from predation_dagster.cohorts.smolt_tables import IN_RIVER, TRANSPORTED
from predation_dagster.cohorts.smolt_visits import (
    BARGE,
    CARRIED,
    OTHER,
    RACEWAY,
    RACEWAY_OR_RIVER,
    RIVER,
    SAMPLE,
    TRUCK,
    UNKNOWN,
    UNSURE,
)
from predation_dagster.river.smolts import Passage
from predation_dagster.sources.ptagis.tag_numbers import tag_codes

UNKNOWN_ANTENNA = "the group of its last antenna at the dam is not known"

ENDS_ANY_HISTORY = (pl.col("exit") >= RACEWAY) | (pl.col("exit") == UNSURE)
"""Of the visits taken from the river, those that end a history even at a dam that seldom barged."""
_OF_A_SMOLT = pl.col("no_smolt").is_null()
_WHY_NO_SMOLT = pl.col("no_smolt").cast(pl.String)
_HOLDOVER_DAYS = 365
"""A fall Chinook can winter in a reservoir and be seen the next spring."""


def passages(visits: pl.DataFrame, calendar: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    """Give each arrival's ``tag_code``, ``route``, ``site_code``, ``entry_date`` and ``sha256``.

    One that is no smolt's has a ``reason``. A tag has at most one row without.
    """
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
    """Turn the numbers and codes that visits have into text."""
    return rows.with_columns(tag_codes(rows["tag"]), pl.col("site_code", "sha256").cast(pl.String))


def taken_from_the_river(visits: pl.DataFrame, calendar: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    """Give the visits that may have ended in a barge or a truck.

    Whether the fish was seen again plays no part: letting those back in would keep the living alone.
    """
    return _collected(visits, calendar, rules).filter(~pl.col("to_river"))


def _in_river(visits: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    return (
        visits.filter(pl.col("site_code").is_in(rules.entry_sites))
        .sort("time", "site_code")
        .unique(["tag", "year", "no_smolt"], keep="last")
        .with_columns(
            route=pl.lit(IN_RIVER),
            entry_date=pl.col("time").dt.date(),
            reason=_WHY_NO_SMOLT,
            ends_migration=_OF_A_SMOLT,
        )
    )


def _collected(visits: pl.DataFrame, calendar: pl.DataFrame, rules: Passage) -> pl.DataFrame:
    """Give the fish whose last record at a dam may lead to a barge."""
    way, transport = pl.col("exit"), pl.col("transport")
    fish = visits.filter(~way.is_in([OTHER, RIVER])).with_columns(day=pl.col("time").dt.date())
    fish = _with_calendar(_with_later_sightings(fish, visits), calendar, rules)

    day = ["site_code", "day", "exit", "no_smolt"]
    bypass_day = (pl.len().over(day) >= rules.bypass_day.fish) & (
        pl.col("seen_later").mean().over(day) >= rules.bypass_day.seen_later
    )
    trucked = (way == TRUCK) | (~way.is_in([BARGE, UNKNOWN, UNSURE]) & (transport == "truck"))
    no_calendar = transport.is_null()
    no_transport = ~way.is_in([BARGE, UNSURE]) & (transport == "none")
    bypassed = (way == RACEWAY_OR_RIVER) & no_calendar & bypass_day
    reasons = {
        "not barged: it was seen later at another dam": pl.col("seen_later"),
        "trucked": trucked,
        "not barged: the calendar has no transport that day": no_transport,
        UNKNOWN_ANTENNA: way == UNKNOWN,
        "its last antenna at the dam is not known to lead to a barge, or to the river": way == UNSURE,
        "sampled, and no calendar says whether it was barged": (way == SAMPLE) & no_calendar,
        "carried, and no calendar says whether by barge or truck": (way == CARRIED) & no_calendar,
        "not barged: many that took its exit that day were seen later": bypassed,
    }
    reason = pl.coalesce(pl.when(applies).then(pl.lit(text)) for text, applies in reasons.items())
    return fish.with_columns(reason=pl.coalesce(_WHY_NO_SMOLT, reason)).with_columns(
        route=pl.lit(TRANSPORTED),
        to_river=((no_transport & (way != TRUCK)) | bypassed).fill_null(False),
        entry_date=pl.col("day") + pl.duration(days=rules.barge_days),
        ends_migration=pl.col("reason").is_null() | (pl.col("reason") == "trucked"),
    )


def _with_later_sightings(fish: pl.DataFrame, visits: pl.DataFrame) -> pl.DataFrame:
    fish = fish.with_row_index("row")
    others = visits.lazy().filter(_OF_A_SMOLT).select("tag", other="site_code", then="time")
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
    """Add each day's ``transport``, which is null where the dam has no calendar for the year."""
    sites = {site: site for site in rules.transport_dams.values()} | rules.transport_dams
    if unknown := sorted(set(calendar["dam"]) - set(sites)):
        raise UserError(
            f"transport_calendar has the dam {unknown[0]}, which is not among the dams that barge: "
            f"{', '.join(rules.transport_dams)}. Withdraw the sheet, or set its barged_from in [river.dams]."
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
