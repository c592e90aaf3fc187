"""What every cohort is made from."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import polars as pl

from predation_dagster.base.tables import Frame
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
    report_files: Callable[[], dict[str, pl.LazyFrame]]
    """Gives the tags of each archived file that has any, by its sha256."""
    open_files: frozenset[str]
    """The replies of the open sources."""
    hidden_files: frozenset[str]
    """Those of them that are in none of these frames."""

    @classmethod
    def read(cls, inputs: Inputs, codes: Collection[str], with_open_tags: bool = False) -> "Tagged":
        """Read the fish, and the finds on these colonies.

        The open sources count only if asked for, and then only in the years that they hold whole.
        """
        links, pulled = Links.read(inputs), inputs.read(open_tags.FILES)
        open_files = frozenset(pulled["sha256"])
        hidden = frozenset(pulled.filter(~pl.col("used"))["sha256"]) if with_open_tags else open_files
        events = _without(links.renamed(inputs.scan(TAG_EVENTS)), hidden)
        tags = links.fish(inputs.scan(TAGS))
        if not with_open_tags:
            tags = _without(tags, open_files)
        elif open_files:  # A year that is whole has every find.
            tags = tags.with_columns(pl.col("complete_history") | _is_from(open_files))
        scans = inputs.read(COLONY_SCANS.table).filter(pl.col("colony").is_in(list(codes)))
        finds = colonies.finds(events, links.renamed(inputs.read(COLONY_RECOVERIES.table)), scans, codes)
        excluded = links.renamed(inputs.read(EXCLUDED_TAGS))

        def report_files() -> dict[str, pl.LazyFrame]:
            return {file.holding.sha256: file.rows for file in inputs.files_for(TAGS)}

        return cls(events, tags, excluded, scans, finds, report_files, open_files, hidden)

    @property
    def only_open(self) -> pl.Expr:
        """Give an expression for whether a row of tags or events is in no report of the user's."""
        return _is_from(self.open_files)

    def reports(self) -> list[pl.LazyFrame]:
        """Give the tags of each file that the events are from."""
        return [tags for sha256, tags in self.report_files().items() if sha256 not in self.hidden_files]

    def without_open_tags(self) -> "Tagged":
        """Give what the user's own reports show."""
        return replace(
            self,
            events=_without(self.events, self.open_files),
            tags=_without(self.tags, self.open_files),
            finds=_without(self.finds, self.open_files),
            hidden_files=self.open_files,
        )


def _is_from(files: frozenset[str]) -> pl.Expr:
    """Give an expression for whether a row's ``sha256`` is that of one of these files."""
    return pl.col("sha256").is_in(sorted(files)) if files else pl.lit(False)


def _without(rows: Frame, files: frozenset[str]) -> Frame:
    """Drop the rows that came from any of these files."""
    return rows.filter(~_is_from(files)) if files else rows
