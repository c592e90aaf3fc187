"""What moved since the last publish."""

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.store.parquet import Damaged, Notice, Tables
from predation_dagster.study_kit.tables import ESTIMATES, LABELS

_KIND = Column("kind", pl.String, "What it is.", allowed=("count", "estimate"))
_ITEM = Column("item", pl.String, "Its labels.")
_ESTIMATE_ID = Column(
    "estimate_id", pl.String, "For an estimate, its row of results.estimates.", nullable=True
)

CHANGES = Table(
    "meta.changes",
    "The daily counts and estimates that differ from the publish before this one. Empty on the first.",
    [
        _KIND,
        _ITEM,
        Column("change", pl.String, "How it differs.", allowed=("added", "revised", "removed")),
        Column("old_value", pl.Float64, "The count or point estimate before.", nullable=True),
        Column("new_value", pl.Float64, "The count or point estimate now.", nullable=True),
        _ESTIMATE_ID,
    ],
)
LAST_PUBLISHED = Table(
    "publish.values",
    "The values in the last publish.",
    [_KIND, _ITEM, _ESTIMATE_ID, Column("value", pl.Float64, "A count or a point estimate.")],
)


def current_values(store: Tables) -> pl.DataFrame:
    def values(table: Table, kind: str, labels: list[pl.Expr], value: str, name: pl.Expr) -> pl.LazyFrame:
        item = pl.concat_str(labels, separator=" ", ignore_nulls=True)
        rows = store.scan(table).select(kind=pl.lit(kind), item=item, estimate_id=name, value=value)
        return LAST_PUBLISHED.conform(rows.drop_nulls("value"))

    labels = [pl.format("week {}", name) if name == "week" else pl.col(name) for name in LABELS]
    counts = values(DAILY_COUNTS, "count", list(map(pl.col, DAILY_COUNTS.key)), "fish", pl.lit(None))
    return pl.concat(
        [counts, values(ESTIMATES, "estimate", labels, "estimate", pl.col("estimate_id"))]
    ).collect()


def since_last_publish(store: Tables, current: pl.DataFrame) -> tuple[pl.DataFrame, list[Notice]]:
    try:
        if not store.stamp(LAST_PUBLISHED):
            return CHANGES.empty(), []
    except Damaged:
        lost = f"{store.path(LAST_PUBLISHED)} could not be read, so meta.changes is empty for this publish."
        return CHANGES.empty(), [Notice("damaged", lost)]
    old, new = pl.col("old_value"), pl.col("new_value")
    before = store.read(LAST_PUBLISHED).rename({"value": "old_value"})
    after, key = current.rename({"value": "new_value"}), ["kind", "item", "estimate_id"]
    both = before.join(after, on=key, how="full", coalesce=True, nulls_equal=True)
    moved = both.filter((~old.is_close(new, rel_tol=1e-9)).fill_null(True))
    change = pl.when(old.is_null()).then(pl.lit("added")).when(new.is_null()).then(pl.lit("removed"))
    return moved.with_columns(change=change.otherwise(pl.lit("revised"))).sort("kind", "item"), []
