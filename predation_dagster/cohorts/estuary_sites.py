"""Finds detection sites below the last dam that the river does not list, so that a new array is noticed."""

import polars as pl

from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.river.smolts import SmoltRiver

_DAYS_TO_THE_SEA = 14
_PILE_DIKE = r"^PD[0-9A-Z]$"
"""PTAGIS gives the arrays on the estuary's pile dikes such codes."""


def unlisted(events: pl.LazyFrame, entered: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Count the ``fish`` read at each such ``site_code``.

    Reports give no kilometre for a read. So a site is taken to be in the estuary if it has a pile dike's
    code, or if it read one of the smolts that ``entered`` soon after that fish passed the last dam.
    """
    site = pl.col("site_code")
    listed = [*river.stages.site_km, *river.stages.juvenile_sites, *river.stages.adult_sites]
    passed = entered.filter(route=IN_RIVER).select("tag_code", "entry_date")
    days = (pl.col("event_time").dt.date() - pl.col("entry_date")).dt.total_days()
    return (
        events.filter(pl.col("event_type") == "observation", ~site.is_in(listed))
        .select("tag_code", "site_code", "event_time")
        .join(passed.lazy(), on="tag_code", how="left")
        .filter(site.str.contains(_PILE_DIKE) | days.is_between(1, _DAYS_TO_THE_SEA))
        .group_by("site_code")
        .agg(fish=pl.col("tag_code").n_unique())
        .sort("site_code")
        .collect(engine="streaming")
    )
