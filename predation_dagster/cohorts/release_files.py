"""Tells a report that holds whole releases from one that holds only the fish that were seen again.

Many fish of a whole release are never heard of again. A report that lacks them would give a survival near 1.
"""

from collections.abc import Sequence
from math import log

import polars as pl

from predation_dagster.cohorts.group_tables import DETECTED, DOUBTFUL, WHOLE
from predation_dagster.cohorts.release_starts import detectors, tagged_as_adult
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.sources.group_sheets import RELEASED_ON
from predation_dagster.sources.ptagis.events import DETECTED_ONLY, WHOLE_RELEASE
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER

RELEASE = ["release_site", "release_year", "species", "rear_type"]
"""What makes one release of a report."""
FEWEST_JUDGED = 30
"""Fish. A smaller release is judged with the rest of its report, so that its own luck does not decide."""
LEAST_NEVER_SEEN, LEAST_AT_NO_DAM = 0.10, 0.25
"""Shares of a whole release: those with no later event, and those that no dam detected."""
MOST_NEVER_SEEN = 0.01
"""The share of a list of detected fish that may lack an event, as when a row is unreadable."""
_BY_CHANCE = 1e-6
_BATCHES = ("released_on", "release_month", "mark_date", "tag_file")
_SHOWN = 5

_ENOUGH_UNSEEN = "enough of its fish were never seen again"
_ALL_SEEN = "nearly every fish has a later event"
_FEW_UNSEEN = "too few of its fish were never seen again"
_MIXED = "every fish of some days or tagging files has a later event, unlike the rest"
_TOO_SMALL = "it has too few fish to tell"
_NO_MARKS = "it has no Mark rows, which a fish that was never seen again would need"
_NO_HISTORY = "it is no Complete Tag History"
_NO_DAMS = "it has no detection at a dam, so it may lack some kinds of event"
_NO_RELEASE = "it gives no release site or no date"
_USER = "--holds says so"


def fish_of(tags: pl.LazyFrame, events: pl.LazyFrame, river: SmoltRiver) -> pl.DataFrame:
    """Give each fish of one parsed report that was not tagged as an adult, and whether it was seen again."""
    is_mark = pl.col("event_type").is_in(["mark", "mark_duplicate"])
    marks = events.filter(is_mark).group_by(TAG_NUMBER).agg(tag_file=pl.col("file_name").max())
    later = events.filter(~is_mark).select(TAG_NUMBER, at_a_dam=pl.col("site_code").is_in(detectors(river)))
    seen = later.group_by("tag").agg(pl.col("at_a_dam").any()).collect(engine="streaming")
    fish = (
        tags.with_columns(pl.coalesce("species", "given_species"))
        .filter(~tagged_as_adult(river))
        .select(
            *(TAG_NUMBER, "release_site", "species", "rear_type", "mark_date", "complete_history"),
            released_on=RELEASED_ON,
            release_year=RELEASED_ON.dt.year(),
            release_month=RELEASED_ON.dt.month(),
        )
        .collect(engine="streaming")
    )
    return (
        fish.join(marks.with_columns(marked=True).collect(engine="streaming"), on="tag", how="left")
        .join(seen, on="tag", how="left")
        .with_columns(pl.col("marked", "at_a_dam").fill_null(False), never_seen=pl.col("at_a_dam").is_null())
    )


def releases(fish: pl.DataFrame, correction: str | None) -> pl.DataFrame:
    """Say of each release among ``fish_of`` a report how much of it the report ``holds``, and ``why``."""
    judged = verdicts(fish, RELEASE, _BATCHES)
    if correction == DETECTED_ONLY:
        return _overruled(judged, DETECTED, _USER)
    if correction == WHOLE_RELEASE:
        judged = _overruled(judged, WHOLE, _USER)
    elif not fish["complete_history"].any():
        return _overruled(judged, DOUBTFUL, _NO_HISTORY)
    elif not fish["marked"].any():
        return _overruled(judged, DETECTED, _NO_MARKS)
    elif not fish["at_a_dam"].any():
        return _overruled(judged, DOUBTFUL, _NO_DAMS)
    unknown = pl.col("release_site").is_null() | pl.col("release_year").is_null()
    return _overruled(judged, DOUBTFUL, _NO_RELEASE, where=unknown & (pl.col("holds") == WHOLE))


def verdicts(fish: pl.DataFrame, unit: Sequence[str], batches: Sequence[str]) -> pl.DataFrame:
    """Judge each ``unit`` of one report's fish, which have ``never_seen`` and ``at_a_dam``.

    A unit is in doubt if, by any of the columns ``batches``, some of its fish look chosen and some do not.
    """
    counts = fish.group_by(unit).agg(
        tags=pl.len(), tags_never_seen=pl.col("never_seen").sum(), at_no_dam=(~pl.col("at_a_dam")).sum()
    )
    mixed = _with_chosen_batches(fish, counts, unit, batches).with_columns(mixed=True)
    counts = counts.join(mixed, on=unit, how="left", nulls_equal=True)
    is_large = pl.col("tags") >= FEWEST_JUDGED
    large = _by_shares(counts.filter(is_large))
    large = _overruled(large, DOUBTFUL, _MIXED, where=pl.col("mixed") & (pl.col("holds") == WHOLE))
    small = _judged_together(counts.filter(~is_large), large)
    return pl.concat([large, small]).select(*unit, "tags", "tags_never_seen", "holds", "why").sort(unit)


def described(judged: pl.DataFrame) -> list[str]:
    """Word a report's ``releases`` for ``predation import``."""
    openings = {
        WHOLE: "Whole releases, which can be followed from release",
        DETECTED: "Detected fish only, which enter at the first dam",
        DOUBTFUL: "Perhaps not whole releases, so they enter at the first dam",
    }
    lines = []
    for holds, opening in openings.items():
        for (why,), rows in judged.filter(holds=holds).sort("why").group_by("why", maintain_order=True):
            fish = f"{rows['tags'].sum():,} fish{_sites(rows)}"
            never_seen = f"{rows['tags_never_seen'].sum():,} have no event after their tagging"
            lines.append(f"{opening}: {fish}, as {why} ({never_seen}).")
    if lines:
        lines.append("If that is wrong, import it again with --holds whole-release or --holds detected-only.")
    return lines


def _sites(rows: pl.DataFrame) -> str:
    by_site = rows.drop_nulls("release_site").group_by("release_site").agg(pl.col("tags").sum())
    sites = by_site.sort("tags", "release_site", descending=[True, False])["release_site"].to_list()
    if not sites:
        return ""
    others = f" and {len(sites) - _SHOWN:,} more" if len(sites) > _SHOWN else ""
    return f" from {', '.join(sites[:_SHOWN])}{others}"


def _overruled(judged: pl.DataFrame, holds: str, why: str, where: pl.Expr | bool = True) -> pl.DataFrame:
    return judged.with_columns(
        holds=pl.when(where).then(pl.lit(holds)).otherwise("holds"),
        why=pl.when(where).then(pl.lit(why)).otherwise("why"),
    )


def _all(counts: pl.DataFrame, holds: str, why: str) -> pl.DataFrame:
    return counts.with_columns(holds=pl.lit(holds), why=pl.lit(why))


def _by_shares(counts: pl.DataFrame) -> pl.DataFrame:
    never_seen, at_no_dam = (pl.col(name) / pl.col("tags") for name in ("tags_never_seen", "at_no_dam"))
    looks_whole = (never_seen >= LEAST_NEVER_SEEN) & (at_no_dam >= LEAST_AT_NO_DAM)
    judged = _overruled(_all(counts, DOUBTFUL, _FEW_UNSEEN), WHOLE, _ENOUGH_UNSEEN, where=looks_whole)
    return _overruled(judged, DETECTED, _ALL_SEEN, where=never_seen <= MOST_NEVER_SEEN)


def _judged_together(small: pl.DataFrame, large: pl.DataFrame) -> pl.DataFrame:
    """Give the small releases one verdict. They are whole only if nothing else in the report is not."""
    together = small.select(pl.col("tags", "tags_never_seen", "at_no_dam").sum())
    everything = large.select(*together.columns, "holds", "why")
    if together["tags"].item() >= FEWEST_JUDGED:
        everything = pl.concat([everything, _by_shares(together)], how="vertical_relaxed")
    if everything["holds"].n_unique() != 1:
        return _all(small, DOUBTFUL, _TOO_SMALL)
    holds, why = everything.select("holds", "why").sort("why").row(0)
    if holds != WHOLE:
        return _all(small, holds, why)
    usual_share = everything.select(pl.col("tags_never_seen").sum() / pl.col("tags").sum()).item()
    return _overruled(_all(small, holds, why), DOUBTFUL, _ALL_SEEN, where=_looks_chosen(pl.lit(usual_share)))


def _with_chosen_batches(
    fish: pl.DataFrame, counts: pl.DataFrame, unit: Sequence[str], batches: Sequence[str]
) -> pl.DataFrame:
    """Give the units with a batch whose fish were all seen again, though many of the rest were not."""
    totals = counts.select(*unit, all_tags="tags", all_never_seen="tags_never_seen")
    share_of_the_rest = pl.col("all_never_seen") / (pl.col("all_tags") - pl.col("tags"))
    found = [counts.select(unit).clear()]
    for batch in batches:
        rows = fish.group_by(*unit, batch).agg(tags=pl.len(), tags_never_seen=pl.col("never_seen").sum())
        rows = rows.join(totals, on=unit, nulls_equal=True).filter(pl.col("all_never_seen") > 0)
        found.append(rows.filter(_looks_chosen(share_of_the_rest)).select(unit))
    return pl.concat(found).unique()


def _looks_chosen(usual_share: pl.Expr) -> pl.Expr:
    """Say whether all of these fish were seen again, which chance would not do at the usual share unseen."""
    log_chance = pl.col("tags") * (1 - usual_share.clip(upper_bound=0.7)).log()
    return (pl.col("tags_never_seen") == 0) & (log_chance < log(_BY_CHANCE))
