"""Spawners in each river from the count at the falls: Appendix 2, "Abundance". NaN is not known."""

import numpy as np

from predation_models.problem import Array

FEWEST_SHARED_YEARS = 4
"""A regression has three parameters."""


def impute(surveys: Array, counts: Array) -> Array:
    """Fill each missing redd density (year, site) from regressions on each other site and on each series
    of ``counts`` (year, station), weighted by exp(-BIC / 2). Imputed values impute no others.

    A density is never negative. One that no regression can predict stays missing.
    """
    known, filled = np.column_stack([surveys, counts]), surveys.copy()
    for site in range(surveys.shape[1]):
        fits = [_regress(known[:, site], other) for index, other in enumerate(known.T) if index != site]
        if not (usable := [fit for fit in fits if fit]):
            continue
        predictions, bic = np.stack([fit[0] for fit in usable]), np.array([fit[1] for fit in usable])
        for year in np.flatnonzero(np.isnan(surveys[:, site])):
            if (able := ~np.isnan(predictions[:, year])).any():
                weights = np.exp(-0.5 * (bic[able] - bic[able].min()))
                filled[year, site] = max(0, np.average(predictions[able, year], weights=weights))
    return filled


def apportion(falls: Array, focal_share: float, above: Array, density: Array, miles: Array) -> Array:
    """Divide the count at the falls among the populations by their redds: (year, population).

    N[t, p] = N_tbd[t] D[t, p] L[p] / sum(D L) + above[t, p], with N_tbd = N_wf x share - sum(above).

    ``above`` (year, population) is the fish counted past Minto and Foster, and zero where there is no
    station. A year in which they exceed the focal share of the falls count is left unknown.
    """
    undetermined = falls * focal_share - above.sum(axis=1)
    redds = density * miles
    total = redds.sum(axis=1)
    per_redd = np.where(undetermined >= 0, undetermined, np.nan) / np.where(total > 0, total, np.nan)
    return per_redd[:, None] * redds + above


def _regress(response: Array, predictor: Array) -> tuple[Array, float] | None:
    """Fit a straight line, and give its predictions for every year and BIC = 2 nll + 3 log n.

    It gives None if the two series share too few years, or the predictor does not vary.
    """
    both = ~np.isnan(response + predictor)
    years = int(both.sum())
    if years < FEWEST_SHARED_YEARS or np.ptp(predictor[both]) == 0:
        return None
    slope, intercept = np.polyfit(predictor[both], response[both], 1)
    predictions = intercept + slope * predictor
    variance = max(float(np.mean((response - predictions)[both] ** 2)), 1e-300)
    return predictions, years * (np.log(2 * np.pi * variance) + 1) + 3 * np.log(years)
