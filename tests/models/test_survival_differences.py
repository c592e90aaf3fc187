"""Comparing groups that were fitted apart, on simulated draws and simulated seasons."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from benchmarks import smolt_groups as benchmark
from predation_models.survival import differences


def group_with(found, prior, rng, draws=4000):
    """Draws of a group whose share found is known exactly, so that all its error is in recovery."""
    recovery = rng.beta(*prior, draws)
    return differences.ColonyDraws(found / recovery, recovery, prior)


def test_a_recovery_that_two_groups_share_cancels_in_their_ratio_and_scales_their_difference():
    rng, prior = np.random.default_rng(1), (6, 8)
    groups = [group_with(0.03, prior, rng), group_with(0.02, prior, rng, draws=1500)]
    first, second = differences.with_shared_recovery(groups)
    assert np.quantile(first / second, [0.025, 0.975]) == pytest.approx([1.5, 1.5], rel=0.02)
    expected = 0.01 / stats.beta.ppf([0.975, 0.5, 0.025], *prior)
    assert np.quantile(first - second, [0.025, 0.5, 0.975]) == pytest.approx(expected, rel=0.06)


def test_a_later_group_whose_tags_are_better_found_is_not_taken_for_more_eaten():
    rng = np.random.default_rng(2)
    groups = [group_with(0.1 * 0.3, (60, 140), rng), group_with(0.1 * 0.5, (100, 100), rng)]
    first, second = differences.with_shared_recovery(groups)
    assert np.median(first - second) == pytest.approx(0, abs=0.002)


def test_two_colonies_recoveries_keep_the_tie_that_their_fit_gave_them():
    rng = np.random.default_rng(3)
    first, alike, apart = (group_with(found, (6, 8), rng) for found in (0.03, 0.02, 0.03))
    here, tied, untied = (differences.with_shared_recovery([own, alike])[1] for own in (first, first, apart))
    assert stats.spearmanr(here, tied).statistic > 0.99 and abs(stats.spearmanr(here, untied).statistic) < 0.1


def test_intervals_from_release_hold_the_truth_in_three_simulated_seasons():
    """Of 45 independent intervals of 95%, seven or more would miss about one time in 150."""
    figures = pl.concat(benchmark.outcome(seed) for seed in (1000, 1001, 1002))
    assert figures.height == 45 and figures["converged"].all()
    assert (figures["below"] | figures["above"]).sum() < 7
    to_the_first_dam = figures.filter(pl.col("figure").str.ends_with("Rocky Reach"))
    assert to_the_first_dam["error"].abs().mean() < 0.06
