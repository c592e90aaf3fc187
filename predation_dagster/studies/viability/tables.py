"""The study's own result tables."""

import polars as pl

from predation_dagster.base.tables import Column, Table, fish, probability
from predation_dagster.studies.viability.sheets import POPULATION, SPECIES
from predation_dagster.study_kit.tables import FIT_ID, SCENARIO_YEAR
from predation_models.viability.inputs import VARIANTS

_MODEL = [
    Column("variant", pl.String, "The Ricker model, named by what its populations share.", allowed=VARIANTS),
    Column("hatchery_success", pl.Float64, "A hatchery spawner's offspring, as a share of a wild one's."),
    Column("headline", pl.Boolean, "It is the model behind results.estimates."),
]


_RATE = probability("predation_rate", "The share of adults that sea lions take, every year.")
_RISK = [
    probability("risk", "Of quasi-extinction within the years projected."),
    probability("risk_lower", "Its 95% limit for Monte Carlo error alone."),
    probability("risk_upper", "Its 95% limit for Monte Carlo error alone."),
]

POPULATIONS = Table(
    "results.viability_populations",
    "What each population's risks rest on, and the most predation that keeps its risk under the limit.",
    [
        SPECIES,
        POPULATION,
        Column("first_year", pl.Int32, "Of its counts."),
        Column("last_year", pl.Int32, "Of its counts."),
        Column("broods", pl.Int32, "Brood years fitted."),
        Column("historical", pl.Boolean, "It rests on NOAA's old series, and is not the present risk."),
        Column("years_projected", pl.Int32, "The span of its risks.", "years"),
        probability("risk_limit", "The risk to stay under."),
        probability("highest_predation_rate", "Null if the risk is over the limit with no predation.", True),
        Column("first_brood_year", pl.Int32, "Of the broods fitted.", nullable=True),
        Column("last_brood_year", pl.Int32, "Of the broods fitted. It dates the risk.", nullable=True),
    ],
    key=("species", "population"),
)
RISKS = Table(
    "results.extinction_risks",
    "The risk in each sea lion scenario under every recruitment model, to show how much the model matters.",
    [
        SPECIES,
        POPULATION,
        *_MODEL,
        Column("scenario", pl.String, "no_sea_lions, or the year whose predation is held."),
        _RATE,
        *_RISK,
        FIT_ID,
        SCENARIO_YEAR,
    ],
    key=("species", "population", "variant", "hatchery_success", "scenario"),
)
RISK_CURVES = Table(
    "results.risk_curves",
    "Extinction risk against the predation rate, under the headline model.",
    [SPECIES, POPULATION, _RATE, *_RISK],
    key=("species", "population", "predation_rate"),
)
RICKER_MODELS = Table(
    "results.ricker_models",
    "How well each Ricker model predicts. Compare rows of one species and hatchery_success; less is better.",
    [
        SPECIES,
        *_MODEL,
        Column("broods", pl.Int32, "Brood years fitted, over all populations."),
        Column("waic", pl.Float64, "Watanabe's criterion, as a deviance."),
        Column("waic_difference", pl.Float64, "From the best variant's."),
        Column("waic_difference_error", pl.Float64, "The standard error of that difference."),
        Column("loo", pl.Float64, "Pareto-smoothed leave-one-out cross-validation, as a deviance."),
        Column(
            "pareto_k", pl.Float64, "The largest. Over 0.7, neither criterion is reliable.", nullable=True
        ),
        FIT_ID,
    ],
    key=("species", "variant", "hatchery_success"),
)
BROODS = Table(
    "results.broods",
    "The points to which the headline recruitment model was fitted.",
    [
        SPECIES,
        POPULATION,
        Column("year", pl.Int32, "The brood year."),
        fish("spawners", "Wild, and hatchery fish times their success."),
        fish("recruits", "Their adult offspring, before fishing in fresh water and sea lions."),
    ],
    key=("species", "population", "year"),
)
RECRUITMENT_CURVES = Table(
    "results.recruitment_curves",
    "The headline model's Ricker curve: the recruits of a median year.",
    [
        SPECIES,
        POPULATION,
        fish("spawners", "As in results.broods."),
        fish("recruits", "The posterior median."),
        fish("recruits_lower", "The 2.5th percentile of the curve, not of one year's recruits."),
        fish("recruits_upper", "The 97.5th percentile of the curve."),
    ],
    key=("species", "population", "spawners"),
)
EXAMPLES = Table(
    "results.projection_examples",
    "A few simulated runs of the headline model with no sea lions, to check against the counts.",
    [
        SPECIES,
        POPULATION,
        Column("series", pl.String, "counted, or simulated_1 and so on."),
        Column("year", pl.Int32, "From 1, for the first year of the series."),
        fish("spawners", "Wild spawners."),
    ],
    key=("species", "population", "series", "year"),
)
TABLES = [POPULATIONS, RISKS, RISK_CURVES, RICKER_MODELS, BROODS, RECRUITMENT_CURVES, EXAMPLES]
