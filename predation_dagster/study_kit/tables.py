"""The tables that every study writes to."""

from dataclasses import replace
from typing import get_args

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.store.fit_files import FitStatus
from predation_dagster.study_kit import earlier_releases
from predation_dagster.study_kit.denominators import SHARE_UNITS
from predation_dagster.study_kit.estimates import (
    WITHOUT_ESTIMATE,
    Basis,
    Interval,
    JourneyStage,
    Status,
    Verdict,
)
from predation_dagster.study_kit.fit_checks import POOR_BELOW

STUDY = Column("study", pl.String, "The study that gave the row.")
ESTIMATE_ID = Column(
    "estimate_id", pl.String, "Names the row by its labels. It is the same from night to night."
)
PREDATOR = Column("predator", pl.String, "Such as caspian_tern or california_sea_lion.", nullable=True)
LOCATION = Column("location", pl.String, "A colony, dam, reach or river. A whole study area is all.")
PREY = Column("prey", pl.String, "The species or population eaten.", nullable=True)
LIFE_STAGE = Column("life_stage", pl.String, "Of the prey.", nullable=True, allowed=("adult", "smolt"))
ROUTE = Column("route", pl.String, "For smolts: in_river or transported.", nullable=True)
REAR_TYPE = Column("rear_type", pl.String, "wild or hatchery. Null is all fish.", nullable=True)
YEAR = Column("year", pl.Int32, "Null for a figure that spans years.", nullable=True)
BASIS = Column(
    "basis",
    pl.String,
    "What it rests on. published_table is fitted to a paper's data, published_estimate is quoted, and "
    "from_quoted is worked out here from quoted figures.",
    allowed=get_args(Basis),
)
STATUS = Column(
    "status",
    pl.String,
    "The last six carry no estimate, and none_found an upper limit.",
    allowed=get_args(Status),
)
NOTE = Column(
    "note", pl.String, "What to know before citing it: the sentences of its caveats.", nullable=True
)
SAMPLE_SIZE = Column("sample_size", pl.Int64, "The tags or animals behind it.", nullable=True, minimum=0)
FIT_ID = Column("fit_id", pl.String, "Its row of meta.fits.", nullable=True)
FLAGS = [
    Column(name, pl.Boolean, description, formerly=earlier_releases.note_has(phrase))
    for name, description, phrase in (
        (
            "is_minimum",
            "It leaves something out, as the note says. With an interval, it is no bound.",
            "A minimum:",
        ),
        ("is_lopsided", "Most of its tags are of one origin, and may not represent the run.", "are lopsided"),
        ("is_stale", "Its study has failed since it was computed: see meta.studies.", "^STALE"),
        ("is_incomparable", "It was watched otherwise than its other years were.", "not directly comparable"),
    )
]
"""Tables stored by the first release have these facts only in their notes."""
FLAGS += [
    Column(name, pl.Boolean, description, formerly=pl.lit(False))
    for name, description in (
        ("is_poor_fit", "The model does not suit its tags well: see results.fit_checks."),
        ("is_mostly_prior", "Its tags say little, so the figure and its interval are mostly the prior's."),
    )
]
FLAGS.append(
    Column(
        "is_unverified",
        pl.Boolean,
        "It rests on an input that could not be checked. The note says which.",
        formerly=earlier_releases.note_has("third party's copy of the Corps|scan dates.*inferred"),
    )
)


DENOMINATOR = Column(
    "denominator",
    pl.String,
    "Which fish a share is of, such as smolts passing LGR. Only shares of the same fish can be added.",
    nullable=True,
)
DENOMINATOR_SITE = Column(
    "denominator_site", pl.String, "The code of the place that the denominator counts fish at.", nullable=True
)
JOURNEY_STAGE = Column(
    "journey_stage",
    pl.String,
    "Where fish were eaten or died: as smolts in the river, as smolts in the estuary, or on their return.",
    nullable=True,
    allowed=get_args(JourneyStage),
)
DURING_WATCH = Column(
    "during_watch",
    pl.Boolean,
    "It is of the days on which observers watched a dam or falls, and not of the year's run.",
    formerly=pl.lit(False),
)
PREDATOR_GROUP = Column(
    "predator_group",
    pl.String,
    "The pooled predator that includes this one, such as sea_lions.",
    nullable=True,
)
PREY_SPECIES = Column("prey_species", pl.String, "The prey's species, such as chinook.", nullable=True)
SCENARIO_YEAR = Column(
    "scenario_year",
    pl.Int32,
    "The year whose predation a scenario holds for all years.",
    nullable=True,
    formerly=earlier_releases.SCENARIO_YEAR,
)


def with_interval(
    name: str,
    description: str,
    unit: str,
    interval: str = "interval",
    nullable: bool = True,
    most: float | None = None,
) -> list[Column]:
    """Declare the column of a figure, and the columns of its interval's lower and upper ends."""
    ends = {f"{name}_{end}": f"The {end} end of its 95% {interval}." for end in ("lower", "upper")}
    return [
        Column(each, pl.Float64, text, unit, nullable, 0, most)
        for each, text in ({name: description} | ends).items()
    ]


LABELS = (
    *("study", "quantity", "predator", "location", "prey", "life_stage", "route", "rear_type"),
    *("year", "week", "scenario", "basis"),
)
GROUP_LABELS = ("fish_group", "compared_with", "river_route")
"""Further labels, which tell apart the rows of release groups and of a population's side routes."""
OF_A_POPULATION = pl.col("fish_group").is_null() & pl.col("is_side_route").ne_missing(True)
"""Selects the estimates that may stand for a population or a species."""

ESTIMATES = Table(
    "results.estimates",
    "Every estimate of every study. A year can have one row for each basis; annual_summary picks one.",
    [
        ESTIMATE_ID,
        STUDY,
        Column("quantity", pl.String, "What is estimated. Each study's page in the docs lists its own."),
        PREDATOR,
        LOCATION,
        PREY,
        LIFE_STAGE,
        ROUTE,
        REAR_TYPE,
        YEAR,
        Column(
            "week", pl.Int32, "The week of the year, on weekly rows.", nullable=True, minimum=0, maximum=54
        ),
        Column("scenario", pl.String, "The assumption, period or variant.", nullable=True),
        Column("estimate", pl.Float64, "The point estimate, in the row's unit.", nullable=True),
        Column("lower", pl.Float64, "The lower end of the 95% interval.", nullable=True),
        Column("upper", pl.Float64, "The upper end of the 95% interval.", nullable=True),
        Column("unit", pl.String, "A probability or a share is 0 to 1."),
        Column("interval", pl.String, "The kind of interval.", nullable=True, allowed=get_args(Interval)),
        BASIS,
        STATUS,
        NOTE,
        SAMPLE_SIZE,
        FIT_ID,
        Column("annual", pl.Boolean, "It is a candidate for results.annual_summary."),
        *FLAGS,
        Column("years", pl.List(pl.Int32), "The years behind a figure that spans years.", nullable=True),
        replace(DENOMINATOR, formerly=earlier_releases.DENOMINATOR),
        replace(DENOMINATOR_SITE, formerly=earlier_releases.DENOMINATOR_SITE),
        Column(
            "reach_start",
            pl.String,
            "Where the location is a reach, the dam or place at which the fish enter it.",
            nullable=True,
            formerly=earlier_releases.REACH_START,
        ),
        Column(
            "reach_end",
            pl.String,
            "The dam or dams at which they leave the reach. Null for the river above the last dams.",
            nullable=True,
            formerly=earlier_releases.REACH_END,
        ),
        Column(
            "is_main_reach",
            pl.Boolean,
            "It is a year's survival from where its fish enter to the midway dam, to the last, or from "
            "a release to the first.",
            formerly=earlier_releases.IS_MAIN_REACH,
        ),
        replace(JOURNEY_STAGE, formerly=earlier_releases.JOURNEY_STAGE),
        replace(DURING_WATCH, formerly=earlier_releases.DURING_WATCH),
        replace(PREDATOR_GROUP, formerly=earlier_releases.PREDATOR_GROUP),
        replace(PREY_SPECIES, formerly=earlier_releases.PREY_SPECIES),
        SCENARIO_YEAR,
        Column(
            "model_variant",
            pl.String,
            "Set where a scenario has another model than the paper's, such as negative_binomial.",
            nullable=True,
            formerly=earlier_releases.MODEL_VARIANT,
        ),
        Column(
            "fish_group",
            pl.String,
            "The release group, whose figure does not stand for its population. Null for a population.",
            nullable=True,
        ),
        Column(
            "compared_with",
            pl.String,
            "On a difference or a ratio, the group that is subtracted from fish_group, or that divides it.",
            nullable=True,
        ),
        Column(
            "river_route",
            pl.String,
            "The route that its smolts follow: see core.routes.",
            nullable=True,
            formerly=earlier_releases.RIVER_ROUTE,
        ),
        Column(
            "is_side_route",
            pl.Boolean,
            "Its population has more tags on another route, which stands for it in the summary.",
            nullable=True,
            formerly=pl.lit(False),
        ),
    ],
    key=(*LABELS, *GROUP_LABELS),
    wrong_when={
        "the status must say whether there is an estimate": (
            pl.col("estimate").is_null() != pl.col("status").is_in(WITHOUT_ESTIMATE)
        ),
        "a share must have a denominator": pl.col("unit").is_in(SHARE_UNITS)
        & pl.col("denominator").is_null(),
        "lower must not exceed upper": pl.col("lower") > pl.col("upper"),
        "an interval must have two ends and a kind": (
            pl.sum_horizontal(pl.col("lower", "upper", "interval").is_null()).is_in([1, 2])
        ),
        "a probability must be 0 to 1": (pl.col("unit") == "probability")
        & pl.any_horizontal(~pl.col("estimate", "lower", "upper").is_between(0, 1)),
        "an annual row must have a journey_stage": pl.col("annual") & pl.col("journey_stage").is_null(),
        "only a population's row can be annual": pl.col("annual") & ~OF_A_POPULATION,
        "quantity and unit must be named": (pl.col("quantity") == "") | (pl.col("unit") == ""),
    },
)
CAVEATS = Table(
    "results.caveats",
    "Each caveat of each estimate. An estimate's note is its sentences, in order.",
    [
        ESTIMATE_ID,
        Column("code", pl.String, "Names the caveat, whatever its wording. docs/caveats.md lists the codes."),
        Column("sentence", pl.String, "The caveat in words."),
        Column("values_json", pl.String, "The values that are put into the sentence, as a JSON object."),
        Column("position", pl.Int32, "Its place in the note, from 1.", minimum=1),
    ],
    key=("estimate_id", "position"),
)
DRAWS = Table(
    "results.estimate_draws",
    "Up to 1,000 draws of each estimate that has them, weekly ones aside. results.draws unnests them.",
    [
        ESTIMATE_ID,
        Column(
            "draws",
            pl.List(pl.Float64),
            "Equal positions are one joint draw, with any error that years share.",
        ),
    ],
    key=("estimate_id",),
)
ESTIMATE_FILES = Table(
    "meta.estimate_files",
    "The files behind each estimate. meta.lineage names them.",
    [ESTIMATE_ID, Column("sha256", pl.String, "A row of raw.files or of meta.published_tables.")],
    key=("estimate_id", "sha256"),
)
REPRODUCTION = Table(
    "results.reproduction",
    "Each published figure beside this warehouse's. No model reads these figures.",
    [
        STUDY,
        Column("source", pl.String, "The paper, and its table or section."),
        Column("item", pl.String, "The figure."),
        Column("published", pl.Float64, "The paper's value."),
        Column("published_lower", pl.Float64, "The paper's interval, where that is the test.", nullable=True),
        Column("published_upper", pl.Float64, "The paper's interval, where that is the test.", nullable=True),
        Column("estimate", pl.Float64, "This warehouse's value.", nullable=True),
        Column("tolerance", pl.Float64, "The largest absolute difference that agrees.", nullable=True),
        Column(
            "agrees",
            pl.Boolean,
            "Null if there is no estimate, no test, or one too wide to fail.",
            nullable=True,
        ),
        Column("note", pl.String, "Why they differ, or how they are compared.", nullable=True),
        Column(
            "year",
            pl.Int32,
            "Set for a figure of one year.",
            nullable=True,
            formerly=earlier_releases.COMPARISON_YEAR,
        ),
        Column(
            "verdict",
            pl.String,
            "What it shows. A test that passes is inconclusive if it was too wide to fail.",
            allowed=get_args(Verdict),
            formerly=pl.col("agrees")
            .replace_strict({True: "agrees", False: "differs"}, return_dtype=pl.String)
            .fill_null("not_tested"),
        ),
    ],
    key=("study", "source", "item"),
)
FITS = Table(
    "meta.fits",
    "Each fit or Monte Carlo calculation behind the estimates. A calculation has no diagnostics.",
    [
        Column("fit_id", pl.String, "A hash of the data, model source, priors, seed and sampler settings."),
        STUDY,
        Column("label", pl.String, "What was fitted."),
        Column("model", pl.String, "The Python module of the model."),
        Column("fitted_at", pl.Datetime("us"), "When it was run, in UTC."),
        Column("seconds", pl.Float64, "How long it took, with any compiling and second try.", "seconds"),
        Column("max_rhat", pl.Float64, "The worst R-hat of any checked quantity.", nullable=True),
        Column("min_ess", pl.Float64, "The least bulk effective sample size.", "draws", nullable=True),
        Column("divergences", pl.Int32, "Divergent transitions after tuning.", nullable=True),
        Column("chains", pl.Int32, "Chains run.", nullable=True),
        Column("tune", pl.Int32, "Tuning steps a chain.", nullable=True),
        Column("draws", pl.Int32, "The draws that each chain took.", nullable=True),
        Column("target_accept", pl.Float64, "The sampler's target acceptance rate.", nullable=True),
        Column("seed", pl.Int64, "The random seed."),
        Column(
            "status",
            pl.String,
            "ok is R-hat <= 1.01, bulk and tail ESS >= 400, "
            "and no divergences. failed is an error in the model.",
            allowed=get_args(FitStatus),
        ),
        Column("note", pl.String, "What went wrong.", nullable=True),
        Column(
            "min_tail_ess",
            pl.Float64,
            "The least effective sample size of a 5% or 95% quantile. Null before release 0.3.0.",
            "draws",
            nullable=True,
        ),
    ],
    key=("fit_id",),
)
FIT_CHECKS = Table(
    "results.fit_checks",
    "Whether each model suits the tags that it was fitted to. Convergence is in meta.fits.",
    [
        Column("fit_id", pl.String, "Its row of meta.fits."),
        Column("test", pl.String, "The check. Each study's page in the docs describes its own."),
        Column(
            "p_value",
            pl.Float64,
            "The chance of so poor a fit if the model is right. Null if the tags are too few to test.",
            nullable=True,
            minimum=0,
            maximum=1,
        ),
        STUDY,
        replace(YEAR, description="The year of the tags that were checked."),
        Column("statistic", pl.Float64, "The test's statistic.", nullable=True),
        Column("degrees_of_freedom", pl.Int32, "Of a chi-squared statistic.", nullable=True, minimum=0),
        Column("decides", pl.Boolean, "It is the fit's overall check. The others are its parts."),
        Column(
            "is_poor",
            pl.Boolean,
            f"It decides, and its p-value is under {POOR_BELOW}. The fit's estimates then have is_poor_fit.",
        ),
    ],
    key=("study", "fit_id", "test", "year"),
)
STUDY_TABLES = (ESTIMATES, DRAWS, ESTIMATE_FILES, REPRODUCTION, FITS, CAVEATS, FIT_CHECKS)
