"""The step that lists the fish whose life stage is in doubt, before any cohort is made."""

import polars as pl

from predation_dagster.cohorts import gaps, life_stage, tagged
from predation_dagster.cohorts.life_stage import DOUBTFUL_FISH, UNKNOWN
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.river.stages import StageRules
from predation_dagster.sources.ptagis.tables import TAGS
from predation_dagster.store.steps import Inputs, Step


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    rules, known = inputs.settings(StageRules), Tagged.read(inputs, [], with_open_tags=True)
    fish = life_stage.first_reads(known.events, known.tags, rules)
    if not inputs.home.simulated:
        _warn_of_possible_kelts(inputs, fish, known.open_files)
    return [life_stage.doubtful_fish(fish, known.events, known.tags, rules)]


def _warn_of_possible_kelts(inputs: Inputs, fish: pl.DataFrame, open_files: frozenset[str]) -> None:
    """Name each report in which most steelhead that pass as smolts have nothing to show that they are."""
    ladder, bypass = pl.col("first_ladder"), pl.col("first_bypass")
    as_smolts = fish.filter(
        "is_steelhead",
        pl.col("stage") != life_stage.ADULT,
        bypass.is_not_null() & (bypass < ladder).fill_null(True),
    )
    is_unknown = pl.col("stage") == UNKNOWN
    reports = as_smolts.group_by(pl.col("sha256").cast(pl.String)).agg(
        fish=is_unknown.sum(), share=is_unknown.mean()
    )
    names = {file.holding.sha256: file.holding.entry.name for file in inputs.files_for(TAGS)}
    for sha256, count, _ in reports.filter(pl.col("share") > 0.5).sort("sha256").iter_rows():
        if sha256 not in open_files:
            name = names.get(sha256) or sha256[:12]
            inputs.warn("life_stage_unknown", f"{name}: {count:,} steelhead {gaps.NO_LIFE_STAGE}")


STEP = Step("life_stages", [DOUBTFUL_FISH], _build, tagged.INPUTS, [StageRules])
