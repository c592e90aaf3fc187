"""PTAGIS query results. Each kind of report is brought to the shape of a Complete Tag History."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from urllib.parse import quote

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import services
from predation_dagster.sources.feeds import Feed, Request, tally_of
from predation_dagster.sources.ptagis import columns, events, pitcleanr
from predation_dagster.sources.ptagis.columns import column, site
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.sources.settings import Ptagis
from predation_dagster.store.parsed import Parsed

ROW_CAP = 1_000_000
_TAG = column("tag_code", "Tag Code", need=True)
_ANTENNA = [
    column("antenna_id", "Antenna ID"),
    column("antenna_group", "Antenna Group Name"),
    column("antenna_configuration", "Antenna Group Configuration Value", type="integer"),
]


def _handling(prefix: str) -> list[Field]:
    """List the fields that describe one handling of a fish, under this prefix."""
    return [
        site("event_release_site", f"{prefix} Release Site"),
        column("file_name", f"{prefix} File Name"),
        column("comment", f"{prefix} Comment Value", f"{prefix} Comment Name"),
        column("message", f"{prefix} Session Message Value", f"{prefix} Session Message Name"),
        column("capture_method", f"{prefix} Capture Method Code", f"{prefix} Capture Method Name"),
        columns.flags("flags", f"{prefix} "),
        column(
            "event_release_date",
            *(f"{prefix} Release Date MMDDYYYY", f"{prefix} Release Date Time Value"),
            type="date",
        ),
        column("event_length", f"{prefix} Length mm", type="number"),
        column("event_life_stage", f"{prefix} Life Stage Value"),
    ]


def _when(*headings: str) -> Field:
    """Declare the required field ``event_time``, under these headings."""
    return column("event_time", *headings, type="time", need=True)


HISTORY_FIELDS = [
    _TAG,
    column("event_type", "Event Type Name", need=True),
    site("site_code", "Event Site", need=True),
    _when("Event Date Time Value", "Event Date MMDDYYYY"),
    *_ANTENNA,
    *_handling("Event"),
    column("event_species", "Event Species Name", "Event Species Code"),
    column("event_species_code", "Event Species Code"),
    column("event_run", "Event Run Name", "Event Run Code"),
    column("event_rear_type", "Event Rear Type Name", "Event Rear Type Code"),
    column("event_srr", "Event SRR Code"),
    column("event_release_rkm", "Event Release Site RKM Value"),
    column("event_release_subbasin", "Event Release Site Subbasin Code", "Event Release Site Subbasin Name"),
    column("event_rkm", "Event Site RKM Value"),
    column("event_subbasin", "Event Site Subbasin Code", "Event Site Subbasin Name"),
    *columns.fish("Mark "),
]
_FISH = columns.fish("Mark ", "")
_DETAIL = [_TAG, site("site_code", "Site", need=True), _when("Obs Time Value", "Obs Date MMDDYYYY")]
_DETAIL += [*_ANTENNA, *_FISH]
_SUMMARY = [
    _TAG,
    site("site_code", "Site", need=True),
    _when("First Time Value", "First Obs Date Max", "First Obs Date Min", "First Date MMDDYYYY"),
    column("last_time", "Last Time Value", "Last Obs Date Min", "Last Obs Date Max", type="time"),
    column("antenna_group", "First Antenna Group Name"),
    column("last_antenna_group", "Last Antenna Group Name"),
    *_FISH,
]
_TAGGING = [
    _TAG,
    site("site_code", "Mark Site", need=True),
    _when("Mark Time Value", "Mark Date MMDDYYYY"),
    site("event_release_site", "Release Site"),
    column("file_name", "Mark File Name"),
    column("event_subbasin", "Mark Site Subbasin Code"),
    columns.flags("flags", "Mark ", ""),
    *_FISH,
]


def _handled_again(prefix: str) -> list[Field]:
    """List the fields of a report of recaptures or deaths, whose headings have this prefix."""
    when = _when(f"{prefix} Date Time Value", f"{prefix} Date MMDDYYYY")
    timed = replace(when, aliases=(*when.aliases, f"{prefix} Time Value", f"{prefix} Time"))
    return [_TAG, site("site_code", f"{prefix} Site", need=True), timed, *_handling(prefix), *_FISH]


def _first_and_last(rows: pl.DataFrame) -> pl.DataFrame:
    """Turn each row of a summary into its first read and, if that differs, its last.

    A summary has one row for a tag's whole life at a site. The reads between its two ends are lost.
    """
    last = rows.filter(pl.col("last_time") != pl.col("event_time"))
    return pl.concat([rows, last.with_columns(event_time="last_time", antenna_group="last_antenna_group")])


def _kind(
    name: str,
    title: str,
    fields: Sequence[Field],
    event_type: str | None,
    reshape: Callable[[pl.DataFrame], pl.DataFrame] = lambda rows: rows,
) -> FileKind:
    def parse(document: Document) -> Parts:
        def typed(rows: pl.DataFrame) -> pl.DataFrame:
            return reshape(rows).with_columns(event_type=pl.lit(event_type)) if event_type else rows

        return events.parts(document, fields, typed, complete_history=event_type is None)

    def marks(header: Header) -> bool:
        # Any report may carry the columns of a Tagging Detail, so that one must have no events of its own.
        others = ("event", "obs", "first", "last", "mort", "recap", "antenna", "site")
        if event_type == "mark" and any(name.startswith(others) for name in header.names):
            return False
        return not pitcleanr.is_compressed(header)

    return FileKind(
        f"ptagis_{name}",
        "ptagis",
        f"a PTAGIS {title}",
        fields,
        parse,
        marks=marks,
        month_first=True,
    )


HISTORY = _kind("complete_tag_history", "Complete Tag History", HISTORY_FIELDS, None)
MORTALITY_DETAIL = _kind("mortality_detail", "Mortality Detail", _handled_again("Mort"), "recovery")
KINDS = [
    HISTORY,
    _kind("interrogation_detail", "Interrogation Detail", _DETAIL, "observation"),
    _kind("interrogation_summary", "Interrogation Summary", _SUMMARY, "observation", _first_and_last),
    _kind("tagging_detail", "Tagging Detail", _TAGGING, "mark"),
    _kind("recapture_detail", "Recapture Detail", _handled_again("Recap"), "recapture"),
    MORTALITY_DETAIL,
]


def _requests(config: Config, today: date) -> list[Request]:
    return [
        Request(
            f"{report.user}/{report.file}",
            services.url("ptagis", f"/reporting/reports/{quote(report.user)}/file/{quote(report.file)}"),
            context=events.context(report.species, report.holds),
        )
        for report in config[Ptagis].reports
    ]


def _tally(parsed: Parsed) -> dict[str, int]:
    """Count a report's events by type, and the values in each column that may be null.

    The number of rows alone would hide a loss: recoveries are a small share of a report's rows, and a lost
    column is none of them.
    """
    tally = dict(tally_of(TAG_EVENTS, pl.format("{} events", "event_type"))(parsed))
    for table, what in ((TAG_EVENTS, "events"), (TAGS, "tags")):
        if (rows := parsed.rows(table)) is not None:
            given = pl.col(column.name for column in table.columns if column.nullable).is_not_null()
            filled = rows.select(given.sum()).collect(engine="streaming").row(0, named=True)
            tally |= {f"{what} with {name}": count for name, count in filled.items()}
    return tally


FEED = Feed(
    "ptagis_reports",
    "ptagis",
    "Your scheduled PTAGIS reports, listed in config.toml.",
    KINDS,
    _requests,
    tally=_tally,
)
