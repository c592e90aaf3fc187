"""Fish that carry two tags. PTAGIS flags them, but does not say which two are a pair."""

from dataclasses import dataclass

import polars as pl

from predation_dagster.base.tables import Column, Frame
from predation_dagster.sources.ptagis.events import TAG_PATTERN
from predation_dagster.sources.ptagis.tables import TAG_CODE, TAGS
from predation_dagster.sources.sheets import Sheet, upper_case
from predation_dagster.store.steps import Inputs

_CODES = ("tag_code", "other_tag_code")

SHEET = Sheet(
    "linked_tags",
    "Pairs of tags in one fish. The cohorts count it once, under the tag that it was given first.",
    [TAG_CODE, Column("other_tag_code", pl.String, "Another tag in the same fish.")],
    key=("tag_code", "other_tag_code"),
    example="3D9.1C2D000001,3DD.003BD00002",
    tidy=dict.fromkeys(_CODES, upper_case),
    wrong_when={
        **{
            f"column '{name}' is not a PIT tag code": ~pl.col(name).str.contains(TAG_PATTERN)
            for name in _CODES
        },
        "column 'other_tag_code' is the same as tag_code": pl.col("tag_code") == pl.col("other_tag_code"),
    },
)
LINKED_TAGS = SHEET.table


@dataclass(frozen=True)
class Links:
    first_tags: dict[str, str]
    """For each linked tag, the first tag of its fish."""

    @classmethod
    def read(cls, inputs: Inputs) -> "Links":
        """Group the linked tags by fish, and find the tag that each fish was given first."""
        fish: dict[str, frozenset[str]] = {}
        for pair in inputs.read(LINKED_TAGS).select(_CODES).iter_rows():
            together = frozenset(pair).union(*(fish.get(tag, ()) for tag in pair))
            fish |= dict.fromkeys(together, together)
        known = inputs.scan(TAGS).filter(pl.col("tag_code").is_in(list(fish)))
        by_age = known.sort(pl.coalesce("mark_date", "release_date"), "tag_code", nulls_last=True)
        order = {tag: place for place, tag in enumerate(by_age.collect()["tag_code"])}
        return cls(
            {tag: min(tags, key=lambda tag: (order.get(tag, len(order)), tag)) for tag, tags in fish.items()}
        )

    def renamed(self, rows: Frame) -> Frame:
        """Replace each row's ``tag_code`` with the first tag of its fish."""
        return rows.with_columns(pl.col("tag_code").replace(self.first_tags)) if self.first_tags else rows

    def once_each(self, tags: pl.LazyFrame) -> pl.LazyFrame:
        """Turn a row for each tag into a row for each fish, by renaming tags and dropping repeats."""
        return self.renamed(tags).unique() if self.first_tags else tags

    def fish(self, tags: pl.LazyFrame) -> pl.LazyFrame:
        """Give ``core.tags`` with a row for each fish, by dropping the rows of its later tags.

        A later tag's release says nothing of where the fish is from.
        """
        later = [tag for tag, first in self.first_tags.items() if tag != first]
        return tags.filter(~pl.col("tag_code").is_in(later)) if later else tags
