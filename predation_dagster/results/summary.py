"""The annual summary: for each year, predator, place and prey, the best-founded estimate."""

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.results.notes import CAVEAT_CODES, CaveatsByEstimate, note_columns
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.study_kit import bases, tables
from predation_dagster.study_kit.estimates import COLONY_RATE
from predation_dagster.study_kit.tables import CAVEATS, ESTIMATES, FLAGS, with_interval

KEY = ("year", "predator", "location", "prey", "life_stage", "route")
_DESCRIPTION = (
    tables.DENOMINATOR,
    tables.DENOMINATOR_SITE,
    tables.JOURNEY_STAGE,
    tables.DURING_WATCH,
    tables.PREDATOR_GROUP,
    tables.PREY_SPECIES,
)


ANNUAL_SUMMARY = Table(
    "results.annual_summary",
    f"Predation by year, predator, place and prey. {bases.RULE} Where wild and hatchery fish have no joint "
    "figure, it has the wild: eaten_by_rear_type has both.",
    [
        Column("year", pl.Int32, "The year of the migration."),
        tables.PREDATOR,
        tables.LOCATION,
        tables.PREY,
        tables.LIFE_STAGE,
        tables.ROUTE,
        *with_interval(
            "predation_probability", "The share eaten of the fish that came.", "probability", most=1
        ),
        *with_interval("fish_consumed", "The number eaten, where the size of the run is known.", "fish"),
        tables.SAMPLE_SIZE,
        tables.BASIS,
        tables.STATUS,
        tables.NOTE,
        tables.STUDY,
        Column("estimate_id", pl.String, "The row of results.estimates behind it."),
        tables.REAR_TYPE,
        *FLAGS,
        *_DESCRIPTION,
        Column(
            "estimate_ids",
            pl.List(pl.String),
            "All the rows of results.estimates behind it: the share's, and that of the fish consumed.",
            formerly=pl.concat_list("estimate_id"),
        ),
        CAVEAT_CODES,
    ],
    key=KEY,
)


def annual_summary(estimates: pl.DataFrame, caveats: pl.DataFrame) -> pl.DataFrame:
    """Put each year's share and number eaten in one row, and keep the best basis of each."""

    def measure(name: str) -> list[pl.Expr]:
        """Pick a quantity's estimate and limits from a group, as columns named for it."""
        ends = {"estimate": name, "lower": f"{name}_lower", "upper": f"{name}_upper"}
        return [pl.col(end).filter(pl.col("quantity") == name).first().alias(to) for end, to in ends.items()]

    annual = _of_one_kind_of_fish(estimates.filter("annual")).with_columns(
        pl.col("quantity").replace(COLONY_RATE, "predation_probability")
    )
    candidates = (
        bases.best_first(annual.sort("study"))
        .with_row_index("rank")
        .sort(
            pl.col("estimate").is_null(), pl.col("quantity") != "predation_probability", maintain_order=True
        )
        .group_by(*KEY, "basis", "study")
        .agg(
            *measure("predation_probability"),
            *measure("fish_consumed"),
            pl.col("sample_size", "estimate_id", "rear_type", "rank").first(),
            pl.col(flag.name for flag in FLAGS).any(),
            pl.col(column.name for column in _DESCRIPTION).drop_nulls().first(),
            status=pl.when((pl.col("status") == "provisional").any())
            .then(pl.lit("provisional"))
            .otherwise(pl.col("status").first()),
            estimate_ids=pl.col("estimate_id"),
        )
    )
    best = candidates.sort("rank").unique(KEY, keep="first")
    best = best.sort("predator", "location", "prey", "route", "year", "life_stage")
    by_estimate = CaveatsByEstimate(caveats)
    return ANNUAL_SUMMARY.of(
        row | note_columns(by_estimate.of(row["estimate_ids"])) for row in best.to_dicts()
    )


def _of_one_kind_of_fish(annual: pl.DataFrame) -> pl.DataFrame:
    """Keep one rear type's rows of each study's year, so that its colonies' shares are of the same fish.

    It takes a kind that has a number: all the fish, or else the wild, which are the listed ones.
    """
    cohort = ["study", "basis", "year", "prey", "life_stage", "route"]
    has_a_number = (
        pl.any_horizontal(pl.col("estimate", "upper").is_not_null()).any().over(*cohort, "rear_type")
    )
    preference = pl.col("rear_type").replace_strict({"wild": 1, "hatchery": 2}, default=0) + 3 * ~has_a_number
    ranked = annual.with_columns(preference=preference)
    return ranked.filter(pl.col("preference") == pl.col("preference").min().over(cohort)).drop("preference")


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    return [annual_summary(inputs.read(ESTIMATES), inputs.read(CAVEATS))]


STEP = Step("annual_summary", [ANNUAL_SUMMARY], _build, [ESTIMATES, CAVEATS])
