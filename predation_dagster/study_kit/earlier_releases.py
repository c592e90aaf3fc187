"""The columns of ``results.estimates`` that rows stored by releases 0.1.0 and 0.2.0 lack.

Those rows have the same facts only in their labels and notes. This is the one module that reads facts out
of either, and it names the studies and quantities as those releases had them. Do not update it for new ones.
"""

import polars as pl

from predation_dagster.study_kit import caveats, denominators, species
from predation_dagster.study_kit.caveat import Caveat

_study, _location, _scenario = pl.col("study"), pl.col("location"), pl.col("scenario")
_quantity = pl.col("quantity").str.strip_prefix("weekly_").str.strip_prefix("mean_annual_")


def note_has(phrase: str) -> pl.Expr:
    """Pick the rows whose note matches this regular expression."""
    return pl.col("note").str.contains(phrase).fill_null(False)


def caveats_in(note: str) -> list[Caveat]:
    """Make a caveat of each sentence of a note that was stored without codes."""
    sentences = (sentence.removesuffix(".") for sentence in note.split(". "))
    return [caveats.EARLIER_RELEASE(text=f"{sentence}.") for sentence in sentences]


def _first_that_holds(*cases: tuple[pl.Expr, pl.Expr | str]) -> pl.Expr:
    """Give the value of the first case whose condition holds, or null."""
    return pl.coalesce(
        pl.when(condition).then(pl.lit(value) if isinstance(value, str) else value)
        for condition, value in cases
    )


def _is(study: str, *quantities: str) -> pl.Expr:
    """Pick a study's rows of these quantities, or with none named, all its rows."""
    if not quantities:
        return _study == study
    return (_study == study) & _quantity.is_in(quantities)


_has_reaches = _is("adult_predation") | _is("smolt_survival") | _is("sea_lion_removals")
REACH_START = pl.when(_has_reaches).then(
    pl.coalesce(_location.str.extract(r"^(.+?)_to_"), _location.str.extract(r"^above_(.+)$"))
)
REACH_END = pl.when(_has_reaches).then(_location.str.extract(r"_to_(.+)$"))

# Each cohort's first two rows of survival run from the first dam to the midway one, and then to the last.
_is_survival = (_study == "smolt_survival") & (pl.col("quantity") == "survival_probability")
IS_MAIN_REACH = _is_survival & (_is_survival.cum_sum().over("study", "prey", "rear_type", "year") <= 2)

_first_dam = REACH_START.drop_nulls().first().over("study", "basis").fill_null("BON")
_is_whole_route = _is("smolt_survival", "cumulative_predation_probability", "share_of_mortality")
_last_dam = pl.when(_is_whole_route).then(REACH_END).drop_nulls().first().over("study")

_is_inland_colony = pl.col("annual").any().over("study", "location")
_is_at_a_colony = pl.col("predator").is_not_null()
JOURNEY_STAGE = _first_that_holds(
    (_is("smolt_survival") & _is_at_a_colony & ~_is_inland_colony, "estuary"),
    (_is("smolt_survival") & (_location != "all"), "river"),
    (_is("smolt_predation") & (pl.col("life_stage") == "smolt"), "estuary"),
    (_is("adult_predation"), "return"),
    (_is("sea_lion_removals", "non_harvest_mortality"), "return"),
)
DURING_WATCH = _is(
    "sea_lion_removals",
    *("predation_probability", "sampled_predation_probability", "fish_consumed", "salmonids_consumed"),
)
JOURNEY_STAGE = pl.when(DURING_WATCH).then(pl.lit("return")).otherwise(JOURNEY_STAGE)

PREDATOR_GROUP = pl.col("predator").replace_strict(
    species.PREDATOR_GROUPS, default=None, return_dtype=pl.String
)
PREY_SPECIES = _first_that_holds(
    *((pl.col("prey").str.contains(name), name) for name in species.PREY_SPECIES)
)
SCENARIO_YEAR = _scenario.str.extract(r"^sea_lions_(\d{4})$").cast(pl.Int32)
_years_in_item = pl.col("item").str.extract_all(r"\b(19|20)\d\d\b")
COMPARISON_YEAR = pl.when(_years_in_item.list.len() == 1).then(_years_in_item.list.first().cast(pl.Int32))
MODEL_VARIANT = _first_that_holds((_scenario.str.ends_with("_negative_binomial"), "negative_binomial"))

_is_share = pl.col("unit").is_in(
    [
        *denominators.SHARE_UNITS,
        *("difference in probability", "probability per pair", "probability at no pairs"),
    ]
)
_of_adults_at_the_start = ("predation_probability", "colony_predation_probability")
_of_smolts_at_the_start = ("colony_predation_probability", "cumulative_predation_probability")
_is_of_adults_passing = (
    _is("adult_predation", *_of_adults_at_the_start, "total_mortality", "not_seen_again")
    | (_is("adult_predation") & _quantity.str.starts_with("conditional_"))
    | _is("adult_predation", "detection_probability")
    | _is("sea_lion_diet", "daytime_detection")
    | _is("sea_lion_removals", "non_harvest_mortality")
)
_is_of_smolts_passing = _is(
    "smolt_survival",
    *_of_smolts_at_the_start,
    *(
        "smolts_per_1000",
        "survival_probability",
        "detection_probability",
        "conditional_predation_probability",
    ),
)

DENOMINATOR_SITE = _first_that_holds(
    (_quantity.is_in(["detection_probability", "daytime_detection", "expanded_predation_rate"]), _location),
    (DURING_WATCH & _is_share, _location),
    (_is("smolt_survival", "conditional_predation_probability"), _last_dam),
    (_quantity.str.starts_with("conditional_"), REACH_START),
    (_quantity.is_in(["survival_probability", "non_harvest_mortality"]), REACH_START),
    (_is_of_adults_passing | _is_of_smolts_passing | _is("smolt_survival", "share_found"), _first_dam),
)

_SAME_FOR_EVERY_ROW = {
    "tag_recovery_probability": denominators.TAGS_EATEN.words,
    "deposition_probability": denominators.TAGS_EATEN.words,
    "colony_detection_probability": "tags left on the colony",
    "tag_model_detection_probability": "tags sown on the colony",
    "forecast_coverage": "years tested",
    "size_selectivity_ks_statistic": "adults measured",
    "size_selectivity_ks_p_value": denominators.SIMULATED_DATA.words,
    "gut_dispersion_p_value": denominators.SIMULATED_DATA.words,
    "diet_share": "adult Chinook and lamprey eaten",
    "prey_occurrence": "scats examined",
    "share_of_removal_limit": "removals allowed in the year",
    "share_seen_before": "sea lions identified in the year",
    "mean_fidelity": "seasons in which an animal was known to be alive",
    "highest_predation_rate": "adults returning each year",
    "goal_met_probability": denominators.MODEL_DRAWS.words,
    "probability_of_decline": denominators.MODEL_DRAWS.words,
    "restoration_gain_probability": denominators.MODEL_DRAWS.words,
    "restoration_no_change_probability": denominators.MODEL_DRAWS.words,
    "restoration_harm_probability": denominators.MODEL_DRAWS.words,
    "extinction_risk": "simulated futures",
    "added_extinction_risk": "simulated futures",
    "reported_extinction_risk": "simulated futures",
}
_deaths = pl.format(
    "{}s that died between {} and {}",
    "life_stage",
    pl.coalesce(REACH_START, _first_dam),
    REACH_END.fill_null("the last dams"),
)
_is_estuary_rate = _is("smolt_predation") & _is_share
DENOMINATOR = pl.coalesce(
    _quantity.replace_strict(_SAME_FOR_EVERY_ROW, default=None, return_dtype=pl.String),
    _first_that_holds(
        (_is_of_adults_passing, pl.format("adults passing {}", DENOMINATOR_SITE)),
        (_is_of_smolts_passing, pl.format("smolts passing {}", DENOMINATOR_SITE)),
        (_quantity == "share_of_mortality", _deaths),
        (_is("adult_predation", "share_lost"), "adults that would have got above the last dams"),
        (_is("smolt_survival", "share_lost"), pl.format("smolts that would have passed {}", _last_dam)),
        (_is("smolt_survival", "share_found"), pl.format("smolts seen at {} and never barged", _first_dam)),
        (
            _is_estuary_rate & (pl.col("route") == "transported"),
            denominators.BARGED_SMOLTS_IN_THE_ESTUARY.words,
        ),
        (_is_estuary_rate, denominators.SMOLTS_IN_THE_ESTUARY.words),
        (DURING_WATCH & _is_share, pl.format("fish that came to {} during the watch", _location)),
        (_is("sea_lion_removals", "prey_share") & _scenario.str.starts_with("gut"), "fish found in guts"),
        (_is("sea_lion_removals", "prey_share"), "meals seen at the surface"),
        (_is("viability", "expanded_predation_rate"), pl.format("adults that came to {}", _location)),
        (_is_share, "not recorded by the release that computed it"),
    ),
)
