"""How many of each year's tagged smolts came back from the sea."""

import polars as pl

from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.cohorts.smolt_tables import SMOLT_WEEKLY

_SHARED = {column.name: column for column in SMOLT_WEEKLY.columns}
RETURNS = Table(
    "cohorts.smolt_returns",
    "The smolts of cohorts.smolt_weekly, and those of them that came back as adults.",
    [
        *(_SHARED[name] for name in ("population", "rear_type", "route", "year")),
        Column("records_end", pl.Date, "The last event in the report that says who these fish are."),
        Column("smolts", pl.Int64, "Seen at the last dam, or barged past it.", "fish", minimum=1),
        Column("adults", pl.Int64, "Seen going up a ladder in a later year. Jacks count.", "fish", minimum=0),
        FILES,
    ],
    key=("population", "rear_type", "route", "year", "records_end"),
)


def with_returns(entered: pl.DataFrame, returned: pl.DataFrame, events: pl.LazyFrame) -> pl.DataFrame:
    """Add ``returned_in`` and ``records_end`` to the smolts, from each tag's ``adult_from``."""
    if entered.is_empty():
        return entered.with_columns(returned_in=pl.lit(None, pl.Int32), records_end=pl.lit(None, pl.Date))
    ends = events.group_by(tagged_in="sha256").agg(records_end=pl.col("event_time").max().dt.date())
    year = pl.col("adult_from").dt.year()
    return (
        entered.join(returned, on="tag", how="left")
        .join(ends.collect(engine="streaming"), on="tagged_in", how="left")
        .with_columns(
            returned_in=pl.when(year > pl.col("year")).then(year),
            records_end=pl.coalesce("records_end", "entry_date"),
        )
    )
