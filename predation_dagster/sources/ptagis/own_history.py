"""A tag history as its owner keeps it: a row an event, under headings of the owner's choosing."""

from dataclasses import replace

import polars as pl

from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources.ptagis import columns, events, pitcleanr, reports
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS

OUR_NAMES = {
    "tag_code": "tag",
    "event_type": "event_type",
    "site_code": "site",
    "event_time": "time",
    "antenna_group": "antenna_group",
    "species": "species",
    "run": "run",
    "rear_type": "rear_type",
    "release_site": "release_site",
    "release_date": "release_date",
    "release_subbasin": "subbasin",
    "length_mm": "length",
}
"""The name that a user gives to a column, for each field of a Complete Tag History that can have one."""

_EVENT_WORDS = {
    "tagging": "mark",
    "detection": "observation",
    "interrogation": "observation",
    "obs": "observation",
    "recap": "recapture",
    "mortality": "recovery",
    "mort": "recovery",
}
"""PTAGIS's other words for the types of event."""


def _under_our_name(field: Field) -> Field:
    """Let a field be found under the name that ``--column`` gives it."""
    if field.name not in OUR_NAMES:
        return field
    filled = field.filled and field.name != "site_code"  # A recapture may lack its site.
    return replace(field, aliases=(OUR_NAMES[field.name], *field.headings), filled=filled)


FIELDS = [_under_our_name(field) for field in reports.HISTORY_FIELDS]


def _parse(document: Document) -> Parts:
    """Give the events and the fish. A file with no mark and no recovery is taken to show no finds."""

    def checked(rows: pl.DataFrame) -> pl.DataFrame:
        spelling = columns.word(pl.first()).replace(_EVENT_WORDS)
        rows = rows.with_columns(columns.respelled(rows["event_type"], spelling))
        nowhere = pl.col("site_code").is_null() & ~pl.col("event_type").str.contains("recapture")
        return document.refuse(rows, nowhere, pl.format("its {} has no site", "event_type"))

    is_complete = False
    for table, rows in events.parts(document, FIELDS, checked, facts_vary_by_event=True):
        if table is TAG_EVENTS:
            is_complete |= rows["event_type"].is_in(["mark", "recovery"]).any()
            yield TAG_EVENTS, rows
        else:
            yield TAGS, rows.with_columns(complete_history=is_complete)


def _is_no_other_kind(header: Header) -> bool:
    """Say whether a header is neither PITcleanr's nor that of PTAGIS's own report."""
    if pitcleanr.is_compressed(header):
        return False
    return bool(header.given_names) or not reports.HISTORY.fits(header)


KIND = FileKind(
    "own_tag_history",
    "ptagis",
    "a tag history",
    FIELDS,
    _parse,
    marks=_is_no_other_kind,
    # Finds are a few rows in a hundred. If their type or date were spelled otherwise, all could be lost.
    strict=True,
    takes_given_names=True,
)
