"""What every cohort is made from."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import polars as pl

from predation_dagster.cohorts import colonies
from predation_dagster.core import open_tags
from predation_dagster.core.linked_tags import LINKED_TAGS, Links
from predation_dagster.core.overrides import EXCLUDED_TAGS
from predation_dagster.sources.colony_sheets import COLONY_RECOVERIES, COLONY_SCANS
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.steps import Inputs

INPUTS = (
    TAG_EVENTS,
    TAGS,
    LINKED_TAGS,
    EXCLUDED_TAGS,
    COLONY_RECOVERIES.table,
    COLONY_SCANS.table,
    open_tags.FILES,
)


@dataclass(frozen=True)
class Tagged:
    """The tagged fish, each under one tag, and what is known of some colonies."""

    events: pl.LazyFrame
    tags: pl.LazyFrame
    excluded: pl.DataFrame
    scans: pl.DataFrame
    finds: pl.DataFrame
    reports: Callable[[], list[pl.LazyFrame]]
    """Gives the tags of each file that the events are from."""
    only_open: pl.Expr
    """Of a tag's row: no report of the user's has the fish."""

    @classmethod
    def read(cls, inputs: Inputs, codes: Collection[str], with_open_tags: bool = False) -> "Tagged":
        """The open sources count only if asked for, and then only in the years that they hold whole."""
        links, pulled = Links.read(inputs), inputs.read(open_tags.FILES)
        unused = pulled.filter(~pl.col("used") | (not with_open_tags))["sha256"]
        events, tags = links.renamed(inputs.scan(TAG_EVENTS)), links.fish(inputs.scan(TAGS))
        only_open = pl.col("sha256").is_in(pulled["sha256"].implode())
        if pulled.height:
            events = events.filter(~pl.col("sha256").is_in(unused.implode()))
            # A year that is whole has every find.
            whole = tags.with_columns(pl.col("complete_history") | only_open)
            tags = whole if with_open_tags else tags.filter(~only_open)
        scans = inputs.read(COLONY_SCANS.table).filter(pl.col("colony").is_in(list(codes)))
        finds = colonies.finds(events, links.renamed(inputs.read(COLONY_RECOVERIES.table)), scans, codes)
        excluded = links.renamed(inputs.read(EXCLUDED_TAGS))

        def reports() -> list[pl.LazyFrame]:
            return [file.rows for file in inputs.files_for(TAGS) if file.holding.sha256 not in unused]

        return cls(events, tags, excluded, scans, finds, reports, only_open)
