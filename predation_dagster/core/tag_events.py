"""Overlapping PTAGIS reports become one table of events and one of fish.

Ten million rows stream through. Only the few that may be the same event are held and compared.
"""

import polars as pl

from predation_dagster.base.tables import Table, digest_of, repeated
from predation_dagster.core.open_tags import is_open
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.steps import Inputs, Step

_PLACE = ["tag_code", "event_type", "site_code"]
_MOMENT = [*_PLACE, "event_time"]
_ROWS_AT_ONCE = 2_000_000


def _ranked(inputs: Inputs, table: Table, *more: str) -> list[pl.LazyFrame]:
    """List each file's rows for a table, with a ``rank`` that is highest for the file that wins.

    A pulled report outranks a saved one, whose age is unknown. Otherwise the later arrival wins. The open
    sources rank last, so that an event or a fish has their hash only if no report holds it.
    """
    files = sorted(
        inputs.files_for(table),
        key=lambda file: (not is_open(file.holding), file.holding.entry.query is not None),
    )
    typed = [pl.col(name).cast(dtype) for name, dtype in table.schema.items()]
    return [file.rows.select(*typed, *more, rank=pl.lit(rank, pl.Int32)) for rank, file in enumerate(files)]


def _in_parts(rows: pl.LazyFrame, count: int) -> list[pl.LazyFrame]:
    """Split rows into parts small enough to group in memory, keeping each tag's rows together."""
    parts = 1 + count // _ROWS_AT_ONCE
    return [rows.filter(pl.col("tag_code").hash() % parts == part) for part in range(parts)]


def _events(inputs: Inputs) -> pl.LazyFrame:
    """Build ``core.tag_events`` from every file, merging the rows that may be the same event."""
    files = _ranked(inputs, TAG_EVENTS)
    if not files:
        return TAG_EVENTS.empty().lazy()
    rows = pl.concat(files)
    if len(files) == 1:
        digest = digest_of(_MOMENT)
        suspects = repeated(rows.select(digest))
    else:  # Reports can give one event different times, so all of a shared tag's events are suspect.
        digest = pl.col("tag_code").hash()
        suspects = repeated(pl.concat(file.select(digest.unique()) for file in files))
        repeats = digest_of(_MOMENT).is_in(repeated(rows.select(digest_of(_MOMENT))).implode())
        suspects = pl.concat(
            [suspects, rows.filter(repeats).select(digest).collect(engine="streaming").to_series()]
        )
    if suspects.is_empty():
        return rows
    suspect = digest.is_in(suspects.implode())
    count = rows.select(suspect.sum()).collect(engine="streaming").item()
    merged = [
        merge_events(part.collect(engine="streaming")) for part in _in_parts(rows.filter(suspect), count)
    ]
    return pl.concat([TAG_EVENTS.conform(rows.filter(~suspect)), *(part.lazy() for part in merged)])


def merge_events(rows: pl.DataFrame) -> pl.DataFrame:
    """Merge ranked rows into one row for each event, with everything that any report says of it."""
    if rows["rank"].n_unique() > 1:
        for unit in ("1d", "1m"):
            rows = _with_finer_times(rows, unit)
        rows = _without_corrected_marks(rows)
    # A report without antennas repeats a read that another report gives in full.
    antenna, group = pl.col("antenna_id"), pl.col("antenna_group")
    rows = rows.with_columns(
        antenna.fill_null(antenna.min().over(*_MOMENT, "antenna_group")).fill_null(
            antenna.min().over(_MOMENT)
        )
    ).with_columns(_group=pl.when(antenna.is_null()).then(group.fill_null(group.min().over(_MOMENT))))
    ordered = rows.sort(
        "rank",
        "antenna_group",
        "release_site",
        "file_name",
        "comment",
        "antenna_configuration",
        "is_predation",
    )
    return TAG_EVENTS.conform(
        ordered.group_by(*_MOMENT, "antenna_id", "_group").agg(pl.all().drop_nulls().last())
    )


def _with_finer_times(rows: pl.DataFrame, unit: str) -> pl.DataFrame:
    """Give a time cut to the day, or by Excel to the minute, the time that another report has for it."""
    time = pl.col("event_time")
    rows = rows.with_columns(_period=time.dt.truncate(unit)).with_row_index("_row")
    others = rows.select(*_PLACE, "_period", _time=time, _antenna="antenna_id", _rank="rank")
    same_antenna = (pl.col("antenna_id") == pl.col("_antenna")).fill_null(True)
    finer = (
        rows.filter(time == pl.col("_period"))
        .join(others, on=[*_PLACE, "_period"])
        .filter(pl.col("_rank") != pl.col("rank"), same_antenna)
        .group_by("_row")
        .agg(pl.col("_time").filter(pl.col("_time") != pl.col("_period")).min())
    )
    rows = rows.join(finer, on="_row", how="left")
    return rows.with_columns(event_time=pl.coalesce("_time", time)).drop("_row", "_period", "_time")


def _without_corrected_marks(rows: pl.DataFrame) -> pl.DataFrame:
    """Keep only the mark event of each tag that the highest-ranked report gives.

    A tag is marked once. If reports disagree on where or when, the latest is the correction.
    """
    marks = rows.filter(event_type="mark")
    latest = marks.sort("rank", "event_time", "site_code").unique("tag_code", keep="last")
    return pl.concat(
        [rows.filter(pl.col("event_type") != "mark"), marks.join(latest, on=_MOMENT, how="semi")]
    )


def _tags(inputs: Inputs) -> pl.LazyFrame:
    """Build ``core.tags``, taking each fact from the highest-ranked file that gives it.

    Each file has a row a fish, in the order of the tags.
    """
    flags = ["complete_history", "double_tagged"]
    facts = pl.col([name for name in (*TAGS.schema, "given_species") if name not in ("tag_code", *flags)])
    files = _ranked(inputs, TAGS, "given_species")
    if not files:
        return TAGS.empty().lazy()
    rows = pl.concat(files)
    if len(files) > 1:
        shared = pl.col("tag_code").hash().is_in(repeated(rows.select(pl.col("tag_code").hash())).implode())
        count = rows.select(shared.sum()).collect(engine="streaming").item()
        merged = (
            part.group_by("tag_code")
            .agg(facts.drop_nulls().last(), pl.col(flags).any())
            .collect(engine="in-memory")
            for part in _in_parts(rows.filter(shared), count)
        )
        rows = pl.concat(
            [rows.filter(~shared).drop("rank"), *(part.lazy() for part in merged)], how="diagonal"
        )
        rows = rows.sort("tag_code")
    return rows.with_columns(pl.coalesce("species", "given_species"))


STEPS = [
    Step("tag_events", [TAG_EVENTS], lambda inputs: [_events(inputs)], reads_archive=True),
    Step("tags", [TAGS], lambda inputs: [_tags(inputs)], reads_archive=True),
]
