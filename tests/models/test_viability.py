import numpy as np
import pytest
from scipy import special, stats

from predation_models import sampling
from predation_models.problem import SamplerSettings
from predation_models.viability import (
    criteria,
    inputs,
    mortality,
    projection,
    reconstruction,
    recruits,
    risk,
    simulate,
)

SETTINGS = SamplerSettings(tune=600, draws=1000, target_accept=0.95)
PRIORS = inputs.RickerPriors((0.001, 20))
NAN = np.nan


def ricker(broods, variant):
    posterior = sampling.fit(inputs.ricker_problem(broods, variant, PRIORS), SETTINGS)
    assert posterior.diagnostics.converged
    return inputs.ricker_draws(posterior.chains["parameters"])


@pytest.mark.parametrize(
    ("variant", "productivity", "error"),
    [
        ("nothing_shared", [2, 4, 7], [0.2, 0.4, 0.7]),
        ("shared_error", [2, 4, 7], [0.4] * 3),
        ("shared_productivity", [4] * 3, [0.2, 0.4, 0.7]),
    ],
)
def test_simulated_ricker_parameters_are_recovered(variant, productivity, error):
    truth = {
        "productivity": np.array(productivity),
        "density_dependence": np.array([2e-4, 1e-3, 5e-3]),
        "error": np.array(error),
    }
    found = ricker(simulate.broods(np.random.default_rng(1), **truth, years=300), variant)
    for name, draws in found.items():
        mean, spread = draws.mean(axis=(0, 1)), draws.std(axis=(0, 1))
        assert (np.abs(mean - truth[name]) < 3 * spread).all(), name
        assert (spread < 0.1 * truth[name]).all(), name
        assert (np.ptp(draws, axis=2) == 0).all() == (variant == f"shared_{name}")


def test_with_ten_broods_the_posterior_is_that_of_the_uniform_priors_on_a_grid():
    broods = simulate.broods(np.random.default_rng(2), np.array([2.0]), np.array([5e-4]), np.array([0.5]), 10)
    grid = np.meshgrid(np.linspace(0.05, 19.95, 200), np.linspace(1e-5, 2e-3, 100), np.linspace(0.1, 2.5, 60))
    alpha, beta, sigma = (values[..., None] for values in grid)
    mean = np.log(alpha * broods.spawners) - beta * broods.spawners
    weights = special.softmax(stats.norm.logpdf(np.log(broods.recruits), mean, sigma).sum(axis=-1))
    for draws, values in zip(ricker(broods, "nothing_shared").values(), grid, strict=True):
        exact = (weights * values).sum()
        assert abs(draws.mean() - exact) < 0.12 * draws.std()
        assert draws.std() == pytest.approx(np.sqrt((weights * (values - exact) ** 2).sum()), rel=0.2)


def test_waic_and_loo_find_that_the_errors_differ():
    broods = simulate.broods(
        np.random.default_rng(3), np.full(2, 3.0), np.full(2, 1e-3), np.array([0.1, 0.8]), 40
    )
    scores = {
        variant: criteria.calculate(vars(broods) | ricker(broods, variant), None)
        for variant in ("nothing_shared", "shared_error")
    }
    assert scores["nothing_shared"]["waic"].sum() < scores["shared_error"]["waic"].sum() - 50
    assert scores["nothing_shared"]["loo"] == pytest.approx(scores["nothing_shared"]["waic"].sum(), abs=1)


def test_waic_of_a_normal_log_density():
    """The mean of exp(X) is exp(mu + s^2 / 2), and the penalty is s^2."""
    log_density = np.random.default_rng(4).normal(-3, 0.5, (4, 50_000, 1))
    assert criteria.waic(log_density) == pytest.approx([-2 * (-3 + 0.125 - 0.25)], abs=0.01)


@pytest.mark.parametrize("level", [1.5, 8])
def test_a_simulated_trend_is_recovered_from_small_counts_and_large(level):
    years = np.arange(1990, 2020)
    counts = simulate.counts(np.random.default_rng(5), level, -0.06, 0.3, len(years))
    posterior = sampling.fit(inputs.trend_problem(years, counts), SETTINGS)
    assert posterior.diagnostics.converged
    for name, truth in {"level": level, "slope": -0.06, "error": 0.3}.items():
        assert abs(posterior[name].mean() - truth) < 3 * posterior[name].std()
    if level == 8:  # Poisson noise is then slight, and the slope is a regression's.
        line = stats.linregress(years, np.log(counts))
        assert posterior["slope"].mean() == pytest.approx(line.slope, abs=0.1 * line.stderr)
        assert posterior["slope"].std() == pytest.approx(line.stderr * np.sqrt(28 / 25), rel=0.06)


def population(residuals, **changes):
    """Invented: alpha 3 and beta 0.001, with broods that have these residuals."""
    spawners = np.linspace(500, 2000, len(residuals))
    return {
        "productivity": np.full(2, 3.0),
        "density_dependence": np.full(2, 1e-3),
        "brood_year": np.arange(len(residuals)),
        "spawners": spawners,
        "recruits": 3 * spawners * np.exp(np.array(residuals) - 1e-3 * spawners),
        "ages": np.array([[0, 0, 0.2, 0.5, 0.3], [0, 0, 0.1, 0.8, 0.1]]),
        "recent_spawners": np.full(5, 800.0),
        "harvest_rate": np.array(0.1),
    } | changes


def project(data, replicates, years=100, failure=100, extinction=100):
    found = projection.calculate(data, np.random.default_rng(6), replicates, years, failure, extinction, 4)
    return found["risk"].mean(axis=1)


def test_without_noise_a_run_dies_out_just_when_its_equilibrium_is_under_the_threshold():
    """S = log(alpha s) / beta, for survival s, is 100 at a predation rate of 0.591."""
    ages = np.array([[0, 0, 0.2, 0.5, 0.3]])
    data = population([0] * 5, ages=ages, predation_rates=np.array([0, 0.58, 0.6, 0.9]))
    assert project(data, 1, years=400).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(("recent", "expected"), [([50, 50, 50, 900, 900], 0), ([50, 50, 50, 50, 900], 1)])
def test_it_takes_four_low_years_together(recent, expected):
    """All return at five, so failed broods are as many empty years."""
    data = population(
        [0] * 5, recent_spawners=np.array(recent), ages=np.eye(5)[4:], predation_rates=np.zeros(1)
    )
    assert project(data, 1) == [expected]
    assert project(data, 1, failure=0) == [0]


def test_the_risk_is_that_of_a_plain_loop():
    residuals = np.array([0.9, 0.7, -0.2, -1.0, -0.6, 0.1, 0.8, 0.2, -0.5, -0.4])
    data, rng = population(residuals, predation_rates=np.array([0.5])), np.random.default_rng(7)
    spread, rho = residuals.std(ddof=1), residuals[1:] @ residuals[:-1] / (residuals @ residuals)

    def dies_out():
        spawners, returning, noise = [800.0] * 5, np.zeros(60), rng.normal(0, spread)
        for year in range(45):
            if year >= 5:
                spawners.append(returning[year] * 0.9 * 0.5)
            if spawners[year] >= 100:
                brood = 3 * spawners[year] * np.exp(noise - 1e-3 * spawners[year])
                returning[year + 1 : year + 6] += brood * data["ages"][rng.integers(2)]
            noise = rho * noise + spread * np.sqrt(1 - rho**2) * rng.normal()
        return any(max(spawners[year : year + 4]) < 100 for year in range(5, 42))

    literal = np.mean([dies_out() for _ in range(3000)])
    assert 0.05 < literal < 0.95
    assert project(data, 25_000, years=40) == pytest.approx(
        [literal], abs=3 * np.sqrt(literal * (1 - literal) / 2800)
    )


def test_simulated_residuals_have_their_spread_and_autocorrelation_from_the_start():
    noise = projection.simulate_residuals(
        np.full(50_000, 0.5), np.full(50_000, 0.6), 10, np.random.default_rng(8)
    )
    assert noise.std(axis=1) == pytest.approx(0.5, abs=0.01)
    assert np.corrcoef(noise[4], noise[5])[0, 1] == pytest.approx(0.6, abs=0.015)


def test_broods_either_side_of_a_gap_are_not_neighbours():
    data = population([1, 1, -1, -1], brood_year=np.array([0, 1, 5, 6]))
    assert projection.residual_process(data)[1] == pytest.approx(0.5)


def test_monte_carlo_limits_cover_the_risk_though_replicates_are_alike():
    rng = np.random.default_rng(9)
    _, lower, upper = risk.with_limits(rng.binomial(100, rng.beta(0.3, 0.7, (1000, 500))) / 100)
    assert np.mean((lower < 0.3) & (upper > 0.3)) == pytest.approx(0.95, abs=0.02)
    assert risk.with_limits(np.zeros(1000))[2] == pytest.approx(0.0038, abs=1e-4)
    assert risk.with_limits(np.eye(1000)[0] / 100)[2] == pytest.approx(0.0038, abs=1e-4)


def test_the_draws_projected_have_the_quantiles_of_them_all():
    productivity = np.random.default_rng(10).permutation(16_000)
    assert sorted(productivity[inputs.representative(productivity, 1000)]) == list(range(8, 16_000, 16))
    assert inputs.representative(productivity[:3], 1000).tolist() == [0, 1, 2]


def test_the_highest_rate():
    rates = np.array([0, 0.1, 0.2])
    assert risk.highest_rate(rates, 0.01 * np.exp(12 * rates), 0.05) == pytest.approx(np.log(5) / 12)
    assert 0.1 < risk.highest_rate(rates, np.array([0, 0, 0.5]), 0.05) < 0.2
    assert risk.highest_rate(rates, np.array([0.05, 0.1, 0.2]), 0.05) is None
    assert risk.highest_rate(rates, np.zeros(3), 0.05) == 0.2


def test_recruits_are_summed_by_age_and_wait_for_their_main_ages():
    adults = recruits.returning_adults(np.array([10, 36, 72, 108, 144.0]), 0.1, 0.2, 5)
    assert adults[1:] == pytest.approx([55, 105, 155, 205])
    found = recruits.by_brood_year(adults, np.tile([0.5, 0.48, 0.02], (5, 1)), most_unseen=0.05)
    expected = [27.5 + 50.4 + 3.1, 52.5 + 74.4 + 4.1, 77.5 + 98.4, NAN, NAN]
    assert found == pytest.approx(expected, nan_ok=True)


def test_imputation_weights_regressions_by_bic():
    site = np.array([2.0, 4.5, 5.5, 8.5, 9.0, NAN])
    others = np.array([[1, 2, 3, 4, 5, 6], [3, 4, 7, 8, 10, 9.0]]).T
    predictions, bic = [], []
    for other in others.T:
        line = stats.linregress(other[:5], site[:5])
        errors = site[:5] - line.intercept - line.slope * other[:5]
        bic.append(-2 * stats.norm.logpdf(errors, 0, errors.std()).sum() + 3 * np.log(5))
        predictions.append(line.intercept + line.slope * other[5])
    weights = special.softmax(-0.5 * np.array(bic))
    assert weights.min() > 0.05
    assert reconstruction.impute(site[:, None], others)[:, 0] == pytest.approx(
        [*site[:5], weights @ predictions]
    )


def test_imputed_values_impute_no_others():
    surveys = np.array([[1, 2, 3, 4, NAN, NAN], [2, 4, 6, 8, NAN, 1]]).T
    counts = np.array([[1, 2.2, 2.9, 4.1, NAN, NAN]]).T
    filled = reconstruction.impute(surveys, counts)
    assert filled[5, 0] == pytest.approx(0.5)
    assert np.isnan(filled[4]).all()


def test_apportioning_shares_out_the_fish_of_unknown_fate():
    above = np.array([[120, 0], [700, 0]])
    found = reconstruction.apportion(
        np.full(2, 1000), 0.62, above, np.array([[2, 1]] * 2), np.array([10, 80])
    )
    assert found[0] == pytest.approx([220, 400])
    assert np.isnan(found[1]).all()


def test_loess_keeps_a_parabola_and_ignores_distant_points():
    x = np.arange(50.0)
    assert mortality.loess(x, (x - 20) ** 2, x) == pytest.approx((x - 20) ** 2, abs=1e-8)
    assert mortality.loess(x, 1.0 * (x > 25), x[[5, 45]]) == pytest.approx([0, 1], abs=1e-8)


def test_the_early_run_counts_by_the_few_sea_lions_that_it_met():
    day = np.arange(100.0)
    sea_lions = np.where(day >= 40, day - 38, NAN)
    watched = np.nansum(sea_lions)
    assert mortality.early_run_factor(day, sea_lions, np.full(100, 7)) == pytest.approx(1 + 40 * 2 / watched)


def test_an_uncounted_population_keeps_its_usual_share_of_the_kills():
    shares = mortality.shares_of_run(np.array([[50, 30, 20], [NAN, 10, 40]]))
    assert shares == pytest.approx(np.array([[0.5, 0.3, 0.2], [0.5, 0.1, 0.4]]))
