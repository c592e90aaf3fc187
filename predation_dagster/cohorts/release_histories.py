"""The capture history and the find of each fish that enters a group."""

from collections.abc import Mapping

import polars as pl

from predation_dagster.cohorts import later_finds
from predation_dagster.cohorts.release_entry import COHORT
from predation_dagster.cohorts.release_starts import with_passages
from predation_dagster.cohorts.smolt_finds import Finds
from predation_dagster.river.smolts import ESTUARY, RouteDams, SmoltRiver
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

NOT_IN_THE_RIVER = "not seen to pass a dam in the river, or counted in cohorts.journey_exclusions"
_USUAL_TRAVEL_DAYS = 14
_USUAL_MONTH = 5
"""These two date a group of which no fish was seen at the first dam."""
_FISH = ["tag", "fish_group"]
_YEARS_LATE = pl.col("year") - pl.col("due_year")
WINTERED = pl.col("entry_date").dt.year() < pl.col("year")


def from_above_the_dams(fish: pl.DataFrame, passages: pl.LazyFrame, river: SmoltRiver) -> pl.DataFrame:
    """Follow fish from their release or array. Add ``history``, ``barged``, ``week`` and what dates them.

    A history ends at the first dam from which the fish may have been barged, and it was seen at that dam.
    A passage in the autumn before its year counts. One in a later year does not, and sets ``stayed_until``.
    """
    places = positions(river.routes)
    starts = fish.join(places.select("route", next_dam="dam", first_at="at"), on=["route", "next_dam"])
    starts = starts.select(*_FISH, "route", "entry_date", "first_at", due_year="year")
    seen = (
        with_passages(starts, passages)
        .join(places, on=["route", "dam"])
        .filter(pl.col("at") >= pl.col("first_at"), pl.col("day") >= pl.col("entry_date"))
    )
    stayed = _stayed(seen, river)
    fish = (
        fish.join(_histories(seen.filter(_YEARS_LATE <= 0), river.routes), on=_FISH, how="left")
        .join(stayed, on=_FISH, how="left")
        .with_columns(pl.col("history").fill_null(""), pl.col("barged").fill_null(False))
    )
    return _with_weeks(fish)


def from_the_first_dam(
    fish: pl.DataFrame, smolts: pl.LazyFrame, passages: pl.LazyFrame, river: SmoltRiver
) -> pl.DataFrame:
    """Give fish the histories of cohorts.smolts, and the ``year`` in which they passed, where it has them.

    One that passed a dam again as a smolt in a later year gets ``stayed_until``.
    """
    followed = smolts.drop_nulls("route").select(
        *(TAG_NUMBER, "route", "history", "barged"),
        passed_in="year",
        first_seen_on="route_date",
        week="route_week",
        seen_in="route_seen_in",
    )
    fish = fish.join(followed.collect(engine="streaming"), on=["tag", "route"], how="left")
    entered = fish.drop_nulls("passed_in").select(*_FISH, due_year="passed_in")
    stayed = _stayed(with_passages(entered, passages.select("tag", "year")), river)
    return (
        fish.join(stayed, on=_FISH, how="left")
        .with_columns(
            year=pl.coalesce("passed_in", "year"),
            entry_date=pl.coalesce("first_seen_on", "entry_date"),
            due_on="first_seen_on",
            reason=pl.when(pl.col("history").is_null()).then(pl.lit(NOT_IN_THE_RIVER)),
        )
        .drop("passed_in")
    )


def with_finds(fish: pl.DataFrame, finds: Finds, events: pl.LazyFrame) -> pl.DataFrame:
    """Add each tag's first find if that is of its year, and else say if it was ``found_in_another_year``.

    Within a year, a colony whose birds are known comes first, as in cohorts.smolts.
    """
    ranked = [finds.of_known_birds.with_columns(rank=0), finds.of_unknown_birds.with_columns(rank=1)]
    first = (
        pl.concat(ranked)
        .sort("scan_year", "rank", "found_on", "colony", nulls_last=True)
        .unique("tag_code", keep="first")
        .select(
            TAG_NUMBER,
            "scan_year",
            "colony",
            "predator",
            found_in="sha256",
            ground=later_finds.bird_of_the_ground(),
        )
    )
    in_its_year = pl.col("scan_year") == pl.col("year")
    later = pl.when(pl.col("scan_year") > pl.col("year"))
    fish = (
        fish.join(first, on="tag", how="left")
        .with_columns(
            pl.when(in_its_year).then(pl.col("colony", "predator", "found_in")),
            found_in_another_year=(~in_its_year).fill_null(False),
            later_colony=later.then("colony"),
            later_predator=later.then("ground"),
        )
        .drop("scan_year", "ground")
    )
    fish = later_finds.of_fish_eaten_as_smolts(fish, events)
    return fish.with_columns(pl.when(pl.col("later_predator").is_not_null()).then("later_colony"))


def positions(routes: Mapping[str, RouteDams]) -> pl.DataFrame:
    """Give the place ``at`` which each ``dam``, and last the estuary, comes on each ``route``."""
    rows = [
        (name, dam, at) for name, route in routes.items() for at, dam in enumerate([*route.order, ESTUARY])
    ]
    return pl.DataFrame(rows, schema={"route": pl.String, "dam": pl.String, "at": pl.Int32}, orient="row")


def _stayed(seen: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Give each fish with a passage after its ``due_year``, and the first such year."""
    later = seen.filter(_YEARS_LATE.is_between(1, river.passage.max_years_at_large))
    return later.group_by(_FISH).agg(stayed_until=pl.col("year").min())


def _histories(seen: pl.DataFrame, routes: Mapping[str, RouteDams]) -> pl.DataFrame:
    """Turn the passages of the fish that were seen into a row a fish."""
    at = pl.col("at")
    last_followed = pl.when("taken").then(at).min().over(_FISH)
    followed = seen.filter((at <= last_followed).fill_null(True)).sort("at", "day", "sha256")
    rows = followed.group_by(*_FISH, "route").agg(
        bits=pl.lit(2, pl.Int64).pow(at).bitwise_or(),
        barged=pl.col("taken").any(),
        seen_in=pl.col("sha256").first(),
        first_seen_on=pl.col("day").first(),
        at_first_dam=at.first() == pl.col("first_at").first(),
    )
    distinct = rows.select("route", "bits").unique()
    spelled = [_spelled(bits, routes[route]) for route, bits in distinct.iter_rows()]
    distinct = distinct.with_columns(history=pl.Series(spelled, dtype=pl.String))
    return rows.join(distinct, on=["route", "bits"]).drop("route", "bits")


def _spelled(bits: int, route: RouteDams) -> str:
    """Write out a history whose bits mark the dams that saw the fish."""
    return " ".join(dam for at, dam in enumerate([*route.order, ESTUARY]) if bits & 2**at)


def _with_weeks(fish: pl.DataFrame) -> pl.DataFrame:
    """Add ``due_on`` and its ``week``. They follow from the group's timing, never from the fish's own."""
    arrival = pl.when("at_first_dam").then("first_seen_on")
    travel_days = pl.when(~WINTERED).then((arrival - pl.col("entry_date")).dt.total_days())
    travel = pl.duration(days=pl.col("travel_days").fill_null(_USUAL_TRAVEL_DAYS).round().cast(pl.Int64))
    spring_arrival = pl.when(WINTERED, arrival.dt.year() == pl.col("year")).then(arrival)
    timing = fish.group_by(COHORT).agg(
        travel_days=travel_days.median(), spring_arrival=spring_arrival.median().cast(pl.Date)
    )
    after_winter = pl.coalesce("spring_arrival", pl.date("year", _USUAL_MONTH, 1))
    due_on = pl.when(WINTERED).then(after_winter).otherwise(pl.col("entry_date") + travel)
    within_the_year = pl.col("due_on").clip(pl.date("year", 1, 4), pl.date("year", 12, 28))
    return (
        fish.join(timing, on=COHORT)
        .with_columns(due_on=due_on)
        .with_columns(week=within_the_year.dt.week().cast(pl.Int32))
        .drop("travel_days", "spring_arrival", "at_first_dam")
    )
