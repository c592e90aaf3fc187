"""Where each group's fish enter: at release, at a tributary's array, or at the first dam."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from predation_dagster.cohorts import release_files
from predation_dagster.cohorts.group_tables import AT_A_DAM, AT_AN_ARRAY, AT_RELEASE, BY_TAGS, WHOLE
from predation_dagster.cohorts.release_files import FEWEST_JUDGED, LEAST_NEVER_SEEN

COHORT = ["fish_group", "year"]
NOT_WHOLE = "it is only in reports that may lack the fish that were never seen again"
LEAST_OF_THE_USUAL = 0.5
"""A list of tags must have this much of its releases' share of fish with no later event."""
_EVIDENCE = {
    "tag": pl.Int64,
    "never_seen": pl.Boolean,
    "usual_never_seen": pl.Float64,
    "whole_in": pl.String,
    "last_record": pl.Date,
}
_DECISION = {"enters": pl.String, "enters_why": pl.String, "not_followed": pl.String}


@dataclass(frozen=True)
class Report:
    """One archived tag report, as ``release_files`` judges it."""

    sha256: str
    fish: pl.DataFrame
    releases: pl.DataFrame
    last_record: date | None


def with_evidence(fish: pl.DataFrame, reports: Sequence[Report], events: pl.LazyFrame) -> pl.DataFrame:
    """Add what the reports that hold each member show.

    ``whole_in`` is a report that would hold the fish whatever became of it, and is null if there is none.
    ``last_record`` is the day on which the latest of its reports ends. ``never_seen`` says that it has no
    event after it set out, and ``least_never_seen`` is the share of such fish that a fair list would have.
    """
    held = [pl.DataFrame(schema=_EVIDENCE)]
    for report in reports:
        tags = release_files.in_whole_releases(report.fish, report.releases).with_columns(
            whole_in=pl.when("is_whole").then(pl.lit(report.sha256)),
            last_record=pl.lit(report.last_record, pl.Date),
        )
        held.append(tags.select(*_EVIDENCE))
    by_tag = pl.concat(held)
    if len(reports) > 1:
        by_tag = by_tag.group_by("tag").agg(
            pl.col("never_seen").all(),
            pl.col("usual_never_seen").filter(pl.col("whole_in").is_not_null()).min(),
            pl.col("whole_in").min(),
            pl.col("last_record").max(),
        )
    fish = fish.join(by_tag, on="tag", how="left")
    fish = fish.with_columns(least_never_seen=LEAST_OF_THE_USUAL * pl.col("usual_never_seen"))
    if fish["array"].count():
        fish = _with_evidence_from_arrays(fish, reports, events)
    return fish.drop("usual_never_seen")


def _with_evidence_from_arrays(
    fish: pl.DataFrame, reports: Sequence[Report], events: pl.LazyFrame
) -> pl.DataFrame:
    """Judge an array's fish by their events after it, and find the reports that hold those with none."""
    found = [pl.DataFrame(schema={"tag": pl.Int64, "fish_group": pl.String, "array_whole_in": pl.String})]
    at_array = pl.col("array").is_not_null()
    read = fish.filter(at_array)
    elsewhere = pl.col("site_code") != pl.col("array")
    later = pl.col("event_time").dt.date() >= pl.col("entry_date")
    seen_again = (
        events.join(read.lazy().select("tag_code", "array", "entry_date"), on="tag_code")
        .filter(elsewhere, later, pl.col("event_type") != "mark")
        .select(pl.col("tag_code").unique())
        .collect(engine="streaming")
    )
    never_seen = ~pl.col("tag_code").is_in(seen_again["tag_code"].implode())
    read = read.select("tag", *COHORT, never_seen=never_seen)
    for report in reports:
        if not report.fish["at_a_dam"].any():
            continue
        own = read.join(report.fish.filter("complete_history").select("tag", "at_a_dam"), on="tag")
        for _, of_group in own.group_by("fish_group"):
            whole = release_files.verdicts(of_group.with_columns(set_aside=False), COHORT).filter(holds=WHOLE)
            sound = of_group.join(whole, on=COHORT, how="semi")
            found.append(sound.select("tag", "fish_group", array_whole_in=pl.lit(report.sha256)))
    whole_in = pl.concat(found).group_by("tag", "fish_group").agg(pl.col("array_whole_in").min())
    return (
        fish.join(whole_in, on=["tag", "fish_group"], how="left")
        .with_columns(
            pl.coalesce("whole_in", "array_whole_in"),
            never_seen=pl.when(at_array).then(never_seen).otherwise("never_seen"),
            least_never_seen=pl.when(at_array).then(LEAST_NEVER_SEEN).otherwise("least_never_seen"),
        )
        .drop("array_whole_in")
    )


def decisions(fish: pl.DataFrame, min_tags: int) -> pl.DataFrame:
    """Decide where each group ``enters`` in each year, from its fish that have no ``reason``."""
    is_whole = pl.col("whole_in").is_not_null()
    parts = fish.group_by(*COHORT, "release_site", pl.col("entry_date").dt.year()).agg(
        lacking=(pl.len() >= FEWEST_JUDGED) & ~is_whole.any()
    )
    facts = fish.group_by(COHORT).agg(
        tags=pl.len(),
        whole=is_whole.sum(),
        is_listed=(pl.col("defined_by") == BY_TAGS).any(),
        never_seen=pl.col("never_seen").filter(is_whole).sum(),
        least_never_seen=pl.col("least_never_seen").filter(is_whole).sum(),
        has_array=pl.col("array").is_not_null().any(),
        at_a_dam=pl.col("release_dam").is_not_null().any(),
        unplaced=pl.col("next_dam").is_null().any(),
        next_dams=pl.col("next_dam").n_unique(),
        routes=pl.col("route").n_unique(),
        species=pl.col("species").n_unique(),
        lacks_species=pl.col("species").is_null().any(),
    )
    facts = facts.join(parts.group_by(COHORT).agg(pl.col("lacking").any()), on=COHORT).sort(COHORT)
    rows = [(*_entry(group, min_tags), _why_not_followed(group)) for group in facts.iter_rows(named=True)]
    return facts.select(COHORT).hstack(pl.DataFrame(rows, schema=_DECISION, orient="row"))


def _entry(group: dict[str, Any], min_tags: int) -> tuple[str, str]:
    """Give where one group enters in one year, and why. Any doubt puts it at the first dam."""
    if group["at_a_dam"]:
        return AT_A_DAM, "fish of it were released at a dam"
    if group["whole"] == 0:
        return AT_A_DAM, "no report is known to hold its fish that were never seen again"
    if group["lacking"] or group["whole"] < min(min_tags, group["tags"]):
        return AT_A_DAM, "for some of its releases, no report is known to hold the fish never seen again"
    if group["is_listed"] and group["never_seen"] < group["least_never_seen"]:
        return AT_A_DAM, "its list of tags has too few fish that were never seen again to be a fair sample"
    if group["unplaced"]:
        return AT_A_DAM, "its release site's kilometre does not show which dam comes first"
    if group["next_dams"] > 1:
        return AT_A_DAM, "its fish were released above different dams"
    if group["has_array"]:
        return AT_AN_ARRAY, "its sheet names the array, and a report holds the fish last seen there"
    return AT_RELEASE, "a report holds the whole release"


def _why_not_followed(group: dict[str, Any]) -> str | None:
    if group["lacks_species"]:
        return "some of its fish have no species: import their report again with --species"
    if group["species"] > 1:
        return "its fish are of several species: give it a species in the sheet release_groups"
    if group["routes"] > 1:
        return "its fish take different routes: make a group for each"
    return None
