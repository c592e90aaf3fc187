"""The steps that put smolts in release groups, and count each group's histories year by year."""

import polars as pl

from predation_dagster.cohorts.group_tables import (
    GROUP_EARLY_REPORTS,
    GROUP_EXCLUSIONS,
    GROUP_FISH,
    GROUP_HISTORIES,
    GROUPS,
    REPORT_RELEASES,
)
from predation_dagster.cohorts.smolt_tables import SMOLTS
from predation_dagster.store.steps import Inputs, Step

_TABLES = [GROUPS, GROUP_FISH, GROUP_EXCLUSIONS, GROUP_EARLY_REPORTS, REPORT_RELEASES]


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    return [table.empty() for table in _TABLES]


def _count(inputs: Inputs) -> list[pl.DataFrame]:
    return [GROUP_HISTORIES.empty()]


def _years(inputs: Inputs) -> list[int]:
    return sorted(set(inputs.read(GROUPS)["year"]))


STEP = Step("groups", _TABLES, _build, [SMOLTS])
COUNTS_STEP = Step(
    "group_counts",
    [GROUP_HISTORIES],
    _count,
    [GROUPS, GROUP_FISH],
    years=_years,
    yearly_inputs=[GROUPS, GROUP_FISH],
)
STEPS = [STEP, COUNTS_STEP]
