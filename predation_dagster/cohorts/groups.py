"""From the members of each group to the fish that enter it, and a row for each group and year."""

from collections.abc import Mapping

import polars as pl

from predation_dagster.cohorts import journeys, release_histories
from predation_dagster.cohorts.group_tables import AT_A_DAM, AT_AN_ARRAY, AT_RELEASE, BY_RELEASE, BY_TAGS
from predation_dagster.cohorts.release_entry import COHORT, NOT_WHOLE
from predation_dagster.cohorts.release_files import FEWEST_JUDGED
from predation_dagster.cohorts.release_histories import WINTERED
from predation_dagster.river.smolts import ESTUARY, RouteDams, SmoltRiver

TOO_FEW = "too few tags of its release entered that year to make a group"
CHOSEN = "its list of tags seems to have been chosen by where they were seen or found"
_ABOVE_ITS_RELEASE = "first seen at a dam above its release site"
_OF_ANOTHER_YEAR = "it passed in a year in which its group enters above the dams"
_FEWEST_USUAL_DAYS = 10
"""The time that a fish may need from a route's first dam to the sea, however short the route."""
_COUNTS = pl.col("reason").is_null()
_AT_A_DAM = pl.col("enters") == AT_A_DAM


def followed(
    fish: pl.DataFrame, decided: pl.DataFrame, passages: pl.LazyFrame, smolts: pl.LazyFrame, river: SmoltRiver
) -> pl.DataFrame:
    """Give each member that has no ``reason`` its group's decision, and its history or a ``reason``."""
    fish = fish.join(decided, on=COHORT)
    is_whole = pl.col("whole_in").is_not_null()
    unfollowed = fish.drop_nulls("not_followed").with_columns(reason="not_followed")
    fish = fish.filter(pl.col("not_followed").is_null())
    # A release at a dam counts as a sighting there, which a fish has whether or not it was seen again.
    must_be_whole = ~_AT_A_DAM | pl.col("release_dam").is_not_null()
    chosen = fish.filter(must_be_whole, ~is_whole).with_columns(reason=pl.lit(NOT_WHOLE))
    fish = fish.filter(~must_be_whole | is_whole)

    above = release_histories.from_above_the_dams(fish.filter(~_AT_A_DAM), passages, river)
    at_dams = release_histories.from_the_first_dam(fish.filter(_AT_A_DAM), smolts, passages, river)
    at_dams = _within_their_groups(at_dams, decided, river.routes)
    parts = [above.with_columns(first_dam="next_dam"), at_dams, chosen, unfollowed]
    return pl.concat(parts, how="diagonal_relaxed")


def _within_their_groups(
    fish: pl.DataFrame, decided: pl.DataFrame, routes: Mapping[str, RouteDams]
) -> pl.DataFrame:
    """Add the ``first_dam`` of groups that enter at one, and leave out the fish that do not fit theirs."""
    places = release_histories.positions(routes)
    closed = decided.filter(~_AT_A_DAM | pl.col("not_followed").is_not_null()).select(*COHORT, closed=True)
    fish = (
        fish.with_columns(
            own_dam=pl.coalesce("release_dam", "next_dam"), seen_at=pl.col("history").str.extract(r"^(\S+)")
        )
        .join(places.select("route", own_dam="dam", own_at="at"), on=["route", "own_dam"], how="left")
        .join(places.select("route", seen_at="dam", seen="at"), on=["route", "seen_at"], how="left")
        .join(closed, on=COHORT, how="left")
        .with_columns(pl.col("own_at").fill_null(0))
    )
    reason = pl.coalesce(
        "reason",
        pl.when("closed").then(pl.lit(_OF_ANOTHER_YEAR)),
        pl.when(pl.col("seen") < pl.col("own_at")).then(pl.lit(_ABOVE_ITS_RELEASE)),
    )
    return (
        fish.with_columns(reason=reason, at=pl.col("own_at").min().over(*COHORT, "route"))
        .join(places.rename({"dam": "first_dam"}), on=["route", "at"])
        .drop("own_dam", "seen_at", "own_at", "seen", "closed", "at")
    )


def without_small_releases(fish: pl.DataFrame, min_tags: int) -> pl.DataFrame:
    """Give a ``reason`` to the fish of a release that no sheet names, in a year when too few enter."""
    from_the_start = ~_AT_A_DAM | pl.col("history").str.starts_with(pl.col("first_dam"))
    tags = (_COUNTS & from_the_start).sum().over(COHORT)
    is_small = (pl.col("defined_by") == BY_RELEASE) & (tags < min_tags)
    return fish.with_columns(reason=pl.coalesce("reason", pl.when(is_small).then(pl.lit(TOO_FEW))))


def without_chosen_lists(fish: pl.DataFrame, routes: Mapping[str, RouteDams]) -> pl.DataFrame:
    """Refuse to follow a list of tags of which too many were seen or found for it to be a fair sample."""
    listed = fish.filter(_COUNTS, defined_by=BY_TAGS)
    places = {ESTUARY, *(dam for route in routes.values() for dam in route.order)}
    history = pl.col("history")
    shares_seen = [(history != "").filter(~_AT_A_DAM).mean()]
    for place in sorted(places):
        is_below_entry = ~_AT_A_DAM | (pl.col("first_dam") != place)
        seen_there = history.str.split(" ").list.contains(place)
        shares_seen.append(seen_there.filter(is_below_entry, ~pl.col("barged")).mean())
    looks_chosen = (pl.max_horizontal(shares_seen) > journeys.MOST_SEEN) | (
        pl.col("colony").is_not_null().mean() > journeys.MOST_FOUND
    )
    verdicts = listed.group_by(COHORT).agg(chosen=looks_chosen & (pl.len() >= FEWEST_JUDGED))
    why = pl.when("chosen").then(pl.lit(CHOSEN))
    return (
        fish.join(verdicts, on=COHORT, how="left")
        .with_columns(reason=pl.coalesce("reason", why), not_followed=pl.coalesce("not_followed", why))
        .drop("chosen")
    )


def described(fish: pl.DataFrame, routes: Mapping[str, RouteDams]) -> pl.DataFrame:
    """Give the rows of cohorts.groups, but for ``fish_released`` and ``files``.

    A sheet's group has a row even in a year when none of its fish enter, which says why.
    """
    entered = fish.filter(_COUNTS)
    named = fish.filter(pl.col("defined_by") != BY_RELEASE).join(entered, on=COHORT, how="anti")
    empty = named.group_by(COHORT).agg(
        *_facts(), not_followed=pl.coalesce(_commonest("not_followed"), _no_fish_enter())
    )
    counted = _with_recent(entered, routes).group_by(COHORT).agg(*_facts(), *_counts(), *_unfinished())
    groups = pl.concat([counted, empty], how="diagonal")
    enters = pl.col("enters")
    return groups.with_columns(
        pl.col("^(tags|finds).*$").fill_null(0),
        enters_at=pl.when(enters == AT_RELEASE)
        .then(pl.lit(AT_RELEASE))
        .when(enters == AT_AN_ARRAY)
        .then("array")
        .otherwise("first_dam"),
        entry_km=pl.when(~_AT_A_DAM).then("release_km"),
        release_rkm=pl.when(pl.col("array_km").is_null()).then("release_km"),
    ).sort(COHORT)


def _commonest(name: str) -> pl.Expr:
    return pl.col(name).drop_nulls().mode().min()


def _no_fish_enter() -> pl.Expr:
    return pl.format("none of its fish enter (of most, {})", _commonest("reason"))


def _facts() -> list[pl.Expr]:
    """Give what a group's fish share, or null where they differ."""
    shared = ("species", "run", "rear_type", "release_site", "route")
    alike = [pl.when(pl.col(name).n_unique() == 1).then(pl.col(name).first()).alias(name) for name in shared]
    usual = ("defined_by", "release_km", "first_dam", "enters", "enters_why", "array", "array_km")
    return [*alike, *map(_commonest, usual)]


def _counts() -> list[pl.Expr]:
    is_found = pl.col("colony").is_not_null()
    counts = {
        "tags": pl.len(),
        "tags_wintered": WINTERED.sum(),
        "tags_stayed": pl.col("stayed_until").count(),
        "tags_barged": pl.col("barged").sum(),
        "finds": is_found.sum(),
        "finds_of_barged": (is_found & pl.col("barged")).sum(),
        "finds_in_other_years": pl.col("found_in_another_year").sum(),
    }
    return [count.alias(name) for name, count in counts.items()]


def _with_recent(fish: pl.DataFrame, routes: Mapping[str, RouteDams]) -> pl.DataFrame:
    """Add ``recent``, for a fish first seen or due within twice the usual journey of its last record."""
    usual = {
        name: max(route.dams[route.order[-1]].days, _FEWEST_USUAL_DAYS) for name, route in routes.items()
    }
    days = 2 * pl.col("route").replace_strict(usual, default=None, return_dtype=pl.Int64)
    cutoff = pl.col("last_record") - pl.duration(days=days)
    return fish.with_columns(recent=(pl.coalesce("first_seen_on", "due_on") > cutoff).fill_null(False))


def _unfinished() -> list[pl.Expr]:
    """Give ``last_record`` and ``tags_on_their_way``. Fish that are still arriving stand for those unseen."""
    recent, last_record = pl.col("recent"), pl.col("last_record")
    share = pl.max_horizontal(recent.mean(), recent.filter(pl.col("history") != "").mean())
    is_unfinished = share > journeys.MOST_RECENT
    return [
        pl.when(is_unfinished).then(last_record.filter(recent).max()).otherwise(last_record.max()),
        pl.when(is_unfinished).then(recent.sum()).otherwise(0).alias("tags_on_their_way"),
    ]
