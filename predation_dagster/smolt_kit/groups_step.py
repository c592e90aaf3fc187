"""The steps that put smolts in release groups, and count each group's histories year by year."""

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts import (
    group_members,
    group_sizes,
    groups,
    journeys,
    release_entry,
    release_files,
    release_histories,
    release_starts,
    smolt,
    tagged,
)
from predation_dagster.cohorts.group_members import Sheets
from predation_dagster.cohorts.group_tables import (
    GROUP_EARLY_REPORTS,
    GROUP_EXCLUSIONS,
    GROUP_FISH,
    GROUP_HISTORIES,
    GROUPS,
    REPORT_RELEASES,
)
from predation_dagster.cohorts.release_entry import COHORT, Report
from predation_dagster.cohorts.release_passages import PASSAGES
from predation_dagster.cohorts.smolt_finds import Finds
from predation_dagster.cohorts.smolt_tables import INFERRED_SCAN_DATES, SMOLTS, TRANSPORT_CALENDAR
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.core.linked_tags import Links
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.smolt_kit.settings import RouteCounting
from predation_dagster.sources.colony_sheets import COLONY_SCANS
from predation_dagster.sources.group_sheets import GROUP_TAGS, RELEASE_GROUPS
from predation_dagster.sources.ptagis.events import HOLDS
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.study_kit.estimates import files_of

_LISTS = (MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table, COLONY_SCANS.table)
"""They stand behind every count."""
_COUNTS = pl.col("reason").is_null()


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Choose each group's fish, decide where it enters, and follow them to their fates."""
    river, min_tags = inputs.settings(SmoltRiver), inputs.settings(RouteCounting).min_tags
    known = Tagged.read(inputs, list(river.route_colonies))
    finds = Finds.on(river.route_colonies, known, _inferred_scan_dates(inputs), river)
    listed = Links.read(inputs).renamed(inputs.read(GROUP_TAGS.table))
    sheets = Sheets.applied(inputs.read(RELEASE_GROUPS.table), listed, known)
    reports = _reports(inputs, known, river)
    passages = inputs.scan(PASSAGES).select(TAG_NUMBER, "year", "dam", "day", "taken", "sha256")

    fish = group_members.members(known, sheets, release_starts.tagged_as_adult(river), min_tags)
    fish = release_starts.with_starts(
        fish, known, finds.of_known_birds, passages, inputs.read(MRR_SITES), river
    )
    ruled_out = fish.drop_nulls("reason").select(GROUP_EXCLUSIONS.key)
    fish = release_entry.with_evidence(fish.filter(_COUNTS), reports, known.events)
    decided = release_entry.decisions(fish, min_tags)
    fish = groups.followed(fish, decided, passages, inputs.scan(SMOLTS), river)
    fish = release_histories.with_finds(fish, finds, known.events)
    fish = groups.without_chosen_lists(groups.without_small_releases(fish, min_tags), river.routes)

    entered = fish.filter(_COUNTS)
    left_out = pl.concat([ruled_out, fish.drop_nulls("reason").select(GROUP_EXCLUSIONS.key)])
    exclusions = smolt.counted(left_out, list(GROUP_EXCLUSIONS.key), "fish")
    described = group_sizes.with_files(groups.described(fish, river.routes), entered, sheets)
    described, warnings = group_sizes.with_fish_released(described, entered, sheets)
    for message in (*warnings, *group_sizes.unused(described, exclusions, sheets)):
        inputs.warn("input_unused", message)
    each_once = entered.select("tag", "year", "tagged_in", "barged", "colony").unique(["tag", "year"])
    return [
        described,
        GROUP_FISH.conform(entered.sort("tag").sort("year", "fish_group", maintain_order=True)),
        exclusions,
        journeys.early_reports(each_once, known.events, finds.of_known_birds, finds.listed_scans),
        _report_releases(reports),
    ]


def _inferred_scan_dates(inputs: Inputs) -> pl.DataFrame:
    dates = published.read(INFERRED_SCAN_DATES)
    return dates.clear() if inputs.home.simulated else dates


def _reports(inputs: Inputs, known: Tagged, river: SmoltRiver) -> list[Report]:
    """Judge each of the user's tag reports by itself, as ``predation import`` does."""
    reports = {}
    for file in inputs.files_for(TAGS):
        sha256, events = file.holding.sha256, file.parsed.rows(TAG_EVENTS)
        if sha256 in known.open_files or events is None:
            continue
        fish = release_files.fish_of(file.rows, events, river)
        releases = release_files.releases(fish, file.holding.entry.context.get(HOLDS))
        last_record = events.select(pl.col("event_time").max().dt.date()).collect(engine="streaming").item()
        reports[sha256] = Report(sha256, fish, releases, last_record)
    return list(reports.values())


def _report_releases(reports: list[Report]) -> pl.DataFrame:
    parts = [
        REPORT_RELEASES.conform(each.releases.with_columns(sha256=pl.lit(each.sha256))) for each in reports
    ]
    return pl.concat([REPORT_RELEASES.empty(), *parts]).sort(REPORT_RELEASES.key)


def _count(inputs: Inputs) -> list[pl.DataFrame]:
    """Count each group's fish by history, with the files behind the fish, the group and every count."""
    key, of_a_fish = list(GROUP_HISTORIES.key), ["tagged_in", "seen_in", "found_in"]
    lists = pl.lit(sorted(files_of(*map(inputs.read, _LISTS))), pl.List(pl.String))
    by_files = (
        inputs.scan(GROUP_FISH)
        .group_by(*key, *of_a_fish)
        .len("fish")
        .collect(engine="streaming")
        .join(inputs.read(GROUPS).select(*COHORT, "files"), on=COHORT)
        .with_columns(files=pl.concat_list("files", *of_a_fish, lists))
    )
    files = pl.col("files").list.explode(keep_nulls=False, empty_as_null=False).drop_nulls().unique().sort()
    return [by_files.group_by(key).agg(pl.col("fish").sum(), files).sort(key)]


def _years(inputs: Inputs) -> list[int]:
    return sorted(set(inputs.read(GROUPS)["year"]))


STEP = Step(
    "groups",
    [GROUPS, GROUP_FISH, GROUP_EXCLUSIONS, GROUP_EARLY_REPORTS, REPORT_RELEASES],
    _build,
    [*tagged.INPUTS, SMOLTS, PASSAGES, MRR_SITES, RELEASE_GROUPS.table, GROUP_TAGS.table],
    [SmoltRiver, RouteCounting],
)
COUNTS_STEP = Step(
    "group_counts",
    [GROUP_HISTORIES],
    _count,
    [GROUPS, GROUP_FISH, *_LISTS],
    years=_years,
    yearly_inputs=[GROUPS, GROUP_FISH],
)
STEPS = [STEP, COUNTS_STEP]
