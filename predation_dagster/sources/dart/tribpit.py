"""DART's observation file for the program TribPit: a release, and each fish's last read at each site."""

import polars as pl

from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources.ptagis import columns, events

_FIELDS = [
    Field("tag_code", "text", ("TagID",), required=True, filled=True),
    Field("srr", "text", ("SpRRT",), required=True, filled=True),
    Field("mark_date", "date", ("TagDate",), required=True, filled=True),
    Field("release_site", "text", ("RelSite",), required=True, filled=True),
    Field("release_date", "date", ("RelVTime",), required=True),
    Field("release_rkm", "text", ("RiverKM",)),
    Field("length_mm", "number", ("Lgth",)),
    Field("mark_capture_method", "text", ("CaptureMeth",)),
    Field("file_name", "text", ("TagFile",)),
    Field("site_code", "text", ("ObsSite",), required=True),
    Field("event_time", "time", ("ObsDateLast",), required=True),
    Field("antenna_group", "text", ("ObsMonitor",)),
]


def _parse(document: Document) -> Parts:
    def marks_and_reads(rows: pl.DataFrame) -> pl.DataFrame:
        is_read = pl.col("site_code").is_not_null()
        half_read = is_read != pl.col("event_time").is_not_null()
        rows = document.refuse(rows, half_read, "it has only one of ObsSite and ObsDateLast")
        # The file does not say where a fish was tagged, so its mark is put where it was released.
        rows = rows.with_columns(mark_site=pl.lit(columns.UNKNOWN_SITE))
        marks = rows.unique("tag_code", keep="first", maintain_order=True).with_columns(
            event_type=pl.lit("mark"),
            site_code="release_site",
            event_release_site="release_site",
            event_time=pl.col("mark_date").cast(pl.Datetime("us")),
            antenna_group=None,
        )
        reads = rows.filter(is_read).with_columns(event_type=pl.lit("observation"), file_name=None)
        return pl.concat([marks, reads], how="diagonal_relaxed")

    return events.parts(document, _FIELDS, marks_and_reads)


KIND = FileKind("dart_tribpit", "dart", "DART's observation file for TribPit", _FIELDS, _parse, strict=True)
