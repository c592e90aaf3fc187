"""From the rows of any file of tag events to ``core.tag_events`` and ``core.tags``."""

from collections.abc import Callable, Sequence
from datetime import datetime

import polars as pl

from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import Parts
from predation_dagster.sources.ptagis import columns, fish
from predation_dagster.sources.ptagis.tables import EVENT_TYPES, TAG_EVENTS, TAGS

SPECIES = "species"
"""In a file's context: the species of the tags for which it names none."""
TAG_PATTERN = r"^([0-9A-F]{3}\.)?[0-9A-F]{10}$"
REAL_YEARS = (1985, 2068)
"""PTAGIS uses dates in 1900, 2069 and 2100 as placeholders."""
RESAVED_PLACEHOLDER = datetime(2000, 1, 1)
"""What 1/1/1900 and 1/1/2100 read as, once a spreadsheet has saved them as 1/1/00."""

_FISH = columns.fish("")
_DTYPES = {"text": pl.String, "date": pl.Date, "number": pl.Float64}
_EVENT_SCHEMA = {
    name: dtype
    for name, dtype in TAG_EVENTS.schema.items()
    if name not in ("sha256", "release_site", "is_predation")
}
_EXTRAS = {
    "event_release_site": pl.String,
    "event_release_date": pl.Date,
    "event_length": pl.Float64,
    "event_species": pl.String,
    "event_life_stage": pl.String,
    "event_subbasin": pl.String,
    "message": pl.String,
    "capture_method": pl.String,
    "flags": pl.String,
}
_DOUBLE_TAGGED = r"(?i)\bDB\b|double.{0,5}tag"


def parts(
    document: Document,
    fields: Sequence[Field],
    reshape: Callable[[pl.DataFrame], pl.DataFrame] = lambda rows: rows,
    *,
    complete_history: bool = False,
    marked_fish_only: bool = False,
) -> Parts:
    """Read a file of tag events in batches, giving rows of ``core.tag_events`` and ``core.tags``.

    ``reshape`` gives a row an event, with its ``event_type``. Columns that it lacks are null.
    """
    every = _EVENT_SCHEMA | _EXTRAS | {field.name: _DTYPES[field.type] for field in _FISH}

    def read(batch: pl.DataFrame) -> tuple[pl.DataFrame, fish.Said]:
        rows = reshape(batch)
        rows = rows.with_columns(
            pl.lit(None, dtype).alias(name) for name, dtype in every.items() if name not in rows
        )
        rows = _usable(document, rows)
        return _events(rows), _said(rows.filter(event_type="mark") if marked_fish_only else rows)

    said = fish.Gathered()
    for events, facts in document.batches(fields, read):
        yield TAG_EVENTS, events
        said.add(facts)
    # The species that the user gave is kept apart, since any report that states one outranks it.
    given = pl.lit(document.context.get(SPECIES), pl.String)
    for rows in said.rows():
        yield TAGS, rows.with_columns(complete_history=complete_history, given_species=given)


def _usable(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    """Tidy the spelling of events, and drop those without a real tag, site, type or date."""
    tag, kind = pl.col("tag_code"), pl.col("event_type")
    well_formed = rows["tag_code"].str.contains(TAG_PATTERN).all()  # Millions of rows come this way.
    rows = rows.with_columns(
        tag if well_formed else tag.str.to_uppercase(),
        columns.respelled(rows["event_type"], columns.word(pl.first())),
        columns.respelled(rows["site_code"], columns.site_code(pl.first())),
        columns.respelled(rows["antenna_id"], columns.antenna(pl.first())),
    )
    rows = document.leave_out(rows, pl.col("site_code").is_null(), "at an unknown site")
    rows = document.leave_out(rows, tag == "." * 10, "no tag")
    rows = document.leave_out(rows, tag.str.starts_with("3E7"), "a test tag")
    rows = document.leave_out(rows, kind.is_in(["orphan", "disown"]), pl.format("{}: no mark record", kind))
    spoiled = pl.format("'{}' is not a tag code (a spreadsheet may have made it a number)", tag)
    rows = rows if well_formed else document.refuse(rows, ~tag.str.contains(TAG_PATTERN), spoiled)
    rows = document.refuse(rows, ~kind.is_in(EVENT_TYPES), pl.format("'{}' is not an event type", kind))
    return document.leave_out(rows, ~_is_real(pl.col("event_time")), "a placeholder for a date")


def _is_real(when: pl.Expr) -> pl.Expr:
    """Whether a date is a real one, and not one of PTAGIS's placeholders."""
    first, last = datetime(REAL_YEARS[0], 1, 1), datetime(REAL_YEARS[1] + 1, 1, 1)
    return when.is_between(first, last, closed="left") & (when != RESAVED_PLACEHOLDER)


def _events(rows: pl.DataFrame) -> pl.DataFrame:
    """Select the columns of ``core.tag_events``, joining each comment to its session's message."""
    comment = pl.concat_str("comment", "message", separator="; ", ignore_nulls=True)
    return rows.select(
        "line",
        *(pl.col(name).cast(dtype) for name, dtype in _EVENT_SCHEMA.items() if name != "comment"),
        comment=pl.when(comment != "").then(comment),
        release_site=columns.respelled(rows["event_release_site"], columns.site_code(pl.first())),
        is_predation=pl.col("capture_method").str.contains("(?i)^pred"),
    )


def _said(rows: pl.DataFrame) -> fish.Said:
    """Gather what the rows say of their fish.

    A mark row fills in what the report has no column for.
    """
    on_marking: dict[str, str | pl.Expr] = {
        "species": "event_species",
        "mark_site": "site_code",
        "mark_date": pl.col("event_time").dt.date(),
        "release_site": "event_release_site",
        "release_date": "event_release_date",
        "length_mm": "event_length",
        "life_stage": "event_life_stage",
    }
    marked = pl.col("event_type") == "mark"
    rows = rows.with_columns(
        pl.coalesce(name, pl.when(marked).then(event)) for name, event in on_marking.items()
    )
    if rows["event_subbasin"].count():
        released_here = marked & (columns.site_code(pl.col("release_site")) == pl.col("site_code"))
        rows = rows.with_columns(
            pl.coalesce("release_subbasin", pl.when(released_here).then("event_subbasin"))
        )
    rows = rows.with_columns(double_tagged=pl.col("flags").str.contains(_DOUBLE_TAGGED).fill_null(False))
    said = fish.Said.of(rows.select("line", "tag_code", "double_tagged", *(field.name for field in _FISH)))
    return fish.Said(said.tags, _respelled(said.facts))


def _respelled(rows: pl.DataFrame) -> pl.DataFrame:
    """Put the facts about fish into the warehouse's spellings, with null for placeholders.

    A missing species, run or rear type is taken from the ``srr`` code.
    """

    def spelled(name: str, spelling: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
        return columns.respelled(rows[name], spelling(pl.first()))

    def named(name: str, place: int, codes: dict[str, str]) -> pl.Series:
        text = rows[name].fill_null(rows["srr"].str.slice(place, 1)) if rows["srr"].count() else rows[name]
        return columns.respelled(text, columns.word(pl.first().str.strip_suffix(".0")).replace(codes))

    return rows.with_columns(
        named("species", 0, columns.SPECIES),
        named("run", 1, columns.RUNS),
        named("rear_type", 2, columns.REAR_TYPES),
        spelled("life_stage", columns.word),
        *(spelled(name, columns.site_code) for name in ("mark_site", "release_site")),
        *(pl.when(_is_real(pl.col(name))).then(name) for name in ("mark_date", "release_date")),
        spelled("release_rkm", columns.rkm),
        spelled("release_subbasin", columns.subbasin),
        pl.when(pl.col("length_mm") > 0).then("length_mm"),
    ).drop("srr")
