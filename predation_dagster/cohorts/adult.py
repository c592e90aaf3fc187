"""From tag events to a capture history for each returning adult."""

import polars as pl

from predation_dagster.cohorts import colonies
from predation_dagster.cohorts.adult_settings import Dam, River

TAGGED_AS_ADULT = "tagged_as_adult"
_RETURN = ["tag_code", "year"]
_UPSTREAM = "upstream"
# A passive recapture is a read with no fish in hand, which may be of a shed tag.
_ALIVE = ~pl.col("event_type").is_in(["recovery", "recovery_duplicate", "passive_recapture"])
_JUVENILE_ROUTE = r"(?i)bypass|separator|sample room|smolt"


def adult_fish(
    events: pl.LazyFrame,
    tags: pl.LazyFrame,
    found: pl.DataFrame,
    excluded: pl.DataFrame,
    river: River,
) -> pl.DataFrame:
    """Every fish and year at the first dam's ladders. ``reason`` is null for those in a cohort."""
    place = _place(river)
    sightings = (
        events.filter(_ALIVE).select("tag_code", "event_time", "sha256", place=place).drop_nulls("place")
    )
    fish = _with_reasons(_returns(sightings, tags, river), found, tags, excluded, river)
    return _with_finds(_with_passages(fish, sightings, river), found).sort("year", "tag_code")


def daily(fish: pl.DataFrame) -> pl.DataFrame:
    history = ["species", "year", "start_date", "seen_at", "seen_upstream", "colony"]
    files = pl.col("files").list.explode(keep_nulls=False, empty_as_null=False).unique().sort()
    return fish.group_by(history).agg(fish=pl.len(), files=files).sort(history)


def counted_by(fish: pl.DataFrame, column: str) -> pl.DataFrame:
    return fish.group_by("species", "year", column).agg(fish=pl.len()).sort("species", "year", column)


def unlisted_sites(events: pl.LazyFrame, fish: pl.DataFrame, river: River) -> pl.DataFrame:
    """Where the cohorts were detected that the settings do not name. A renamed ladder shows up here."""
    listed = [*river.upstream_sites, *(site for dam in river.dams.values() for site in dam.antennas)]
    days = (pl.col("event_time").dt.date() - pl.col("start_date")).dt.total_days()
    return (
        events.filter(pl.col("event_type") == "observation", ~pl.col("site_code").is_in(listed))
        .join(fish.lazy().select(*_RETURN, "species", "start_date"), on="tag_code")
        .filter(days.is_between(0, river.migration_days, closed="left"))
        .group_by("species", "year", "site_code")
        .agg(fish=pl.col("tag_code").n_unique())
        .sort("species", "year", "site_code")
        .collect(engine="streaming")
    )


def _place(river: River) -> pl.Expr:
    """The dam of an event. An antenna read and a recapture at one dam are the same passage."""
    site, read = pl.col("site_code"), pl.col("event_type") == "observation"

    def at(code: str, dam: Dam) -> pl.Expr:
        by_antenna = pl.col("antenna_id").is_in(dam.bypass)
        in_bypass = pl.coalesce(by_antenna, pl.col("antenna_group").str.contains(_JUVENILE_ROUTE), False)
        traps = [*dam.traps, *(river.tagging_sites if code == river.start else [])]
        place = pl.when(read & site.is_in(dam.antennas))
        if not dam.bypass:
            return place.then(pl.lit(code)).when(~read & site.is_in(traps)).then(pl.lit(code))
        # An adult in the juvenile bypass is falling back, so it had been above the dam.
        above = pl.lit(_UPSTREAM if code in river.checkpoints[-1] else None, pl.String)
        ladder_or_above = pl.when(in_bypass).then(above).otherwise(pl.lit(code))
        return place.then(ladder_or_above).when(~read & site.is_in(traps)).then(pl.lit(code))

    dams = [at(code, river.dams[code]) for code in (river.start, *river.dams_above)]
    return pl.coalesce(*dams, pl.when(site.is_in(river.upstream_sites)).then(pl.lit(_UPSTREAM)))


def _returns(sightings: pl.LazyFrame, tags: pl.LazyFrame, river: River) -> pl.DataFrame:
    # A report without mark rows still shows, by its release site, that a fish was tagged at the dam.
    released = tags.filter(pl.col("release_site").is_in(river.tagging_sites)).drop_nulls("release_date")
    starts = pl.concat(
        [
            sightings.filter(place=river.start).select("tag_code", "event_time"),
            released.select("tag_code", event_time=pl.col("release_date").cast(pl.Datetime("us"))),
        ]
    )
    first = starts.group_by("tag_code", year=pl.col("event_time").dt.year())
    returns = first.agg(start_date=pl.col("event_time").min().dt.date()).collect(engine="streaming")
    return tags.join(returns.lazy(), on="tag_code").collect(engine="streaming").sort(_RETURN)


def _with_reasons(
    fish: pl.DataFrame, found: pl.DataFrame, tags: pl.LazyFrame, excluded: pl.DataFrame, river: River
) -> pl.DataFrame:
    year, start = pl.col("year"), pl.col("start_date")
    tagged_in = pl.coalesce("release_date", "mark_date").dt.year()
    at_dam = pl.any_horizontal(pl.col("mark_site", "release_site").is_in(river.tagging_sites))
    as_adult = (at_dam | (pl.col("life_stage") == "adult")).fill_null(False)
    smolt = ~as_adult & (tagged_in >= year)
    same_return = (start - start.shift()).dt.total_days() < river.migration_days
    same_return &= (pl.col("tag_code") == pl.col("tag_code").shift()) & ~smolt.shift()
    first_find = pl.coalesce("found_on", pl.date("scan_year", 12, 31)).min()
    reasons = {
        "excluded by the user": pl.col("tag_code").is_in(excluded["tag_code"].implode()),
        "no report gives its species": pl.col("species").is_null(),
        "not a species of this study": ~pl.col("species").is_in(river.species),
        "no release date, so it may be a smolt": ~as_adult & tagged_in.is_null(),
        "at a ladder in the year of its release as a smolt": smolt,
        "still on the return that it began the year before": same_return,
        "its tag had already been found on a colony": pl.col("first_find") < start,
        "in no report that could show a recovery": ~colonies.could_show_recovery(found, tags),
    }
    fish = fish.join(
        found.group_by("tag_code").agg(first_find=first_find),
        on="tag_code",
        how="left",
        maintain_order="left",
    )
    return fish.with_columns(
        reason=pl.coalesce(pl.when(applies).then(pl.lit(reason)) for reason, applies in reasons.items()),
        origin=pl.when(as_adult)
        .then(pl.lit(TAGGED_AS_ADULT))
        .otherwise(pl.col("release_site").fill_null("unknown")),
        length_mm=pl.when(at_dam & (tagged_in == year)).then("length_mm"),
    )


def _with_passages(fish: pl.DataFrame, sightings: pl.LazyFrame, river: River) -> pl.DataFrame:
    days = (pl.col("event_time").dt.date() - pl.col("start_date")).dt.total_days()
    passages = (
        sightings.join(
            fish.lazy().filter(pl.col("reason").is_null()).select(*_RETURN, "start_date"), on="tag_code"
        )
        .filter(days.is_between(0, river.migration_days, closed="left"))
        .select(*_RETURN, "place", "sha256")
        .unique()
        .collect(engine="streaming")
    )
    dams = pl.col("place").cast(pl.Enum(river.dams_above), strict=False).drop_nulls().unique().sort()
    passages = passages.group_by(_RETURN).agg(
        seen_at=dams.cast(pl.String),
        seen_upstream=(pl.col("place") == _UPSTREAM).any(),
        files=pl.col("sha256").unique(),
    )
    return fish.join(passages, on=_RETURN, how="left").with_columns(
        pl.col("seen_at", "files").fill_null([]), pl.col("seen_upstream").fill_null(False)
    )


def _with_finds(fish: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """A tag counts once, at its first find, and only if that was in the scan of its return year."""
    first = found.sort("scan_year", "found_on", "colony", "sha256", nulls_last=True).unique(
        "tag_code", keep="first"
    )
    fish = fish.join(
        first.select("tag_code", "scan_year", found_at="colony", found_in="sha256"), on="tag_code", how="left"
    )
    last_return = pl.col("year") == pl.col("year").filter(pl.col("reason").is_null()).max().over("tag_code")
    later = (pl.col("scan_year") > pl.col("year")) & last_return
    return fish.with_columns(
        colony=pl.when(pl.col("scan_year") == pl.col("year")).then("found_at"),
        later_colony=pl.when(later).then("found_at"),
        later_scan_year=pl.when(later).then("scan_year"),
        files=pl.concat_list("files", "sha256", "found_in").list.drop_nulls().list.unique().list.sort(),
    )
