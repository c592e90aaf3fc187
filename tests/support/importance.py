"""Checking a sampler's draws against prior draws weighted by their likelihood."""

import numpy as np

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def assert_same_distribution(draws, prior_draws, weights):
    assert weights.sum() ** 2 / (weights**2).sum() > 3000
    below = [weights[prior_draws <= cut].sum() / weights.sum() for cut in np.quantile(draws, LEVELS)]
    errors = np.sqrt(np.multiply(LEVELS, np.subtract(1, LEVELS)) / 1500)
    assert (np.abs(np.subtract(below, LEVELS)) < 4 * errors).all(), below
