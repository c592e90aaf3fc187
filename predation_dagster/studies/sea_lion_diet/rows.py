"""A fit's rows of ``results.estimates``. Points are means, with highest-density intervals, as in Table S2."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from predation_dagster.studies.sea_lion_diet import caveats, curves
from predation_dagster.studies.sea_lion_diet.fitting import Fitted, Unfitted
from predation_dagster.study_kit import denominators
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.diet.response import PREY, SCARCE

_UNITS = {"log_attack_rate": "log fish a day", "handling_time": "days a fish"}


def parameter_labels(label: Estimate) -> list[Estimate]:
    """List a row without numbers for each parameter of the functional response.

    They are in the order log b_L, log b_S, h_L, h_S, q.
    """
    by_prey = [
        label.but(quantity=name, unit=unit, prey=prey, life_stage="adult")
        for name, unit in _UNITS.items()
        for prey in PREY
    ]
    return [*by_prey, label.but(quantity="exponent", unit="exponent")]


def parameters(result: Fitted | Unfitted) -> list[Estimate]:
    """Give the attack rates, handling times and exponent, without numbers if there is no fit."""
    labels = parameter_labels(result.label)
    if isinstance(result, Unfitted):
        return labels
    response = result.response
    draws = [*response.log_attack_rate.T, *response.handling_time.T, response.exponent]
    return [
        row.from_draws(values, "highest_density", "mean") for row, values in zip(labels, draws, strict=True)
    ]


def predictive_check(fitted: Fitted) -> Iterator[Estimate]:
    """Give how much each prey's counts in guts vary beside the model's, and the p-value."""
    for index, prey in enumerate(PREY):
        label = fitted.label.but(prey=prey, life_stage="adult", fit_id=fitted.predictive.id)
        found, chance = fitted.predictive["dispersion"][:, index], float(fitted.dispersion_p_values[index])
        yield label.but(quantity="gut_dispersion", unit="ratio").from_draws(found, "highest_density", "mean")
        yield label.but(
            quantity="gut_dispersion_p_value",
            unit="probability",
            estimate=chance,
            denominator=denominators.SIMULATED_DATA,
        )


def findings(fitted: Fitted) -> Iterator[Estimate]:
    """Give lamprey's share of the diet, the gut counts that misfit, and any overdispersion.

    These are what the Poisson and the negative binomial are compared on.
    """
    label = fitted.label.but(life_stage="adult")
    (share,) = fitted.response.lamprey_in_diet(np.array([SCARCE]))
    eaten = Denominator("adult Chinook and lamprey eaten")
    yield (
        label.but(quantity="diet_share", unit="share", prey="lamprey", denominator=eaten)
        .noting(caveats.OF_TWO_PREY(available=SCARCE), caveats.LAMPREY_FROM_PRIOR())
        .from_draws(share, "equal_tailed")
    )
    counts = pl.concat(curves.gut_check(fitted))
    outside = counts.filter(~pl.col("observed").is_between("replicated_lower", "replicated_upper")).height
    yield label.but(
        quantity="gut_counts_outside_interval", unit="counts", estimate=outside, fit_id=fitted.predictive.id
    ).noting(caveats.GUT_COUNTS_CHECKED(counts=counts.height))
    for index, prey in enumerate(PREY if fitted.analysis.overdispersed else ()):
        own = label.but(quantity="overdispersion", unit="variance over squared mean", prey=prey)
        yield own.from_draws(fitted.posterior["overdispersion"][:, index], "highest_density", "mean")


def detection(fitted: Fitted) -> list[Estimate]:
    """Give the share of lamprey that the daytime count sees, and its beta distribution's shapes."""
    intervals, (alpha, beta) = fitted.analysis.intervals, fitted.detection["shapes"].T
    label = Estimate(
        basis=fitted.analysis.basis,
        location=fitted.analysis.dam,
        prey="lamprey",
        life_stage="adult",
        sample_size=intervals.height,
        fit_id=fitted.detection.id,
        files=files_of(intervals),
    )
    passing = denominators.adults_passing(fitted.analysis.dam)
    quantities = [
        ("daytime_detection", "probability", passing, alpha / (alpha + beta)),
        ("daytime_detection_alpha", "shape", None, alpha),
        ("daytime_detection_beta", "shape", None, beta),
    ]
    return [
        label.but(quantity=name, unit=unit, denominator=denominator).from_draws(
            draws, "highest_density", "mean"
        )
        for name, unit, denominator, draws in quantities
    ]
