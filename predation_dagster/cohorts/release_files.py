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
MOST_SET_ASIDE = 0.02
"""The share of a release that may be in batches that look chosen. Those fish are left out, and no others."""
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
_DESPITE_USER = "every one has a later event, unlike the rest. To overrule that, import them by themselves"


def fish_of(tags: pl.LazyFrame, events: pl.LazyFrame, river: SmoltRiver) -> pl.DataFrame:
    """Give each fish of one parsed report that was not tagged as an adult, and whether it was seen again.

    ``set_aside`` marks the fish of a day, month or tagging file that looks chosen, unlike their release.
    """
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
    fish = (
        fish.join(marks.with_columns(marked=True).collect(engine="streaming"), on="tag", how="left")
        .join(seen, on="tag", how="left")
        .with_columns(pl.col("marked", "at_a_dam").fill_null(False), never_seen=pl.col("at_a_dam").is_null())
    )
    return _with_chosen_batches(fish)


def releases(fish: pl.DataFrame, correction: str | None) -> pl.DataFrame:
    """Say of each release among ``fish_of`` a report how much of it the report ``holds``, and ``why``."""
    judged = verdicts(fish, RELEASE)
    if correction == DETECTED_ONLY:
        return _overruled(judged, DETECTED, _USER)
    if correction == WHOLE_RELEASE:
        judged = _taken_as_whole(judged)
    elif not fish["complete_history"].any():
        return _overruled(judged, DOUBTFUL, _NO_HISTORY)
    elif not fish["marked"].any():
        return _overruled(judged, DETECTED, _NO_MARKS)
    elif not fish["at_a_dam"].any():
        return _overruled(judged, DOUBTFUL, _NO_DAMS)
    unknown = pl.col("release_site").is_null() | pl.col("release_year").is_null()
    return _overruled(judged, DOUBTFUL, _NO_RELEASE, where=unknown & (pl.col("holds") == WHOLE))


def in_whole_releases(fish: pl.DataFrame, judged: pl.DataFrame) -> pl.DataFrame:
    """Give each ``tag`` of a report, and whether it ``is_whole``: there whatever became of the fish.

    It also gives whether the fish was ``never_seen``, and the ``usual_never_seen`` share of its release.
    """
    is_sound = ~pl.col("set_aside") | (pl.col("tags_set_aside") == 0)
    both = fish.select("tag", "set_aside", "never_seen", *RELEASE).join(judged, on=RELEASE, nulls_equal=True)
    return both.select(
        "tag",
        "never_seen",
        usual_never_seen=pl.col("tags_never_seen") / pl.col("tags"),
        is_whole=(pl.col("holds") == WHOLE) & is_sound,
    )


def verdicts(fish: pl.DataFrame, unit: Sequence[str]) -> pl.DataFrame:
    """Judge each ``unit`` of one report's fish, which have ``never_seen``, ``at_a_dam`` and ``set_aside``."""
    counts = fish.group_by(unit).agg(
        tags=pl.len(),
        tags_never_seen=pl.col("never_seen").sum(),
        tags_set_aside=pl.col("set_aside").sum(),
        at_no_dam=(~pl.col("at_a_dam")).sum(),
    )
    is_mixed = pl.col("tags_set_aside") > MOST_SET_ASIDE * pl.col("tags")
    is_large = pl.col("tags") >= FEWEST_JUDGED
    large = _by_shares(counts.filter(is_large))
    large = _overruled(large, DOUBTFUL, _MIXED, where=is_mixed & (pl.col("holds") == WHOLE))
    small = _judged_together(counts.filter(~is_large), large)
    return pl.concat([large, small]).drop("at_no_dam").sort(unit)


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
    if set_aside := judged.filter(holds=WHOLE)["tags_set_aside"].sum():
        lines.append(f"{set_aside:,} fish of the whole releases are left out of their groups, as {_MIXED}.")
    if lines:
        lines.append("If that is wrong, import it again with --holds whole-release or --holds detected-only.")
    return lines


def _sites(rows: pl.DataFrame) -> str:
    """Name the largest releases' sites, to end a sentence."""
    by_site = rows.drop_nulls("release_site").group_by("release_site").agg(pl.col("tags").sum())
    sites = by_site.sort("tags", "release_site", descending=[True, False])["release_site"].to_list()
    if not sites:
        return ""
    others = f" and {len(sites) - _SHOWN:,} more" if len(sites) > _SHOWN else ""
    return f" from {', '.join(sites[:_SHOWN])}{others}"


def _overruled(judged: pl.DataFrame, holds: str, why: str, where: pl.Expr | bool = True) -> pl.DataFrame:
    """Change the verdict of these releases, with its reason."""
    return judged.with_columns(
        holds=pl.when(where).then(pl.lit(holds)).otherwise("holds"),
        why=pl.when(where).then(pl.lit(why)).otherwise("why"),
    )


def _taken_as_whole(judged: pl.DataFrame) -> pl.DataFrame:
    """Take the user's word, except for the releases of a mixed report in which no fish is unseen."""
    unseen, is_large = pl.col("tags_never_seen"), pl.col("tags") >= FEWEST_JUDGED
    others_are_whole = (is_large & (unseen >= LEAST_NEVER_SEEN * pl.col("tags"))).any()
    whole = _all(judged, WHOLE, _USER).with_columns(tags_set_aside=0)
    return _overruled(whole, DETECTED, _DESPITE_USER, where=is_large & (unseen == 0) & others_are_whole)


def _all(counts: pl.DataFrame, holds: str, why: str) -> pl.DataFrame:
    """Give every release one verdict, with its reason."""
    return counts.with_columns(holds=pl.lit(holds), why=pl.lit(why))


def _by_shares(counts: pl.DataFrame) -> pl.DataFrame:
    """Judge each release by how many of its fish were never seen again, or seen at no dam."""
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


def _with_chosen_batches(fish: pl.DataFrame) -> pl.DataFrame:
    """Add ``set_aside``, for a batch whose fish were all seen again, though many of its release were not."""
    counts = {"tags": pl.len(), "tags_never_seen": pl.col("never_seen").sum()}
    by_all = fish.group_by(*RELEASE, *_BATCHES).agg(**counts)
    totals = pl.col(*counts).sum()
    rest = pl.col("tags_of_release") - pl.col("tags")
    share_of_the_rest = pl.col("tags_never_seen_of_release") / rest
    of_releases = by_all.group_by(RELEASE).agg(totals).filter(pl.col("tags_never_seen") > 0)
    fish = fish.with_columns(set_aside=False)
    for batch in _BATCHES:
        key = [*RELEASE, batch]
        rows = by_all.group_by(key).agg(totals)
        rows = rows.join(of_releases, on=RELEASE, nulls_equal=True, suffix="_of_release")
        chosen = rows.filter(_looks_chosen(share_of_the_rest)).select(*key, chosen=True)
        if chosen.height:
            fish = fish.join(chosen, on=key, how="left", nulls_equal=True)
            fish = fish.with_columns(pl.col("set_aside") | pl.col("chosen").fill_null(False)).drop("chosen")
    return fish


def _looks_chosen(usual_share: pl.Expr) -> pl.Expr:
    """Say whether all of these fish were seen again, which chance would not do at the usual share unseen."""
    log_chance = pl.col("tags") * (1 - usual_share.clip(upper_bound=0.7)).log()
    return (pl.col("tags_never_seen") == 0) & (log_chance < log(_BY_CHANCE))
