"""The step that counts the smolts year by year, and adds the shipped counts of the years that they lack."""

from collections.abc import Collection

import polars as pl

from predation_dagster.cohorts import later_finds, smolt_counts
from predation_dagster.cohorts.journey_tables import JOURNEYS
from predation_dagster.cohorts.later_finds import LATER_FINDS
from predation_dagster.cohorts.returns import RETURNS
from predation_dagster.cohorts.smolt_tables import (
    SMOLT_ORIGINS,
    SMOLT_RECOVERIES,
    SMOLT_WEEKLY,
    SMOLTS,
    TRANSPORT_CALENDAR,
)
from predation_dagster.core import open_tags
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.smolt_kit import shipped_counts
from predation_dagster.smolt_kit.settings import EstuaryCounting, RouteCounting
from predation_dagster.sources.colony_sheets import COLONY_SCANS
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.study_kit.estimates import files_of

_LISTS = (MRR_SITES, ANTENNAS, TRANSPORT_CALENDAR.table)


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Count the smolts by week, find and capture history, and add the shipped counts' tables."""
    river, smolts = inputs.settings(SmoltRiver), inputs.scan(SMOLTS)
    weekly = smolt_counts.weekly(smolts, _lists_behind(inputs, river.estuary_colonies))
    histories = smolt_counts.histories(smolts, _lists_behind(inputs, river.route_colonies))
    returns = smolt_counts.returns(smolts, _lists_behind(inputs, []))
    others = [smolt_counts.recoveries(smolts), later_finds.counted(smolts), smolt_counts.origins(smolts)]
    return [weekly, histories, returns, *others, *_shipped(inputs, weekly, histories, returns)]


def _lists_behind(inputs: Inputs, colonies: Collection[str]) -> frozenset[str]:
    """Give the files, such as the list of sites, that stand behind every count."""
    scans = inputs.read(COLONY_SCANS.table).filter(pl.col("colony").is_in(list(colonies)))
    return files_of(*map(inputs.read, _LISTS), scans)


def _uses_shipped_counts(inputs: Inputs) -> bool:
    return inputs.settings(EstuaryCounting).shipped_counts and not inputs.home.simulated


def _shipped(
    inputs: Inputs, own_weekly: pl.DataFrame, own_histories: pl.DataFrame, own_returns: pl.DataFrame
) -> list[pl.DataFrame]:
    """Give the tables of shipped counts, less what the user's own counts replace.

    They are empty if shipped counts are not in use. It warns of histories that do not fit their route.
    """
    if not _uses_shipped_counts(inputs):
        return [table.empty() for table in shipped_counts.TABLES]
    river = inputs.settings(SmoltRiver)
    if misfits := shipped_counts.populations_off_their_route(river.routes):
        inputs.warn(
            "input_unused",
            f"The shipped smolt histories of {', '.join(misfits)} are not fitted: their route under "
            "[river.routes] lacks one of their dams, or has another order.",
        )
    open_years = inputs.read(open_tags.YEARS).filter(open_tags.IS_USED)
    counting, min_on_route = inputs.settings(EstuaryCounting), inputs.settings(RouteCounting).min_tags
    only = counting.shipped_only
    weekly = shipped_counts.weekly(own_weekly, open_years, river.populations, counting.min_tags, only)
    histories = shipped_counts.histories(own_histories, river.routes, min_on_route, only)
    returns = shipped_counts.returns(own_returns, counting.min_tags, only)
    groups, group_histories = shipped_counts.groups(river.routes, only)
    years = pl.concat([weekly["year"], histories["year"], returns["year"]])
    return [
        *(weekly, shipped_counts.recoveries(weekly), histories),
        shipped_counts.scans(weekly["year"], pl.concat([histories["year"], groups["year"]])),
        *(
            shipped_counts.of_years(LATER_FINDS, years),
            returns,
            shipped_counts.of_years(SMOLT_ORIGINS, years),
        ),
        *(groups, group_histories),
    ]


def _years(inputs: Inputs) -> list[int]:
    """List the years that have smolts, of the user's own or in the shipped counts in use."""
    years = set(inputs.scan(SMOLTS).select(pl.col("year").unique()).collect()["year"])
    if _uses_shipped_counts(inputs):
        years |= shipped_counts.years(inputs.settings(EstuaryCounting).shipped_only)
    return sorted(years)


STEP = Step(
    "smolt_counts",
    [SMOLT_WEEKLY, JOURNEYS, RETURNS, SMOLT_RECOVERIES, LATER_FINDS, SMOLT_ORIGINS, *shipped_counts.TABLES],
    _build,
    [SMOLTS, open_tags.YEARS, COLONY_SCANS.table, *_LISTS],
    [SmoltRiver, EstuaryCounting, RouteCounting],
    years=_years,
    yearly_inputs=[SMOLTS],
)
