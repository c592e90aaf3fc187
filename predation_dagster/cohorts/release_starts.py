"""When each fish of a group sets out, and in which spring it is due at the dams.

Every rule here looks only at what happened to a fish before it set out, so its fate never decides
whether it counts.
"""

import polars as pl

from predation_dagster.cohorts import colonies, life_stage, origins
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.sources.group_sheets import RELEASED_ON
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

NOT_PLACED = "nothing shows where it set out: import PTAGIS's list of sites, or give its array's array_km"
FIRST_SUMMER_MONTH, FIRST_AUTUMN_MONTH = 6, 9
_DAY = pl.col("event_time").dt.date()


def detectors(river: SmoltRiver) -> list[str]:
    """Give the sites at which the routes' dams detect smolts."""
    return sorted(
        {site for route in river.routes.values() for dam in route.dams.values() for site in dam.detectors}
    )


def tagged_as_adult(river: SmoltRiver) -> pl.Expr:
    """Say of a row of core.tags whether the fish was an adult when it was tagged."""
    return life_stage.at_release(river.stages) == life_stage.ADULT


def with_starts(
    fish: pl.DataFrame,
    known: Tagged,
    found: pl.DataFrame,
    passages: pl.LazyFrame,
    sites: pl.DataFrame,
    river: SmoltRiver,
) -> pl.DataFrame:
    """Add each member's route, ``entry_date`` and ``year``, and a ``reason`` if it cannot count."""
    fish = _with_array_reads(_with_places(fish, sites, river), known.events, river)
    at_array = pl.col("array").is_not_null()
    fish = fish.with_columns(entry_date=pl.when(at_array).then("read_on").otherwise(RELEASED_ON))
    fish = _with_years(fish, passages).join(_first_recoveries(known), on="tag", how="left")

    entered = pl.col("entry_date")
    years_at_large = entered.dt.year() - RELEASED_ON.dt.year()
    reasons = {
        "excluded by the user": pl.col("tag_code").is_in(known.excluded["tag_code"].implode()),
        "an adult: it was tagged as one": pl.col("tagged_as_adult"),
        "not read at the array after its release": at_array & entered.is_null(),
        "it has no date of release or tagging": entered.is_null(),
        "read at the array only after it had been at a dam, as an adult is": pl.col("at_a_dam_on") <= entered,
        "read at the array too many years after its release": (
            years_at_large > river.passage.max_years_at_large
        ),
        "its tag had been recovered before it set out": (
            (pl.col("recovered_on") < entered) | (pl.col("first_scan_year") < entered.dt.year())
        ),
        NOT_PLACED: ~pl.col("placed"),
        "no route starts below its release site": pl.col("route").is_null(),
        "in no report that could show a recovery": ~colonies.could_show_recovery(found, known.tags),
    }
    reason = pl.coalesce("reason", *(pl.when(rule).then(pl.lit(text)) for text, rule in reasons.items()))
    working = ("read_on", "at_a_dam_on", "recovered_on", "first_scan_year", "tagged_as_adult")
    return fish.with_columns(reason=reason).drop(*working, "complete_history", "release_subbasin")


def with_passages(fish: pl.DataFrame, passages: pl.LazyFrame) -> pl.DataFrame:
    """Give a row for each passage of these fish. The others' passages are never held."""
    if fish.is_empty():
        passages = passages.clear()
    return passages.join(fish.lazy(), on="tag").collect(engine="streaming")


def _with_places(fish: pl.DataFrame, sites: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Add each fish's route and first dam. An array's kilometre, where given, stands for the release's."""
    from_release = pl.col("array_km").is_null()
    starts = fish.select(
        "species",
        "run",
        pl.when(from_release).then(pl.col("release_site", "release_subbasin")),
        release_rkm=pl.coalesce("array_km", "release_rkm"),
    )
    placed = origins.with_route(starts, sites, river)
    return fish.hstack(placed.select("placed", "route", "release_km", "next_dam", "release_dam"))


def _with_array_reads(fish: pl.DataFrame, events: pl.LazyFrame, river: SmoltRiver) -> pl.DataFrame:
    """Add, in a group with an array, the days on which each fish was first read there and first at a dam."""
    wanted = fish.drop_nulls("array").select("tag_code", "array", released_on=RELEASED_ON).unique()
    if wanted.is_empty():
        return fish.with_columns(read_on=pl.lit(None, pl.Date), at_a_dam_on=pl.lit(None, pl.Date))
    site = pl.col("site_code")
    is_read = (site == pl.col("array")) & (pl.col("event_type") == "observation")
    after_release = (pl.col("released_on") <= _DAY).fill_null(True)
    at_a_dam = site.is_in([*river.passage.ladders, *detectors(river)])
    days = (
        events.join(wanted.lazy(), on="tag_code")
        .group_by("tag_code", "array")
        .agg(
            read_on=pl.when(is_read, after_release).then(_DAY).min(),
            at_a_dam_on=pl.when(at_a_dam).then(_DAY).min(),
        )
        .collect(engine="streaming")
    )
    return fish.join(days, on=["tag_code", "array"], how="left")


def _with_years(fish: pl.DataFrame, passages: pl.LazyFrame) -> pl.DataFrame:
    """Add the ``year`` in which each fish is due at the dams.

    From September, it is the next year. A summer release may be of parr or of subyearling smolts, so all the
    fish of its site and month take the year in which most of those that were seen passed a dam.
    """
    entered = pl.col("entry_date")
    fish = fish.with_columns(entry_year=entered.dt.year(), month=entered.dt.month())
    month, batch = pl.col("month"), ["fish_group", "release_site", "entry_year", "month"]
    in_summer = month.is_between(FIRST_SUMMER_MONTH, FIRST_AUTUMN_MONTH, closed="left")
    votes = (
        with_passages(fish.select("tag", *batch).filter(in_summer), passages.select("tag", "year"))
        .filter(pl.col("year") >= pl.col("entry_year"))
        .group_by("tag", *batch)
        .agg(waited=pl.col("year").min() > pl.col("entry_year").first())
        .group_by(batch)
        .agg(most_waited=pl.col("waited").mean() > 0.5)
    )
    likely_parr = (month > FIRST_SUMMER_MONTH) & pl.col("run").ne_missing("fall")
    waits_from_summer = pl.coalesce("most_waited", likely_parr)
    waits = pl.when(in_summer).then(waits_from_summer).otherwise(month >= FIRST_AUTUMN_MONTH)
    return (
        fish.join(votes, on=batch, how="left", nulls_equal=True)
        .with_columns(year=pl.col("entry_year") + waits.cast(pl.Int32))
        .drop("most_waited", "entry_year", "month")
    )


def _first_recoveries(known: Tagged) -> pl.DataFrame:
    """Give each ``tag``'s first recovery anywhere, such as in a hatchery, and its first colony scan."""
    recovered = known.events.filter(colonies.IS_RECOVERY).group_by(TAG_NUMBER).agg(recovered_on=_DAY.min())
    scanned = known.finds.group_by(TAG_NUMBER).agg(first_scan_year=pl.col("scan_year").min())
    return recovered.collect(engine="streaming").join(scanned, on="tag", how="full", coalesce=True)
