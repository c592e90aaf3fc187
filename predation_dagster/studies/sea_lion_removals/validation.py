"""The three patterns by which ODFW (2022), Appendix 1, section 2.1, would judge the agent model."""

from collections.abc import Sequence

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.sources.sheets import Sheet
from predation_dagster.studies.sea_lion_removals import sheets
from predation_dagster.studies.sea_lion_removals.animals import Agents
from predation_dagster.study_kit.estimates import Estimate
from predation_models.removals.agents import expected_day

PATTERNS = ("kg_a_day", "share_of_mass_a_day", "salmonids_a_spring")
_PATTERN = Column("pattern", pl.String, "What one animal eats.", allowed=PATTERNS)
_ENDS = [
    Column(end, pl.Float64, f"The {end} end, in the pattern's unit.", minimum=0) for end in ("lower", "upper")
]

REFERENCES = Sheet(
    "sea_lion_references",
    "What the literature says that one sea lion eats, to set beside the model. A share is 0 to 1.",
    [sheets.SEA_LION, _PATTERN, *_ENDS, Column("source", pl.String, "The paper.")],
    key=("species", "pattern", "source"),
    example="california_sea_lion,kg_a_day,10,20,An invented example",
    tidy={"species": sheets.sea_lion},
    wrong_when={
        "column 'upper' is less than lower": pl.col("upper") < pl.col("lower"),
        "column 'upper' is over 1; give a share, not a percentage": (
            (pl.col("pattern") == PATTERNS[1]) & (pl.col("upper") > 1)
        ),
    },
)
VALIDATION = Table(
    "results.fish_saved_validation",
    "What the model has each removed sea lion need, beside what was observed and any reference values.",
    [
        sheets.SEA_LION,
        _PATTERN,
        Column(
            "kind",
            pl.String,
            "observed is a year's salmonids eaten over its sea lions counted, both minimums.",
            allowed=("model", "observed", "reference"),
        ),
        Column("item", pl.String, "The animal and season, the place and year, or the source."),
        *_ENDS,
    ],
    key=("species", "pattern", "kind", "item"),
)


def table(agents: Agents, estimates: Sequence[Estimate], references: pl.DataFrame) -> pl.DataFrame:
    """Tabulate what the model has each animal need, beside observed and reference values."""
    kg, salmonids = expected_day(agents.data)
    visits = agents.visits.with_columns(kg_a_day=kg, daily=salmonids).select(
        "species",
        "kg_a_day",
        share_of_mass_a_day=pl.col("kg_a_day") / pl.col("mass_kg"),
        salmonids_a_spring=pl.when(season="spring").then(pl.col("daily") * pl.col("residency_days")),
        item=pl.format("{}, {}", "animal", "season"),
    )
    modelled = visits.unpivot(index=["species", "item"], variable_name="pattern").drop_nulls()
    rows = [row | {"kind": "model"} for row in modelled.to_dicts()]
    counted = {
        (row.predator, row.location, row.year): row.estimate
        for row in estimates
        if (row.quantity, row.scenario) == ("abundance", "individuals")
    }
    for row in estimates:
        animals = counted.get((row.predator, row.location, row.year))
        if row.quantity == "salmonids_consumed" and animals and (row.predator, row.location) in agents.groups:
            labels = {"species": row.predator, "pattern": PATTERNS[2], "item": f"{row.location}, {row.year}"}
            rows.append(labels | {"kind": "observed", "value": (row.estimate or 0) / animals})
    points = VALIDATION.of(row | {"lower": row["value"], "upper": row["value"]} for row in rows)
    return pl.concat(
        [points, VALIDATION.conform(references.with_columns(kind=pl.lit("reference"), item="source"))]
    )
