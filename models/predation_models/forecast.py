"""A new year's probability, from the spread of past years."""

import numpy as np

from predation_models.problem import Array

FEWEST_YEARS = 4


def new_year(past: Array, rng: np.random.Generator) -> Array:
    """Draw a new year's probability, from past years' posterior draws shaped (draw, year).

    Years are taken as normal on the log-odds scale, with the usual flat prior on their mean and log spread,
    so the prediction is Student's t. Each posterior draw gives one predictive draw.
    """
    draws, years = past.shape
    log_odds = np.log(past / (1 - past))
    scale = log_odds.std(axis=1, ddof=1) * np.sqrt(1 + 1 / years)
    return 1 / (1 + np.exp(-(log_odds.mean(axis=1) + scale * rng.standard_t(years - 1, draws))))
