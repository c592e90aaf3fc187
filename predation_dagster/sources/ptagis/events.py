"""From the rows of any file of tag events to ``core.tag_events`` and ``core.tags``."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime

import polars as pl

from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import Parts
from predation_dagster.sources.ptagis import columns, fish
from predation_dagster.sources.ptagis.tables import EVENT_TYPES, TAG_EVENTS, TAGS

SPECIES = "species"
"""In a file's context: the species of the tags for which it names none."""
HOLDS = "holds"
"""In a file's context: the user's word on which fish it holds, ``WHOLE_RELEASE`` or ``DETECTED_ONLY``."""
WHOLE_RELEASE, DETECTED_ONLY = "whole_release", "detected_only"
TAG_PATTERN = r"^([0-9A-F]{3}\.)?[0-9A-F]{10}$"
REAL_YEARS = (1985, 2068)
"""PTAGIS uses dates in 1900, 2069 and 2100 as placeholders."""
RESAVED_PLACEHOLDER = datetime(2000, 1, 1)
"""What 1/1/1900 and 1/1/2100 read as, once a spreadsheet has saved them as 1/1/00."""

_FISH = columns.fish("")
_DTYPES = {"text": pl.String, "date": pl.Date, "number": pl.Float64}
_MADE_OF_OTHERS = (
    "sha256",
    "release_site",
    "is_predation",
    "release_date",
    "length_mm",
    "life_stage",
    "flags",
)
_EVENT_SCHEMA = {name: dtype for name, dtype in TAG_EVENTS.schema.items() if name not in _MADE_OF_OTHERS}
_EXTRAS = {
    "event_release_site": pl.String,
    "event_release_date": pl.Date,
    "event_length": pl.Float64,
    "event_species": pl.String,
    "event_species_code": pl.String,
    "event_run": pl.String,
    "event_rear_type": pl.String,
    "event_srr": pl.String,
    "event_release_rkm": pl.String,
    "event_release_subbasin": pl.String,
    "event_rkm": pl.String,
    "event_life_stage": pl.String,
    "event_subbasin": pl.String,
    "message": pl.String,
    "capture_method": pl.String,
    "flags": pl.String,
}
_DOUBLE_TAGGED = r"(?i)\bDB\b|double.{0,5}tag"
_SAID_ON_MARKING = {
    "species": "event_species",
    "species_code": "event_species_code",
    "run": "event_run",
    "rear_type": "event_rear_type",
    "srr": "event_srr",
    "mark_site": "site_code",
    "release_site": "event_release_site",
    "release_date": "event_release_date",
    "release_rkm": "event_release_rkm",
    "release_subbasin": "event_release_subbasin",
    "length_mm": "event_length",
    "life_stage": "event_life_stage",
    "mark_flags": "flags",
    "mark_capture_method": "capture_method",
}
"""For each fact about a fish, the column of its mark's row that says the same."""
_SAID_OF_THE_SITE = {"release_rkm": "event_rkm", "release_subbasin": "event_subbasin"}
"""The same, for a fish that was released where it was marked."""


def context(species: str | None, holds: str | None) -> dict[str, str]:
    """Give the context of a file of which the user has said these things."""
    return {key: value for key, value in ((SPECIES, species), (HOLDS, holds)) if value}


def parts(
    document: Document,
    fields: Sequence[Field],
    reshape: Callable[[pl.DataFrame], pl.DataFrame] = lambda rows: rows,
    *,
    complete_history: bool = False,
    marked_fish_only: bool = False,
    facts_vary_by_event: bool = False,
) -> Parts:
    """Give a file's events, and then its fish.

    ``reshape`` gives a row an event, with its ``event_type``. Columns that it lacks are null.
    With ``facts_vary_by_event``, a row of a recapture or a recovery may describe the fish as it was then.
    What a mark or a detection says overrules it, and its length is not used.
    """
    every = _EVENT_SCHEMA | _EXTRAS | {field.name: _DTYPES[field.type] for field in _FISH}

    def read(batch: pl.DataFrame) -> tuple[pl.DataFrame, fish.Said, fish.Said | None]:
        rows = reshape(batch)
        rows = rows.with_columns(
            pl.lit(None, dtype).alias(name) for name, dtype in every.items() if name not in rows
        )
        rows = _usable(document, rows)
        if facts_vary_by_event:
            as_tagged = pl.col("event_type").is_in(["mark", "observation"])
            rows = rows.with_columns(pl.when(as_tagged).then("length_mm"))
            return _events(rows), _said(rows), _said(rows.filter(as_tagged))
        return _events(rows), _said(rows.filter(event_type="mark") if marked_fish_only else rows), None

    said, said_as_tagged = fish.Gathered(), fish.Gathered()
    for events, facts, facts_as_tagged in document.batches(fields, read):
        yield TAG_EVENTS, events
        said.add(facts)
        if facts_as_tagged:
            said_as_tagged.add(facts_as_tagged)
    # The species that the user gave is kept apart, since any report that states one outranks it.
    given = pl.lit(document.context.get(SPECIES), pl.String)
    for rows in said.rows(said_as_tagged if facts_vary_by_event else None):
        yield TAGS, rows.with_columns(complete_history=complete_history, given_species=given)


def _usable(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    """Respell the events' codes, and leave out those of no tag, a test tag or no site."""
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
    no_type = pl.format("'{}' is not an event type, such as Mark, Observation, Recapture or Recovery", kind)
    rows = document.refuse(rows, ~kind.is_in(EVENT_TYPES), no_type)
    return document.leave_out(rows, ~_is_real(pl.col("event_time")), "a placeholder for a date")


def _is_real(when: pl.Expr) -> pl.Expr:
    """Whether a date is a real one, and not one of PTAGIS's placeholders."""
    first, last = datetime(REAL_YEARS[0], 1, 1), datetime(REAL_YEARS[1] + 1, 1, 1)
    return when.is_between(first, last, closed="left") & (when != RESAVED_PLACEHOLDER)


def _events(rows: pl.DataFrame) -> pl.DataFrame:
    comment = pl.concat_str("comment", "message", separator="; ", ignore_nulls=True)
    of_the_handling: dict[str, pl.Expr | pl.Series] = {
        "release_date": pl.when(_is_real(pl.col("event_release_date"))).then("event_release_date"),
        "length_mm": pl.when(pl.col("event_length") > 0).then("event_length"),
        "life_stage": columns.respelled(rows["event_life_stage"], columns.word(pl.first())),
        "flags": columns.respelled(rows["flags"], pl.first().str.to_uppercase()),
    }
    handled = pl.col("event_type") != "observation"
    return rows.select(
        "line",
        *(pl.col(name).cast(dtype) for name, dtype in _EVENT_SCHEMA.items() if name != "comment"),
        comment=pl.when(comment != "").then(comment),
        release_site=columns.respelled(rows["event_release_site"], columns.site_code(pl.first())),
        is_predation=pl.col("capture_method").str.contains("(?i)^pred"),
        **{name: pl.when(handled).then(values) for name, values in of_the_handling.items()},
    )


def _said(rows: pl.DataFrame) -> fish.Said:
    """What the rows say of their fish. A mark row fills in what the report has no column for."""
    marked = pl.col("event_type") == "mark"

    def filled(rows: pl.DataFrame, where: pl.Expr, sources: Mapping[str, str]) -> pl.DataFrame:
        given = {name: source for name, source in sources.items() if rows[source].count()}
        return rows.with_columns(pl.coalesce(name, pl.when(where).then(given[name])) for name in given)

    rows = filled(rows, marked, _SAID_ON_MARKING)
    rows = rows.with_columns(pl.coalesce("mark_date", pl.when(marked).then(pl.col("event_time").dt.date())))
    released_here = marked & (columns.site_code(pl.col("release_site")) == pl.col("site_code"))
    rows = filled(rows, released_here, _SAID_OF_THE_SITE)
    rows = rows.with_columns(double_tagged=pl.col("flags").str.contains(_DOUBLE_TAGGED).fill_null(False))
    said = fish.Said.of(rows.select("line", "tag_code", "double_tagged", *(field.name for field in _FISH)))
    return fish.Said(said.tags, _respelled(said.facts))


def _respelled(rows: pl.DataFrame) -> pl.DataFrame:
    """Write each fish's species, run, rear type and the like in our own words."""

    def spelled(name: str, spelling: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
        return columns.respelled(rows[name], spelling(pl.first()))

    def named(name: str, place: int, codes: dict[str, str]) -> pl.Series:
        text = rows[name].fill_null(rows["srr"].str.slice(place, 1)) if rows["srr"].count() else rows[name]
        return columns.respelled(text, columns.word(pl.first().str.strip_suffix(".0")).replace(codes))

    return rows.with_columns(
        _species(rows),
        named("run", 1, columns.RUNS),
        named("rear_type", 2, columns.REAR_TYPES),
        spelled("life_stage", columns.word),
        *(
            spelled(name, lambda text: text.str.to_uppercase())
            for name in ("mark_flags", "mark_capture_method")
        ),
        *(spelled(name, columns.site_code) for name in ("mark_site", "release_site")),
        *(pl.when(_is_real(pl.col(name))).then(name) for name in ("mark_date", "release_date")),
        spelled("release_rkm", columns.rkm),
        spelled("release_subbasin", columns.subbasin),
        pl.when(pl.col("length_mm") > 0).then("length_mm"),
    ).drop("srr", "species_code")


def _species(rows: pl.DataFrame) -> pl.Series:
    """Take the species from its name. A code, alone or in the SRR, stands in for a name that is not known."""
    spelling = columns.species(pl.first())
    name, code, in_srr = (
        columns.respelled(text, spelling)
        for text in (rows["species"], rows["species_code"], rows["srr"].str.head(1))
    )
    known = pl.when(columns.is_known_species(pl.first())).then(pl.first())
    choices = [*(columns.respelled(each, known) for each in (name, code, in_srr)), name, code, in_srr]
    return pl.select(species=pl.coalesce(choices)).to_series()
