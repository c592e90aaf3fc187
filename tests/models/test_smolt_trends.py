"""The smolt study's calculations that need no sampler, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import stats

from predation_models import quoted
from predation_models.smolt import simulate, trends
from predation_models.smolt.inputs import Detection, Season, rate_problem, spanning


@pytest.mark.parametrize(
    ("sown", "found"), [((50, 50), (27, 32)), ((80, 30), (70, 12)), ((50, 51), (25, 25))]
)
def test_the_proportions_test_is_yates_chi_squared(sown, found):
    sown, found = np.array(sown), np.array(found)
    expected = stats.chi2_contingency([found, sown - found], correction=True).pvalue
    assert trends.proportions_test(sown, found) == pytest.approx(expected)


def test_reconstituted_draws_keep_a_skewed_interval():
    draws = quoted.reconstituted(np.random.default_rng(1), 0.143, 0.113, 0.204, 1000)
    assert np.quantile(draws, [0.025, 0.5, 0.975]) == pytest.approx([0.113, 0.143, 0.204], abs=0.0005)


def test_with_exact_rates_the_scattered_slope_has_the_t_interval():
    pairs, rates = np.array([3.0, 5, 6, 8, 9, 11]) * 1000, np.array([0.05, 0.11, 0.09, 0.17, 0.15, 0.24])
    draws, line = np.repeat(rates[:, None], 200_000, axis=1), stats.linregress(pairs, rates)
    assert trends.least_squares_lines(pairs, draws)[0] == pytest.approx([line.intercept, line.slope])
    slopes = trends.lines_with_scatter(np.random.default_rng(1), pairs, draws)[:, 1]
    assert np.quantile(slopes, [0.025, 0.975]) == pytest.approx(
        stats.t.interval(0.95, 4, line.slope, line.stderr), rel=0.01
    )


def test_a_year_with_three_times_the_recoveries_has_three_times_the_weight():
    pooled = trends.pooled_odds_ratio(
        np.array([[1.0], [16.0]]), np.full((2, 2), 900), np.array([[15, 15], [9, 1]])
    )
    assert pooled == pytest.approx([2])


def test_the_unassigned_prior_has_the_moments_of_both_birds_together():
    rng, priors = np.random.default_rng(1), (simulate.TERN_DEPOSITION, simulate.CORMORANT_DEPOSITION)
    both, prior = np.concatenate([rng.beta(*p, 200_000) for p in priors]), stats.beta(*spanning(priors))
    assert (prior.mean(), prior.std()) == pytest.approx((both.mean(), both.std()), rel=0.01)
    assert spanning(priors[:1]) == pytest.approx(priors[0])


def test_every_season_has_finite_inputs_and_just_its_own_weeks():
    seasons = [simulate.varied_season(np.random.default_rng(seed)).season for seed in range(20)]
    seasons.append(
        Season(np.array([20]), np.array([500]), np.array([0]), (16, 7), Detection.assumed(0.6, 0.9, 22, 0.05))
    )
    problems = [rate_problem(season) for season in seasons]
    assert [problem.coords["week"] for problem in problems] == [season.weeks.tolist() for season in seasons]
    assert all(np.isfinite(values).all() for problem in problems for values in problem.data.values())


def test_impossible_counts_are_refused():
    with pytest.raises(ValueError, match="from 0 to the number available"):
        Season(np.array([20]), np.array([5]), np.array([6]), (16, 7), Detection.assumed(0.6, 0.9, 22, 0.05))
