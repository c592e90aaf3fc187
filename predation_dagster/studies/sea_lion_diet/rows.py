"""A fit's rows of ``results.estimates``. Points are means, with highest-density intervals, as in Table S2."""

from collections.abc import Iterator

from predation_dagster.studies.sea_lion_diet.fitting import Fitted, Unfitted
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.diet.response import PREY

_UNITS = {"log_attack_rate": "log fish a day", "handling_time": "days a fish"}


def parameter_labels(label: Estimate) -> list[Estimate]:
    """In the order log b_L, log b_S, h_L, h_S, q."""
    by_prey = [
        label.but(quantity=name, unit=unit, prey=prey, life_stage="adult")
        for name, unit in _UNITS.items()
        for prey in PREY
    ]
    return [*by_prey, label.but(quantity="exponent", unit="exponent")]


def parameters(result: Fitted | Unfitted) -> list[Estimate]:
    labels = parameter_labels(result.label)
    if isinstance(result, Unfitted):
        return labels
    response = result.response
    draws = [*response.log_attack_rate.T, *response.handling_time.T, response.exponent]
    return [
        row.from_draws(values, "highest_density", "mean") for row, values in zip(labels, draws, strict=True)
    ]


def predictive_check(fitted: Fitted) -> Iterator[Estimate]:
    for index, prey in enumerate(PREY):
        label = fitted.label.but(prey=prey, life_stage="adult", fit_id=fitted.predictive.id)
        found, chance = fitted.predictive["dispersion"][:, index], float(fitted.dispersion_p_values[index])
        yield label.but(quantity="gut_dispersion", unit="ratio").from_draws(found, "highest_density", "mean")
        yield label.but(quantity="gut_dispersion_p_value", unit="probability", estimate=chance)


def detection(fitted: Fitted) -> list[Estimate]:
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
    quantities = [
        ("daytime_detection", "probability", alpha / (alpha + beta)),
        ("daytime_detection_alpha", "shape", alpha),
        ("daytime_detection_beta", "shape", beta),
    ]
    return [
        label.but(quantity=name, unit=unit).from_draws(draws, "highest_density", "mean")
        for name, unit, draws in quantities
    ]
