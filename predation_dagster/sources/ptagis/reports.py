"""PTAGIS query results. Each kind of report is brought to the shape of a Complete Tag History."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from urllib.parse import quote

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import services
from predation_dagster.sources.feeds import Feed, Request, tally_of
from predation_dagster.sources.ptagis import columns, fish
from predation_dagster.sources.ptagis.columns import column, site
from predation_dagster.sources.ptagis.tables import EVENT_TYPES, TAG_EVENTS, TAGS
from predation_dagster.sources.settings import Ptagis
from predation_dagster.store.parsed import Parsed

ROW_CAP = 1_000_000
SPECIES = "species"
"""In a file's context: the species of the tags for which it names none."""
TAG_PATTERN = r"^([0-9A-F]{3}\.)?[0-9A-F]{10}$"
REAL_YEARS = (1985, 2068)
"""PTAGIS uses dates in 1900, 2069 and 2100 as placeholders."""
RESAVED_PLACEHOLDER = datetime(2000, 1, 1)
"""What 1/1/1900 and 1/1/2100 read as, once a spreadsheet has saved them as 1/1/00."""

_TAG = column("tag_code", "Tag Code", need=True)
_ANTENNA = [
    column("antenna_id", "Antenna ID"),
    column("antenna_group", "Antenna Group Name"),
    column("antenna_configuration", "Antenna Group Configuration Value", type="integer"),
]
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


def _handling(prefix: str) -> list[Field]:
    return [
        site("event_release_site", f"{prefix} Release Site"),
        column("file_name", f"{prefix} File Name"),
        column("comment", f"{prefix} Comment Value", f"{prefix} Comment Name"),
        column("message", f"{prefix} Session Message Value", f"{prefix} Session Message Name"),
        column("capture_method", f"{prefix} Capture Method Code", f"{prefix} Capture Method Name"),
        _flags(f"{prefix} "),
    ]


def _flags(*prefixes: str) -> Field:
    endings = ("s Code", " Code", "s Name", " Name")
    return column("flags", *(f"{p}Conditional Comment{ending}" for p in prefixes for ending in endings))


def _when(*headings: str) -> Field:
    return column("event_time", *headings, type="time", need=True)


_HISTORY = [
    _TAG,
    column("event_type", "Event Type Name", need=True),
    site("site_code", "Event Site", need=True),
    _when("Event Date Time Value", "Event Date MMDDYYYY"),
    *_ANTENNA,
    *_handling("Event"),
    column("event_release_date", "Event Release Date MMDDYYYY", "Event Release Date Time Value", type="date"),
    column("event_length", "Event Length mm", type="number"),
    column("event_species", "Event Species Name", "Event Species Code"),
    column("event_life_stage", "Event Life Stage Value"),
    column("event_subbasin", "Event Site Subbasin Code"),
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
    _flags("Mark ", ""),
    *_FISH,
]


def _handled_again(prefix: str) -> list[Field]:
    when = _when(f"{prefix} Date Time Value", f"{prefix} Date MMDDYYYY")
    timed = replace(when, aliases=(*when.aliases, f"{prefix} Time Value", f"{prefix} Time"))
    return [_TAG, site("site_code", f"{prefix} Site", need=True), timed, *_handling(prefix), *_FISH]


def _first_and_last(rows: pl.DataFrame) -> pl.DataFrame:
    """A summary has one row for a tag's whole life at a site. The reads between its two ends are lost."""
    last = rows.filter(pl.col("last_time") != pl.col("event_time"))
    return pl.concat([rows, last.with_columns(event_time="last_time", antenna_group="last_antenna_group")])


def _usable(document: Document, rows: pl.DataFrame) -> pl.DataFrame:
    tag, kind = pl.col("tag_code"), pl.col("event_type")
    rows = rows.with_columns(
        tag.str.to_uppercase(),
        columns.respelled(rows["event_type"], columns.word(pl.first())),
        columns.respelled(rows["site_code"], columns.site_code(pl.first())),
        columns.respelled(rows["antenna_id"], columns.antenna(pl.first())),
    )
    rows = document.leave_out(rows, pl.col("site_code").is_null(), "at an unknown site")
    rows = document.leave_out(rows, tag == "." * 10, "no tag")
    rows = document.leave_out(rows, tag.str.starts_with("3E7"), "a test tag")
    rows = document.leave_out(rows, kind.is_in(["orphan", "disown"]), pl.format("{}: no mark record", kind))
    spoiled = pl.format("'{}' is not a tag code (a spreadsheet may have made it a number)", tag)
    rows = document.refuse(rows, ~tag.str.contains(TAG_PATTERN), spoiled)
    rows = document.refuse(rows, ~kind.is_in(EVENT_TYPES), pl.format("'{}' is not an event type", kind))
    return document.leave_out(rows, ~_is_real(pl.col("event_time")), "a placeholder for a date")


def _is_real(when: pl.Expr) -> pl.Expr:
    first, last = datetime(REAL_YEARS[0], 1, 1), datetime(REAL_YEARS[1] + 1, 1, 1)
    return when.is_between(first, last, closed="left") & (when != RESAVED_PLACEHOLDER)


def _events(rows: pl.DataFrame) -> pl.DataFrame:
    comment = pl.concat_str("comment", "message", separator="; ", ignore_nulls=True)
    return rows.select(
        "line",
        *(pl.col(name).cast(dtype) for name, dtype in _EVENT_SCHEMA.items() if name != "comment"),
        comment=pl.when(comment != "").then(comment),
        release_site=columns.respelled(rows["event_release_site"], columns.site_code(pl.first())),
        is_predation=pl.col("capture_method").str.contains("(?i)^pred"),
    )


def _said(rows: pl.DataFrame) -> pl.DataFrame:
    """What the rows say of their fish. A mark row fills in what the report has no column for."""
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
    said = ["tag_code", "double_tagged", *(field.name for field in _FISH)]
    rows = rows.select("line", *said)
    # Most reports list a fish's events together.
    rows = rows.filter(pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in said))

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


def _kind(
    name: str,
    title: str,
    fields: Sequence[Field],
    event_type: str | None,
    reshape: Callable[[pl.DataFrame], pl.DataFrame] = lambda rows: rows,
) -> FileKind:
    def parse(document: Document) -> Parts:
        def read(batch: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
            rows = reshape(batch)
            absent = {name: dtype for name, dtype in (_EVENT_SCHEMA | _EXTRAS).items() if name not in rows}
            rows = rows.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in absent.items())
            rows = _usable(document, rows.with_columns(pl.col("event_type").fill_null(pl.lit(event_type))))
            return _events(rows), _said(rows)

        said = fish.Gathered()
        for events, facts in document.batches(fields, read):
            yield TAG_EVENTS, events
            said.add(facts)
        given = pl.lit(document.context.get(SPECIES), pl.String)
        # The species that the user gave is kept apart, since any report that states one outranks it.
        yield TAGS, said.rows().with_columns(complete_history=event_type is None, given_species=given)

    # Any report may carry the columns of a Tagging Detail, so that one must have no events of its own.
    others = ("event", "obs", "first", "last", "mort", "recap", "antenna", "site")
    return FileKind(
        f"ptagis_{name}",
        "ptagis",
        f"a PTAGIS {title}",
        fields,
        parse,
        marks=lambda header: event_type != "mark" or not any(n.startswith(others) for n in header.names),
        month_first=True,
    )


MORTALITY_DETAIL = _kind("mortality_detail", "Mortality Detail", _handled_again("Mort"), "recovery")
KINDS = [
    _kind("complete_tag_history", "Complete Tag History", _HISTORY, None),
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
            context={SPECIES: report.species} if report.species else {},
        )
        for report in config[Ptagis].reports
    ]


def _tally(parsed: Parsed) -> dict[str, int]:
    """Recoveries are a small share of a report's rows, and a lost column is none of them."""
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
