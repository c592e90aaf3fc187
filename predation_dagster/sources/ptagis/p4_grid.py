"""The grid of records that PTAGIS's tagging program, P4, exports. It is read as a tagging file is."""

import polars as pl

from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources.ptagis import events

_FIELDS = [
    Field("tag_code", "text", ("PIT Tag",), required=True),
    Field("event_type", "text", ("Event Type",), required=True, filled=True),
    Field("site_code", "text", ("Event Site",), required=True),
    Field("event_time", "time", ("Event Date",), required=True),
    Field("srr", "text", ("SRR Code",), required=True),
    Field("event_release_site", "text", ("Release Site",)),
    Field("event_release_date", "date", ("Release Date",)),
    Field("event_release_rkm", "text", ("RKM Mask",)),
    Field("event_length", "number", ("Length",)),
    Field("event_life_stage", "text", ("Life Stage",)),
    Field("capture_method", "text", ("Capture Method",)),
    Field("flags", "text", ("Conditional Comments",)),
    Field("comment", "text", ("Text Comments",)),
]


def _parse(document: Document) -> Parts:
    def tagged(rows: pl.DataFrame) -> pl.DataFrame:
        rows = document.leave_out(rows, pl.col("event_type").str.to_lowercase() == "tally", "a tally")
        blank = pl.any_horizontal(pl.col("tag_code", "site_code", "event_time").is_null())
        return document.refuse(rows, blank, "it lacks a tag, a site or a date")

    return events.parts(document, _FIELDS, tagged, marked_fish_only=True)


KIND = FileKind(
    "ptagis_p4_grid", "ptagis", "a grid of records from P4", _FIELDS, _parse, strict=True, month_first=True
)
