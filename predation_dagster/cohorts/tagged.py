"""What every cohort is made from."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from predation_dagster.cohorts import colonies
from predation_dagster.core.linked_tags import LINKED_TAGS, Links
from predation_dagster.core.overrides import EXCLUDED_TAGS
from predation_dagster.sources.colony_sheets import COLONY_RECOVERIES, COLONY_SCANS
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.steps import Inputs

INPUTS = (TAG_EVENTS, TAGS, LINKED_TAGS, EXCLUDED_TAGS, COLONY_RECOVERIES.table, COLONY_SCANS.table)


@dataclass(frozen=True)
class Tagged:
    """The tagged fish, each under one tag, and what is known of some colonies."""

    events: pl.LazyFrame
    tags: pl.LazyFrame
    excluded: pl.DataFrame
    scans: pl.DataFrame
    finds: pl.DataFrame

    @classmethod
    def read(cls, inputs: Inputs, codes: Collection[str]) -> "Tagged":
        links = Links.read(inputs)
        events = links.renamed(inputs.scan(TAG_EVENTS))
        scans = inputs.read(COLONY_SCANS.table).filter(pl.col("colony").is_in(list(codes)))
        finds = colonies.finds(events, links.renamed(inputs.read(COLONY_RECOVERIES.table)), scans, codes)
        excluded = links.renamed(inputs.read(EXCLUDED_TAGS))
        return cls(events, links.fish(inputs.scan(TAGS)), excluded, scans, finds)
