"""Tags found on bird colonies, and which colonies have been scanned."""

from collections.abc import Collection

import polars as pl

SCAN_DAYS = 14
"""How long after its listed date a scan may go on, where it has no end_date."""
IS_RECOVERY = pl.col("event_type").is_in(["recovery", "recovery_duplicate"])
IS_ALIVE = ~pl.col("event_type").is_in(["recovery", "recovery_duplicate", "passive_recapture"])
"""A passive recapture is a read with no fish in hand, which may be of a shed tag."""


def finds(
    events: pl.LazyFrame, listed: pl.DataFrame, scans: pl.DataFrame, colonies: Collection[str]
) -> pl.DataFrame:
    """Give a row for each find, from PTAGIS's recoveries or the sheet ``colony_recoveries``.

    ``listed`` is that sheet. One tag can have several finds. ``predator`` is known only from the sheet;
    ``found_on``, ``file_name`` and ``comment`` only from PTAGIS. A find belongs to its calendar year unless
    ``colony_scans`` shows that the season before was still being scanned.
    """
    day = pl.col("event_time").dt.date()
    recovered = (
        events.filter(IS_RECOVERY, pl.col("site_code").is_in(list(colonies)))
        .select("tag_code", "file_name", "comment", "sha256", colony="site_code", found_on=day)
        .collect(engine="streaming")
        .with_columns(scan_year=pl.col("found_on").dt.year())
    )
    last_day = pl.coalesce("end_date", pl.col("scan_date") + pl.duration(days=SCAN_DAYS))
    late = (
        scans.filter(pl.coalesce("end_date", "scan_date").dt.year() > pl.col("year"))
        .group_by("colony", scan_year=pl.col("year") + 1)
        .agg(until=last_day.max())
    )
    of_last_season = (pl.col("found_on") <= pl.col("until")).fill_null(False).cast(pl.Int32)
    recovered = recovered.join(late, on=["colony", "scan_year"], how="left")
    recovered = recovered.with_columns(pl.col("scan_year") - of_last_season).drop("until")
    return pl.concat([recovered, listed.filter(pl.col("colony").is_in(list(colonies)))], how="diagonal")


def scanned(found: pl.DataFrame, scans: pl.DataFrame) -> pl.DataFrame:
    """Give each ``colony`` and ``year`` that ``colony_scans`` lists, or that has any find."""
    both = [found.select("colony", year="scan_year"), scans.select("colony", "year")]
    return pl.concat(both).unique().sort("colony", "year")


def could_show_recovery(found: pl.DataFrame, tags: pl.LazyFrame) -> pl.Expr:
    """Give an expression for whether the warehouse would know if a fish's tag were found.

    It is for a frame with ``complete_history`` and ``year``. A report of detections alone never shows a
    recovery, so its fish would dilute the rate. They count only in years for which some such fish has a find,
    which must have come from a list of recoveries.
    """
    partial = tags.filter(~pl.col("complete_history")).select("tag_code")
    years = found.lazy().join(partial, on="tag_code").select("scan_year").unique().collect().to_series()
    return pl.col("complete_history") | pl.col("year").is_in(years.implode())
