"""Decides whether a fish is a juvenile or an adult. The cohorts of smolts and of adults both ask here.

A site alone cannot say: smolts go down ladders, and steelhead that have spawned, called kelts, go down
through the juvenile bypasses. So these rules use the stated life stage, length, flags, season and direction.
"""

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.cohorts.colonies import IS_ALIVE
from predation_dagster.river.stages import StageRules
from predation_dagster.sources.ptagis.tables import TAG_CODE
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

JUVENILE, ADULT, UNKNOWN = "juvenile", "adult", "unknown"

SMOLT_IN_LADDER = "smolt_in_ladder"
READ_BEFORE_TAGGING = "read_before_tagging"
TAGGED_AS_ADULT = "tagged_as_adult"
RECAPTURED_AS_ADULT = "recaptured_as_adult"

DOUBTFUL_FISH = Table(
    "cohorts.doubtful_fish",
    "Fish that are not at the life stage that the site of a read suggests, and what was decided about each.",
    [
        TAG_CODE,
        Column(
            "doubt",
            pl.String,
            "The kind of doubt.",
            allowed=(SMOLT_IN_LADDER, READ_BEFORE_TAGGING, TAGGED_AS_ADULT, RECAPTURED_AS_ADULT),
        ),
        Column("site_code", pl.String, "Where the doubtful read was."),
        Column("event_time", pl.Datetime("us"), "When it was. Of several such reads, this is the last."),
        Column(
            "taken_as",
            pl.String,
            "What the fish is taken to have been then. A read of another fish's tag is ignored.",
            allowed=("smolt", "adult", "another_fish"),
        ),
        Column("reason", pl.String, "The evidence."),
    ],
    key=("tag_code", "doubt"),
)

_LAST_MONTH_OF_SPRING = 6
_DAYS_BETWEEN_DAMS = 30
"""Two reads within this many days are of one journey."""
_DAYS_TO_LEAVE = 60
"""A juvenile in a ladder within this many days of its release has not been to sea."""
_DAYS_IN_A_HATCHERY = 90
"""Fish can escape before their release. With no date of tagging, an earlier read than this is not theirs."""
_RELEASED = pl.coalesce("release_date", "mark_date")


def at_release(rules: StageRules) -> pl.Expr:
    """Give ``JUVENILE``, ``ADULT`` or ``UNKNOWN`` for each row of core.tags.

    It uses only what was known at tagging, so that leaving out the adults favours no fate.
    """
    return (
        pl.when(why_adult_at_release(rules).is_not_null())
        .then(pl.lit(ADULT))
        .when(_shown_to_be_juvenile())
        .then(pl.lit(JUVENILE))
        .otherwise(pl.lit(UNKNOWN))
    )


def why_adult_at_release(rules: StageRules) -> pl.Expr:
    """Give the first evidence that a fish of core.tags was tagged as an adult, or null if there is none."""
    longest = pl.col("species").replace_strict(rules.longest_smolt_mm, default=None, return_dtype=pl.Float64)
    month, may_be_adult = _RELEASED.dt.month(), ~_shown_to_be_juvenile()
    at_shared_trap = pl.col("mark_site").fill_null(pl.col("release_site")).is_in(rules.shared_traps)
    evidence = {
        "its life stage was adult": pl.col("life_stage") == ADULT,
        "it was longer than any smolt": pl.col("length_mm") > longest,
        "it had an adult's flag": _has_flag("mark_flags", rules),
        "it was tagged in a ladder": pl.any_horizontal(
            pl.col("mark_site", "release_site").is_in(rules.adult_sites)
        ),
        "it was caught in a ladder, and nothing shows that it was small": (
            may_be_adult & pl.col("mark_capture_method").str.contains("LADDER")
        ),
        "it was a steelhead at a dam's trap outside the smolts' run, and nothing shows that it was small": (
            may_be_adult & at_shared_trap & (pl.col("species") == "steelhead") & ~month.is_between(4, 6)
        ),
    }
    return pl.coalesce(pl.when(applies).then(pl.lit(text)) for text, applies in evidence.items())


def too_soon_to_return(released: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Say whether a juvenile released in the second half of a year is still in its first spring."""
    next_year = day.dt.year() == released.dt.year() + 1
    in_spring = day.dt.month() <= _LAST_MONTH_OF_SPRING
    return (released.dt.month() > _LAST_MONTH_OF_SPRING) & next_year & in_spring


def may_be_a_kelt(species: pl.Expr, released: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Say whether an adult that was tagged on its way to spawn may be going back to sea on a day."""
    in_spring = day.dt.month().is_between(3, _LAST_MONTH_OF_SPRING)
    return (species == "steelhead") & in_spring & ((day - released).dt.total_days() <= 365)


def adult_from(events: pl.LazyFrame, doubtful: pl.DataFrame, rules: StageRules) -> pl.LazyFrame:
    """Give the time at which each ``tag`` first went up a ladder, as ``adult_from``."""
    not_adults = doubtful.filter(pl.col("doubt").is_in([SMOLT_IN_LADDER, READ_BEFORE_TAGGING]))
    until = not_adults.group_by(TAG_NUMBER).agg(not_until=pl.col("event_time").max())
    return (
        events.filter(pl.col("site_code").is_in(rules.adult_sites), IS_ALIVE)
        .select(TAG_NUMBER, "event_time")
        .join(until.lazy(), on="tag", how="left")
        .filter((pl.col("event_time") > pl.col("not_until")).fill_null(True))
        .group_by("tag")
        .agg(adult_from=pl.col("event_time").min())
    )


def times_of(doubt: str, doubtful: pl.DataFrame, name: str) -> pl.DataFrame:
    """Give each ``tag`` with this doubt, and the time of its doubtful read in a column of this name."""
    return doubtful.filter(doubt=doubt).select(TAG_NUMBER, pl.col("event_time").alias(name))


def first_reads(events: pl.LazyFrame, tags: pl.LazyFrame, rules: StageRules) -> pl.DataFrame:
    """Give each fish seen at a dam, with what its tagging shows, and its first times at each kind of site."""
    site, time = pl.col("site_code"), pl.col("event_time")
    in_ladder = site.is_in(rules.adult_sites)
    firsts = (
        _at_dams(events, rules)
        .select(TAG_NUMBER, ladder=pl.when(in_ladder).then(time), bypass=pl.when(~in_ladder).then(time))
        .group_by("tag")
        .agg(first_ladder=pl.col("ladder").min(), first_bypass=pl.col("bypass").min())
    )
    tagged_by = pl.min_horizontal("mark_date", "release_date")
    facts = tags.select(
        TAG_NUMBER,
        is_steelhead=pl.col("species") == "steelhead",
        sha256=pl.col("sha256").cast(pl.Categorical),
        stage=at_release(rules).cast(pl.Enum([JUVENILE, ADULT, UNKNOWN])),
        released=_RELEASED,
        earliest=pl.when(pl.col("mark_date").is_null())
        .then(tagged_by - pl.duration(days=_DAYS_IN_A_HATCHERY))
        .otherwise(tagged_by),
    )
    return firsts.join(facts, on="tag").collect(engine="streaming")


def doubtful_fish(
    fish: pl.DataFrame, events: pl.LazyFrame, tags: pl.LazyFrame, rules: StageRules
) -> pl.DataFrame:
    """Give the rows of cohorts.doubtful_fish. ``fish`` is from ``first_reads``."""
    handled = _recaptures_of_adults(events, rules)
    suspects = fish.filter(_is_suspect() | pl.col("tag").is_in(handled["tag"].implode()))
    if suspects.is_empty():
        return DOUBTFUL_FISH.empty()
    is_suspect = TAG_NUMBER.is_in(suspects["tag"].implode())
    reads = (
        _at_dams(events, rules)
        .filter(is_suspect)
        .select(TAG_NUMBER, "tag_code", "site_code", "event_time")
        .collect(engine="streaming")
        .join(suspects.select("tag", "stage", "released", "earliest"), on="tag")
        .join(handled, on="tag", how="left")
        .with_columns(
            in_ladder=pl.col("site_code").is_in(rules.adult_sites),
            km=pl.col("site_code").replace_strict(rules.site_km, default=None, return_dtype=pl.Int32),
            is_stray=(pl.col("event_time").dt.date() < pl.col("earliest")).fill_null(False),
        )
    )
    own = reads.filter(~pl.col("is_stray"))
    evidence = tags.filter(is_suspect).select(TAG_NUMBER, reason=why_adult_at_release(rules)).collect()
    descents = _descents(own)
    in_bypass = _before_any_ascent(own, descents).filter(~pl.col("in_ladder"))
    recaptured = in_bypass.filter(pl.col("stage") != ADULT, pl.col("event_time") >= pl.col("handled"))
    kinds = [
        _last(descents, SMOLT_IN_LADDER, "smolt"),
        _last(
            reads.filter("is_stray").with_columns(reason=pl.lit("it had not yet been tagged")),
            READ_BEFORE_TAGGING,
            "another_fish",
        ),
        _last(in_bypass.filter(stage=ADULT).join(evidence, on="tag"), TAGGED_AS_ADULT, "adult"),
        # The fish is an adult from its recapture on, so that is the time to keep.
        _last(
            recaptured.with_columns(
                site_code="handled_at",
                event_time="handled",
                reason=pl.lit("at this recapture it had an adult's life stage, length or flag"),
            ),
            RECAPTURED_AS_ADULT,
            "adult",
        ),
    ]
    return pl.concat(kinds).sort(DOUBTFUL_FISH.key)


def _shown_to_be_juvenile() -> pl.Expr:
    """Say whether a fish has a juvenile's life stage or any length. An adult's length is tested first."""
    return ((pl.col("life_stage") == JUVENILE) | (pl.col("length_mm") > 0)).fill_null(False)


def _has_flag(column: str, rules: StageRules) -> pl.Expr:
    return pl.col(column).str.contains(f"(?i){rules.adult_flags}")


def _at_dams(events: pl.LazyFrame, rules: StageRules) -> pl.LazyFrame:
    """Give the records of living fish at the ladders and the juvenile detectors."""
    return events.filter(pl.col("site_code").is_in([*rules.adult_sites, *rules.juvenile_sites]), IS_ALIVE)


def _recaptures_of_adults(events: pl.LazyFrame, rules: StageRules) -> pl.DataFrame:
    """Give the time and site of each ``tag``'s first recapture as an adult."""
    too_long = pl.col("length_mm") > max(rules.longest_smolt_mm.values(), default=float("inf"))
    is_adult = (pl.col("life_stage") == ADULT) | too_long | _has_flag("flags", rules)
    return (
        events.filter(pl.col("event_type") == "recapture", is_adult)
        .select(TAG_NUMBER, handled="event_time", handled_at="site_code")
        .collect(engine="streaming")
        .sort("handled", "handled_at")
        .unique("tag", keep="first")
    )


def _is_suspect() -> pl.Expr:
    """Pick, from ``first_reads``, the few fish whose reads need a closer look."""
    ladder, bypass, released = pl.col("first_ladder"), pl.col("first_bypass"), pl.col("released")
    stray = pl.min_horizontal(ladder, bypass).dt.date() < pl.col("earliest")
    kelt = (pl.col("stage") == ADULT) & bypass.is_not_null() & (bypass < ladder).fill_null(True)
    young = (ladder.dt.year() == released.dt.year()) | too_soon_to_return(released, ladder)
    in_ladder_early = (pl.col("stage") != ADULT) & (young | (ladder.dt.year() == bypass.dt.year()))
    return stray | kelt | in_ladder_early


def _descents(reads: pl.DataFrame) -> pl.DataFrame:
    """Give the ladder reads of smolts on their way down, each with a ``reason``.

    Such a read is in the year of the fish's first at any dam, is in spring or soon after its release, and
    comes before any that goes up. The fish's age or its direction must also show that it is a smolt.
    """
    time, released = pl.col("event_time"), pl.col("released")
    since_release = (time.dt.date() - released).dt.total_days()
    in_first_year = time.dt.year() == pl.col("first_seen").dt.year()
    in_season = (time.dt.month() <= _LAST_MONTH_OF_SPRING) | (since_release <= _DAYS_TO_LEAVE)
    young = (time.dt.year() == released.dt.year()) | too_soon_to_return(released, time)
    evidence = {
        "it had just passed a dam above as a smolt": pl.col("came_from_above"),
        "it was tagged as a juvenile, too lately to have been to sea": young & (pl.col("stage") == JUVENILE),
        "it was next seen lower down, and had never been seen going up": pl.col("went_on_down"),
    }
    reason = pl.coalesce(pl.when(applies).then(pl.lit(text)) for text, applies in evidence.items())
    before_recapture = (time < pl.col("handled")).fill_null(True)
    possible = in_first_year & in_season & before_recapture & ~pl.col("going_up")
    ladders = _with_direction(reads.filter(pl.col("stage") != ADULT))
    ladders = ladders.with_columns(reason=pl.when(possible).then(reason))
    first_ascent = time.filter(pl.col("reason").is_null()).min().over("tag")
    return ladders.filter(pl.col("reason").is_not_null() & (time < first_ascent).fill_null(True))


def _with_direction(reads: pl.DataFrame) -> pl.DataFrame:
    """Give the last ladder read of each fish, site and day, with what its other reads show of its way."""
    daily = (
        reads.with_columns(
            day=pl.col("event_time").dt.date(), first_seen=pl.col("event_time").min().over("tag")
        )
        .sort("event_time")
        .unique(["tag", "site_code", "day"], keep="last")
        .with_row_index("row")
    )
    others = daily.select("tag", other_km="km", other_time="event_time", other_in_ladder="in_ladder")
    days = (pl.col("other_time") - pl.col("event_time")).dt.total_seconds() / 86_400
    higher, lower = pl.col("other_km") > pl.col("km"), pl.col("other_km") < pl.col("km")
    came_from_below = (lower & (days < 0)) | (
        ~higher & (days < -_DAYS_BETWEEN_DAMS) & ~pl.col("other_in_ladder")
    )
    went_on_up = higher & days.is_between(0, 2 * _DAYS_BETWEEN_DAMS)
    ladders = daily.filter("in_ladder")
    directions = (
        ladders.join(others, on="tag")
        .group_by("row")
        .agg(
            going_up=(came_from_below | went_on_up).any(),
            came_from_above=(
                higher & ~pl.col("other_in_ladder") & days.is_between(-_DAYS_BETWEEN_DAMS, 0)
            ).any(),
            went_on_down=(lower & days.is_between(0, _DAYS_BETWEEN_DAMS)).any(),
        )
    )
    return ladders.join(directions, on="row")


def _before_any_ascent(reads: pl.DataFrame, descents: pl.DataFrame) -> pl.DataFrame:
    """Give the reads that come before a fish first went up a ladder. After that, it is plainly an adult."""
    last_descents = descents.group_by("tag").agg(last_descent=pl.col("event_time").max())
    time = pl.col("event_time")
    is_ascent = pl.col("in_ladder") & (time > pl.col("last_descent")).fill_null(True)
    first_ascent = time.filter(is_ascent).min().over("tag")
    return reads.join(last_descents, on="tag", how="left").filter((time < first_ascent).fill_null(True))


def _last(reads: pl.DataFrame, doubt: str, taken_as: str) -> pl.DataFrame:
    """Give each fish's last such read as its row of the table."""
    last = reads.sort("event_time", "site_code").unique("tag", keep="last")
    return DOUBTFUL_FISH.conform(last.with_columns(doubt=pl.lit(doubt), taken_as=pl.lit(taken_as)))
