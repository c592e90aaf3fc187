"""The annual summary: for each year, predator, place and prey, the best-founded estimate."""

from collections.abc import Iterable

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.store.steps import Step
from predation_dagster.study_kit import bases, tables
from predation_dagster.study_kit.estimates import COLONY_RATE
from predation_dagster.study_kit.tables import ESTIMATES, FLAGS, with_interval

KEY = ("year", "predator", "location", "prey", "life_stage", "route")


ANNUAL_SUMMARY = Table(
    "results.annual_summary",
    f"Predation by year, predator, place and prey. {bases.RULE}",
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
    ],
    key=KEY,
)


def annual_summary(estimates: pl.DataFrame) -> pl.DataFrame:
    def measure(name: str) -> list[pl.Expr]:
        ends = {"estimate": name, "lower": f"{name}_lower", "upper": f"{name}_upper"}
        return [pl.col(end).filter(pl.col("quantity") == name).first().alias(to) for end, to in ends.items()]

    annual = estimates.filter("annual").with_columns(
        pl.col("quantity").replace(COLONY_RATE, "predation_probability")
    )
    candidates = (
        bases.best_first(annual.sort("study"))
        .with_row_index("rank")
        .sort(pl.col("estimate").is_null(), pl.col("quantity") != "predation_probability")
        .group_by(*KEY, "basis", "study")
        .agg(
            *measure("predation_probability"),
            *measure("fish_consumed"),
            pl.col("sample_size", "estimate_id", "rear_type", "rank").first(),
            pl.col(flag.name for flag in FLAGS).any(),
            status=pl.when((pl.col("status") == "provisional").any())
            .then(pl.lit("provisional"))
            .otherwise(pl.col("status").first()),
            note=pl.col("note").drop_nulls().unique(maintain_order=True),
        )
        .with_columns(pl.col("note").map_elements(joined, return_dtype=pl.String))
    )
    best = candidates.sort("rank").unique(KEY, keep="first")
    return best.sort("predator", "location", "prey", "route", "year")


def joined(notes: Iterable[str]) -> str | None:
    """The notes of related rows often share sentences."""
    sentences = (sentence.removesuffix(".") for note in notes for sentence in note.split(". "))
    return " ".join(f"{sentence}." for sentence in dict.fromkeys(sentences)) or None


STEP = Step(
    "annual_summary", [ANNUAL_SUMMARY], lambda inputs: [annual_summary(inputs.read(ESTIMATES))], [ESTIMATES]
)
