"""The cohort tables of release groups."""

import polars as pl

from predation_dagster.base.tables import FILES, SHA256, Column, Table
from predation_dagster.cohorts.journey_tables import JOURNEY_EARLY_REPORTS
from predation_dagster.sources.ptagis.tables import TAG_CODE

AT_RELEASE, AT_AN_ARRAY, AT_A_DAM = "release", "array", "dam"
"""Where a group's fish enter, which is where they are first known to be alive."""
BY_RELEASE, BY_RULES, BY_TAGS = "release", "release_groups", "group_tags"
"""What defines a group."""
WHOLE, DETECTED, DOUBTFUL = "whole", "detected", "doubtful"
"""How much of a release a report holds."""

_GROUP = Column("fish_group", pl.String, "The group's name.")
_YEAR = Column("year", pl.Int32, "The year of the spring in which its fish were due to leave.")
_REAR_TYPES = ("wild", "hatchery", "unknown")


def _text(name: str, description: str) -> Column:
    return Column(name, pl.String, description, nullable=True)


def _count(name: str, description: str, unit: str = "tags") -> Column:
    return Column(name, pl.Int64, description, unit, minimum=0)


GROUPS = Table(
    "cohorts.groups",
    "A row for each release group and year, with where its fish enter and why.",
    [
        _GROUP,
        _YEAR,
        Column(
            "defined_by",
            pl.String,
            "The sheet that makes it, or release if none does. A fish can be in one group of its release "
            "and in one of a sheet.",
            allowed=(BY_RELEASE, BY_RULES, BY_TAGS),
        ),
        _text("species", "Null if its fish are of several, or of none that is known."),
        _text("run", "Null if its fish are of several, or of none that is known."),
        Column(
            "rear_type", pl.String, "Null if its fish are of several.", nullable=True, allowed=_REAR_TYPES
        ),
        _text("release_site", "Null if its fish are from several."),
        _text("release_rkm", "River kilometres of the site that released most of its fish."),
        _text("route", "The route that follows it: see core.routes."),
        _text("first_dam", "The first dam of that route that its fish meet. No history has a dam above it."),
        Column(
            "enters",
            pl.String,
            "Where its fish are first counted. With dam, each enters at the first dam of its history.",
            allowed=(AT_RELEASE, AT_AN_ARRAY, AT_A_DAM),
        ),
        _text("enters_at", "The word release, or the code of the array or of the first dam."),
        Column("enters_why", pl.String, "Why they enter there, as a clause that can follow 'because'."),
        _text("not_followed", "Why it has no histories, as such a clause. Null if it has them."),
        _count("tags", "The fish that enter. cohorts.group_exclusions counts the rest."),
        _count(
            "tags_wintered", "Of those, the fish that entered the year before, and so had a winter to pass."
        ),
        _count("tags_stayed", "The fish seen at a dam as smolts in a later year, which no history shows."),
        _count("tags_barged", "The fish that may have been barged, and are followed only to that dam."),
        _count("finds", "The tags found on a colony in that year's scan."),
        _count("finds_of_barged", "Of those, the tags of barged fish, which no fit uses."),
        _count("finds_in_other_years", "The tags first found in another year's scan."),
        Column(
            "fish_released",
            pl.Int64,
            "Tagged or not, from the sheet release_groups. Null unless it enters where it was released.",
            "fish",
            nullable=True,
            minimum=1,
        ),
        Column("last_record", pl.Date, "The last event in the reports that hold its fish.", nullable=True),
        _count("tags_on_their_way", "The fish that may still have been travelling then, if over 2% were."),
        FILES,
        _text("entry_km", "River kilometres of the top of its first reach, if it enters above the dams."),
    ],
    key=("fish_group", "year"),
)

_HISTORY = [
    _GROUP,
    _YEAR,
    Column("rear_type", pl.String, "From the mark record.", allowed=_REAR_TYPES),
    Column(
        "week",
        pl.Int32,
        "The ISO week in which it was due at the first dam: the day on which it entered, plus the group's "
        "usual travel time. In a group that enters at a dam, it is as in cohorts.journeys.",
        minimum=1,
        maximum=53,
    ),
    Column(
        "history",
        pl.String,
        "The dams where it was seen, in order, and perhaps the estuary. It is empty for a fish seen at none.",
    ),
    Column(
        "barged", pl.Boolean, "It may have been carried from the last of those, so it is followed no further."
    ),
    _text("colony", "Where its tag was found in that year's scan."),
    _text("predator", "The bird that left the tag, or unassigned."),
    _text("later_colony", "Where a later year's scan first found it, unless it had lived to a later year."),
    _text("later_predator", "The bird on whose ground that was, or unassigned."),
]
GROUP_HISTORIES = Table(
    "cohorts.group_histories",
    "The fish of each release group, counted by week and capture history.",
    [*_HISTORY, Column("fish", pl.Int64, "How many.", "fish", minimum=1), FILES],
    key=tuple(column.name for column in _HISTORY),
)
GROUP_FISH = Table(
    "cohorts.group_fish",
    "A row for each fish that enters a release group.",
    [
        TAG_CODE,
        *_HISTORY,
        Column("entry_date", pl.Date, "The day of its release, or of its read at the array or the dam."),
        Column("stayed_until", pl.Int32, "A later year in which it passed a dam as a smolt.", nullable=True),
        _text("tagged_in", "The sha256 of the file that says who it is."),
        _text("seen_in", "The sha256 of the file that shows it at the first dam of its history."),
        _text("found_in", "The sha256 of the file with its find."),
    ],
    key=("tag_code", "fish_group"),
)
GROUP_EXCLUSIONS = Table(
    "cohorts.group_exclusions",
    "Fish that belong to a release group, but do not enter it.",
    [
        _GROUP,
        Column("year", pl.Int32, "The year in which they were due to leave, if known.", nullable=True),
        Column("reason", pl.String, "The first reason that applies."),
        Column("fish", pl.Int64, "How many.", "fish", minimum=1),
    ],
    key=("fish_group", "year", "reason"),
)
GROUP_EARLY_REPORTS = Table(
    "cohorts.group_early_reports",
    "Reports of release groups that end before a colony's scan and show no find there.",
    JOURNEY_EARLY_REPORTS.columns,
    key=JOURNEY_EARLY_REPORTS.key,
)
REPORT_RELEASES = Table(
    "cohorts.report_releases",
    "Whether each report holds the whole of each release in it, or only the fish that were seen again.",
    [
        SHA256,
        _text("release_site", "As in core.tags."),
        Column("release_year", pl.Int32, "The calendar year of the release.", nullable=True),
        _text("species", "As the report gives it."),
        _text("rear_type", "As the report gives it."),
        _count("tags", "The report's fish of that release, less those tagged as adults."),
        _count("tags_never_seen", "Of those, the fish with a mark and no later event."),
        Column(
            "holds", pl.String, "Only a whole one enters at release.", allowed=(WHOLE, DETECTED, DOUBTFUL)
        ),
        Column("why", pl.String, "What shows it."),
        _count("tags_set_aside", "The fish of days or tagging files that look chosen, which are not whole."),
    ],
    key=("sha256", "release_site", "release_year", "species", "rear_type"),
)
