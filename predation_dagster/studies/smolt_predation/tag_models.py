"""Whether a scan finds one model of tag more often than another: the report's Appendix B."""

from collections.abc import Iterator
from itertools import combinations

import polars as pl

from predation_dagster.base.tables import Column
from predation_dagster.smolt_kit import labels
from predation_dagster.sources.sheets import Sheet, snake_case, upper_case
from predation_dagster.study_kit.estimates import Basis, Estimate, files_of
from predation_models.smolt.trends import proportions_test

COMBINED = "combined"
TEST = "tag_model_p_value"

TRIALS = Sheet(
    "tag_model_trials",
    "Tags of different models, sown side by side to compare how many a scan finds.",
    [
        Column("colony", pl.String, "PTAGIS's code for the colony."),
        Column("predator", pl.String, "The bird among whose nests they were sown."),
        Column("year", pl.Int32, "The breeding season.", minimum=1985, maximum=2100),
        Column("period", pl.String, "When they were sown, such as pre_season or post_season."),
        Column("tag_model", pl.String, "Such as hpt or apt."),
        Column("tags_sown", pl.Int32, "Tags sown.", "tags", minimum=1),
        Column("tags_found", pl.Int32, "Of those, tags found in that year's scan.", "tags", minimum=0),
    ],
    key=("colony", "predator", "year", "period", "tag_model"),
    example="ESANIS,caspian_tern,2018,pre_season,hpt,50,27",
    tidy={"colony": upper_case, "predator": snake_case, "period": snake_case, "tag_model": snake_case},
    wrong_when={
        "column 'tags_found' is more than tags_sown": pl.col("tags_found") > pl.col("tags_sown"),
        f"column 'period' is {COMBINED}, which is worked out from the others": pl.col("period") == COMBINED,
    },
)


def compare(trials: pl.DataFrame, basis: Basis) -> Iterator[Estimate]:
    """Give the share found of each model of tag, and test each pair of models for a difference.

    It does so for each sowing, each bird's sowings combined, and the whole colony's.
    """
    combined = trials.with_columns(period=pl.lit(COMBINED))
    levels = pl.concat([trials, combined, combined.with_columns(predator=pl.lit(None, pl.String))])
    key = ["colony", "predator", "year", "period"]
    for (colony, predator, year, period), rows in levels.sort(key).partition_by(key, as_dict=True).items():
        label = Estimate(basis=basis, location=colony, predator=predator, year=year, files=files_of(rows))
        models = rows.group_by("tag_model").agg(pl.col("tags_sown", "tags_found").sum()).sort("tag_model")
        for model, sown, found in models.iter_rows():
            own = label.but(scenario=f"{model}_{period}", sample_size=sown, unit="probability")
            jeffreys = labels.own_rng(0, own).beta(found + 0.5, sown - found + 0.5, 20_000)
            share = labels.summarized(own, "tag_model_detection_probability", jeffreys)
            ends = {"lower": 0.0} if found == 0 else {"upper": 1.0} if found == sown else {}
            yield share.but(estimate=found / sown, draws=None, **ends)
        for one, other in combinations(range(models.height), 2):
            names, sown, found = (column.to_numpy() for column in models[[one, other]].get_columns())
            yield label.but(
                quantity=TEST,
                unit="p-value",
                scenario=f"{names[0]}_against_{names[1]}_{period}",
                estimate=proportions_test(sown, found),
                sample_size=int(sown.sum()),
            )
