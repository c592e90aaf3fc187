"""The one rule that chooses among estimates of the same thing."""

from collections.abc import Callable, Hashable, Iterable, Sequence

import polars as pl

from predation_dagster.study_kit.estimates import Estimate, Row

RULE = (
    "Of several bases it takes one that has an estimate, or else an upper limit, then one of wild and "
    "hatchery fish together, then one that is no minimum, then measured detection over assumed, then the "
    "larger sample, then the first of tags, observations, published_table and published_estimate."
)
_BASES = ("simulated", "tags", "observations", "published_table", "published_estimate", "from_quoted")


def rank(row: Row) -> tuple[int, ...]:
    """Give the key that sorts estimates of the same thing by ``RULE``. Lower is better.

    The sample's size comes late, so that one more tag displaces no sounder estimate.
    """
    return (
        row["basis"] != "simulated",  # A simulated home shows its simulation.
        row["estimate"] is None,
        row["estimate"] is None and row["upper"] is None,
        row["rear_type"] is not None,
        row["is_minimum"],
        row["status"] == "assumed_detection",
        -(row["sample_size"] or 0),
        _BASES.index(row["basis"]),
    )


def best_first(rows: pl.DataFrame) -> pl.DataFrame:
    """Sort rows of ``results.estimates`` by ``rank``, with the best founded first."""
    ranks = [rank(row) for row in rows.iter_rows(named=True)]
    return rows[sorted(range(rows.height), key=ranks.__getitem__)]


def best(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Keep the best-ranked row for each value of ``key``, in the order of that key."""
    return best_first(rows).unique(key, keep="first").sort(key)


def best_estimates(rows: Iterable[Estimate], key: Callable[[Estimate], Hashable]) -> list[Estimate]:
    """List the best-ranked estimate for each key, in order of year."""
    chosen: dict[Hashable, Estimate] = {}
    for row in sorted(rows, key=lambda row: rank(vars(row))):
        chosen.setdefault(key(row), row)
    return sorted(chosen.values(), key=lambda row: row.year or 0)
