"""From tag events to a capture history for each returning adult."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from predation_dagster.cohorts import colonies, life_stage
from predation_dagster.cohorts.adult_settings import AdultCohorts
from predation_dagster.river.adults import Ladders
from predation_dagster.sources.ptagis.tables import EVENT_TYPES
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

TAGGED_AS_ADULT = "tagged_as_adult"
_RETURN = ["tag_code", "year"]
_DAYS = 2**20
"""More than any date has since 1970."""
_UPSTREAM = "upstream"
_JUVENILE_ROUTE = r"(?i)bypass|separator|sample room|smolt"


def adult_fish(
    events: pl.LazyFrame,
    tags: pl.LazyFrame,
    found: pl.DataFrame,
    excluded: pl.DataFrame,
    doubtful: pl.DataFrame,
    river: AdultCohorts,
) -> pl.DataFrame:
    """Every fish and year at the first dam's ladders. ``reason`` is null for those in a cohort."""
    known = tags.with_row_index("fish")
    sightings = _sightings(events, known, river)
    returns = _with_descents(_returns(sightings, known, river), doubtful)
    fish = _with_reasons(returns, found, tags, excluded, river)
    fish = _with_finds(_with_passages(fish, sightings, river), found).sort("year", maintain_order=True)
    return _with_files(_with_dams(fish, river))


def daily(fish: pl.LazyFrame) -> pl.DataFrame:
    """Count the adults that started on each day by their history, with the files behind each count."""
    history = ["species", "year", "start_date", "seen_at", "seen_upstream", "colony"]
    lists = pl.col("seen_at", "files")
    # Text is far quicker to group by than a list.
    alike = (
        fish.select(*history, "files").with_columns(lists.list.join(" ")).group_by(*history, "files").len()
    )
    counts = alike.collect(engine="streaming").with_columns(lists.str.extract_all(r"\S+"))
    files = pl.col("files").list.explode(keep_nulls=False, empty_as_null=False).unique().sort()
    return counts.group_by(history).agg(fish=pl.col("len").sum(), files=files).sort(history)


def counted_by(fish: pl.DataFrame, column: str) -> pl.DataFrame:
    """Count the fish by species, year and one more column."""
    return fish.group_by("species", "year", column).agg(fish=pl.len()).sort("species", "year", column)


def unlisted_sites(events: pl.LazyFrame, fish: pl.DataFrame, river: AdultCohorts) -> pl.DataFrame:
    """Count the cohorts' fish detected at each site that the settings do not name.

    A renamed ladder shows up here.
    """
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


def _bits(river: AdultCohorts) -> dict[str, pl.Expr]:
    """Give each dam, and the river upstream of them, a bit of its own.

    A fish's places are the bits of one number, which is far quicker to gather than a list.
    """
    places = (river.start, *river.dams_above, _UPSTREAM)
    return {place: pl.lit(1 << number, pl.Int64) for number, place in enumerate(places)}


def _place(river: AdultCohorts) -> pl.Expr:
    """Give an expression for the bit of an event's dam, or of upstream, and null for elsewhere.

    An antenna read and a recapture at one dam are the same passage.
    """
    site, read, bits = pl.col("site_code"), pl.col("event_type") == "observation", _bits(river)

    def at(code: str, dam: Ladders) -> pl.Expr:
        by_antenna = pl.col("antenna_id").is_in(dam.bypass)
        in_bypass = pl.coalesce(by_antenna, pl.col("antenna_group").str.contains(_JUVENILE_ROUTE), False)
        traps = [*dam.traps, *(river.tagging_sites if code == river.start else [])]
        # An adult in the juvenile bypass is falling back, so it had been above the dam.
        above = bits[_UPSTREAM] if code in river.checkpoints[-1] else pl.lit(None, pl.Int64)
        by_read = pl.when(in_bypass).then(above).otherwise(bits[code]) if dam.bypass else bits[code]
        return (
            pl.when(read & site.is_in(dam.antennas))
            .then(by_read)
            .when(~read & site.is_in(traps))
            .then(bits[code])
        )

    dams = [at(code, river.dams[code]) for code in (river.start, *river.dams_above)]
    return pl.coalesce(*dams, pl.when(site.is_in(river.upstream_sites)).then(bits[_UPSTREAM]))


def _sightings(events: pl.LazyFrame, known: pl.LazyFrame, river: AdultCohorts) -> pl.DataFrame:
    """Give each living ``fish``'s ``day`` at each ``place``. Antennas matter only beside a bypass."""
    place = pl.when(colonies.IS_ALIVE).then(_place(river))
    mixed = [site for dam in river.dams.values() if dam.bypass for site in dam.antennas]
    at_dams = (site for dam in river.dams.values() for site in (*dam.antennas, *dam.traps))
    sites = sorted({*river.upstream_sites, *river.tagging_sites, *at_dams} - set(mixed))
    kinds = pl.DataFrame(
        [(site, kind, None, None) for site in sites for kind in EVENT_TYPES],
        dict.fromkeys(["site_code", "event_type", "antenna_id", "antenna_group"], pl.String),
        orient="row",
    )
    kind = _index("site_code", sites) * len(EVENT_TYPES) + _index("event_type", EVENT_TYPES)
    plain = kind.replace_strict(*kinds.select(kind, place=place), default=None)
    columns = TAG_NUMBER, pl.col("sha256").cast(pl.Categorical), pl.col("event_time").dt.date().alias("day")
    parts = [
        events.select(*columns, place=plain),
        events.filter(pl.col("site_code").is_in(mixed)).select(*columns, place=place),
    ]
    seen = pl.concat(parts).drop_nulls("place")
    return seen.join(known.select("fish", TAG_NUMBER), on="tag").drop("tag").collect(engine="streaming")


def _index(column: str, values: Sequence[str]) -> pl.Expr:
    """Give the position of a column's value in a list of values, or null if it is not there."""
    return pl.col(column).cast(pl.Enum(values), strict=False).to_physical().cast(pl.UInt32)


def _returns(sightings: pl.DataFrame, known: pl.LazyFrame, river: AdultCohorts) -> pl.DataFrame:
    """Give a row for each fish and year at the first dam, with its first day and its tagging.

    The rows are in the order of the tags, and then of the years.
    """
    # A report without mark rows still shows, by its release site, that a fish was tagged at the dam.
    released = known.filter(pl.col("release_site").is_in(river.tagging_sites)).drop_nulls("release_date")
    starts = pl.concat(
        [
            sightings.lazy().filter(place=_bits(river)[river.start]).select("fish", "day"),
            released.select("fish", day="release_date"),
        ]
    )
    # Sorting one number is far quicker than grouping by two.
    packed = starts.select(pl.col("fish").cast(pl.Int64) * _DAYS + pl.col("day").cast(pl.Int64))
    both = pl.lit(pl.Series(np.sort(packed.collect(engine="streaming").to_series().to_numpy())))
    fish, year = pl.col("fish"), pl.col("year")
    returns = (
        pl.select(fish=(both // _DAYS).cast(pl.UInt32), start_date=(both % _DAYS).cast(pl.Date))
        .with_columns(year=pl.col("start_date").dt.year())
        .filter(fish.ne_missing(fish.shift()) | (year != year.shift()))
    )
    return returns.hstack(_as_tagged(known, river)[returns["fish"]]).with_row_index("row")


def _as_tagged(known: pl.LazyFrame, river: AdultCohorts) -> pl.DataFrame:
    """Give what each fish's tagging says of it, such as whether it was an adult then."""
    at_dam = pl.any_horizontal(pl.col("mark_site", "release_site").is_in(river.tagging_sites))
    as_adult = (at_dam | (life_stage.at_release(river.stages) == life_stage.ADULT)).fill_null(False)
    origin = pl.when(as_adult).then(pl.lit(TAGGED_AS_ADULT)).otherwise("release_site").fill_null("unknown")
    facts = known.select(
        *("tag_code", "complete_history"),
        pl.col("species", "sha256").cast(pl.Categorical),
        as_adult=as_adult,
        origin=origin.cast(pl.Categorical),
        at_dam=at_dam.fill_null(False),
        released=pl.coalesce("release_date", "mark_date"),
        length_mm=pl.when(at_dam).then("length_mm"),
    )
    return facts.collect(engine="streaming").rechunk()


def _with_descents(returns: pl.DataFrame, doubtful: pl.DataFrame) -> pl.DataFrame:
    """Add ``went_down``, which says that the fish was a smolt when it was first in the ladder that year."""
    descents = doubtful.filter(doubt=life_stage.SMOLT_IN_LADDER)
    days = descents.select("tag_code", last_descent=pl.col("event_time").dt.date())
    returns = returns.join(days, on="tag_code", how="left", maintain_order="left")
    return returns.with_columns(went_down=(pl.col("start_date") <= pl.col("last_descent")).fill_null(False))


def _with_reasons(
    fish: pl.DataFrame, found: pl.DataFrame, tags: pl.LazyFrame, excluded: pl.DataFrame, river: AdultCohorts
) -> pl.DataFrame:
    year, start, released, as_adult = map(pl.col, ("year", "start_date", "released", "as_adult"))
    tagged_in = released.dt.year()
    just_released = ~as_adult & (tagged_in >= year)
    on_its_way_down = pl.col("went_down") | (~as_adult & life_stage.too_soon_to_return(released, start))
    kelt = as_adult & ~pl.col("at_dam") & life_stage.may_be_a_kelt(pl.col("species"), released, start)
    going_down = (just_released | on_its_way_down | kelt).fill_null(False)
    same_return = (start - start.shift()).dt.total_days() < river.migration_days
    same_return &= (pl.col("fish") == pl.col("fish").shift()) & ~going_down.shift()
    first_find = pl.coalesce("found_on", pl.date("scan_year", 12, 31)).min()
    reasons = {
        "excluded by the user": pl.col("tag_code").is_in(excluded["tag_code"].implode()),
        "no report gives its species": pl.col("species").is_null(),
        "not a species of this study": ~pl.col("species").is_in(river.species),
        "no release date, so it may be a smolt": ~as_adult & tagged_in.is_null(),
        "at a ladder in the year of its release as a smolt": just_released,
        "at a ladder as a smolt, on its way down": on_its_way_down,
        "read before it was tagged": year < tagged_in,
        "tagged as an adult within the year, so it may be a kelt on its way down": kelt,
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
    return fish.select(
        *("row", "fish", "tag_code", "species", "year", "start_date"),
        *("sha256", "origin"),
        reason=pl.coalesce(
            pl.when(applies).then(pl.lit(reason, pl.Categorical)) for reason, applies in reasons.items()
        ),
        length_mm=pl.when(tagged_in == year).then("length_mm"),
    )


def _with_passages(fish: pl.DataFrame, sightings: pl.DataFrame, river: AdultCohorts) -> pl.DataFrame:
    """Add the ``places`` where each counted fish was seen within ``migration_days`` of its start.

    It also adds ``seen_in``, which has the files of a row's sightings, with spaces between.
    """
    counted = fish.filter(pl.col("reason").is_null()).select("fish", "row", "start_date")
    days = (pl.col("day") - pl.col("start_date")).dt.total_days()
    seen = (
        sightings.lazy()
        .join(counted.lazy(), on="fish")
        .filter(days.is_between(0, river.migration_days, closed="left"))
        .select("row", "place", "sha256")
        .collect(engine="streaming")
    )
    places = np.zeros(fish.height, np.int64)
    for bit in seen["place"].unique():
        places[seen["row"].filter(seen["place"] == bit).to_numpy()] |= bit
    return fish.with_columns(places=places, seen_in=_seen_in(seen, fish.height))


def _seen_in(seen: pl.DataFrame, fish: int) -> pl.Series:
    """Give the files of each row's sightings, with spaces between. Few fish are in more than one."""
    rows, files = seen["row"], seen["sha256"]
    one = files.clear(fish).scatter(rows, files)
    several = seen.filter(pl.col("row").is_in(rows.filter(one.gather(rows) != files).implode()))
    joined = several.group_by("row").agg(pl.col("sha256").unique().cast(pl.String).sort().str.join(" "))
    return one.scatter(joined["row"], joined["sha256"].cast(pl.Categorical))


def _with_dams(fish: pl.DataFrame, river: AdultCohorts) -> pl.DataFrame:
    """Add ``seen_at`` and ``seen_upstream``, spelled out from the bits of ``places``."""
    bits = _bits(river)
    was_at = {place: (pl.col("places") & bit) > 0 for place, bit in bits.items()}
    seen_at = pl.concat_list(
        pl.when(was_at[dam]).then(pl.lit(dam)) for dam in river.dams_above
    ).list.drop_nulls()
    histories = fish.select("places").unique().with_columns(seen_at=seen_at, seen_upstream=was_at[_UPSTREAM])
    return fish.hstack(
        fish.select("places").join(histories, on="places", maintain_order="left").drop("places")
    )


def _with_finds(fish: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """Add the ``colony`` where each tag was found, or ``later_colony`` and ``later_scan_year``.

    A tag counts once, at its first find, and only if that was in the scan of its return year.
    """
    first = found.sort("scan_year", "found_on", "colony", "sha256", nulls_last=True).unique(
        "tag_code", keep="first"
    )
    first = first.select("tag_code", "scan_year", found_at="colony", found_in="sha256")
    first = first.with_columns(pl.col("found_at", "found_in").cast(pl.Categorical))
    fish = fish.join(first, on="tag_code", how="left", maintain_order="left")
    counted = pl.when(pl.col("reason").is_null()).then("fish")
    last_return = counted.is_not_null() & counted.ne_missing(counted.shift(-1).backward_fill())
    later = (pl.col("scan_year") > pl.col("year")) & last_return
    return fish.with_columns(
        colony=pl.when(pl.col("scan_year") == pl.col("year")).then("found_at"),
        later_colony=pl.when(later).then("found_at"),
        later_scan_year=pl.when(later).then("scan_year"),
    )


def _with_files(fish: pl.DataFrame) -> pl.DataFrame:
    """Add the ``files`` behind each fish. Fish with the same sources share one list."""
    shown_by = ["seen_in", "sha256", "found_in"]
    seen_in, *others = (pl.col(name).cast(pl.String) for name in shown_by)
    files = (
        pl.concat_list(seen_in.str.split(" ").fill_null([]), *others)
        .list.drop_nulls()
        .list.unique()
        .list.sort()
    )
    lists = fish.select(shown_by).unique().with_row_index("sources").with_columns(files=files)
    sources = fish.select(shown_by).join(
        lists.drop("files"), on=shown_by, nulls_equal=True, maintain_order="left"
    )["sources"]
    return fish.with_columns(pl.col("sha256").cast(pl.String), files=lists["files"].gather(sources))
