from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from predation_models import jax_backend, sampling
from predation_models.intervals import equal_tailed, highest_density
from predation_models.problem import Problem, SamplerSettings


def coin(heads, tosses, prior=(1.0, 1.0)):
    data = {"heads": np.array([heads]), "tosses": np.array([tosses]), "prior": np.array(prior)}
    return Problem("tests.support.coin", data)


@pytest.mark.parametrize("compiler", ["jax", "numba"])
def test_swapped_data_give_each_problem_its_own_exact_posterior(compiler):
    for heads, tosses, prior in [(3, 10, (1.0, 1.0)), (900, 1000, (20.0, 5.0))]:
        posterior = sampling.fit(replace(coin(heads, tosses, prior), compiler=compiler), SamplerSettings())
        exact = stats.beta(prior[0] + heads, prior[1] + tosses - heads)
        assert posterior.diagnostics.converged
        assert posterior["rate"].mean() == pytest.approx(exact.mean(), abs=0.1 * exact.std())
        assert posterior["rate"].std() == pytest.approx(exact.std(), rel=0.1)


@pytest.mark.parametrize("shapes", [((3, 4), (4, 2)), ((2, 3, 4), (2, 4, 5)), ((3, 4), (2, 4, 5))])
def test_our_jax_operations_have_pytensors_values_and_gradients(shapes):
    if not (jax := jax_backend.load()):
        pytest.skip("JAX has no build here")
    import pytensor
    import pytensor.tensor as pt

    rng, factors = np.random.default_rng(1), [pt.tensor(shape=shape) for shape in shapes]
    values = [rng.normal(0, 2, shape) for shape in shapes]
    total = pt.sin(pt.softplus(factors[0] @ factors[1])).sum()
    expected = pytensor.function(factors, [total, *pytensor.grad(total, factors)], mode="FAST_COMPILE")
    ours = pytensor.function(factors, total, mode="JAX").vm.jit_fn
    value, gradients = jax.value_and_grad(lambda *given: ours(*given)[0], (0, 1))(*values)
    for found, wanted in zip((value, *gradients), expected(*values), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-12)


def test_draws_do_not_depend_on_what_was_fitted_before():
    sampling._compiled.clear()
    sampling.sample(coin(1, 50, (1.0, 30.0)), SamplerSettings())
    second = sampling.sample(coin(7, 10, (9.0, 1.0)), SamplerSettings())
    sampling._compiled.clear()
    alone = sampling.sample(coin(7, 10, (9.0, 1.0)), SamplerSettings())
    np.testing.assert_array_equal(second["rate"], alone["rate"])


def test_a_short_fit_is_retried_and_still_reported_as_not_converged():
    posterior = sampling.fit(coin(3, 10), SamplerSettings(chains=2, tune=50, draws=20))
    assert posterior.settings.draws == 2 * 20
    assert not posterior.diagnostics.converged


def test_chains_that_disagree_are_caught_and_padding_is_ignored():
    draws = np.random.default_rng(1).normal(size=(4, 1000, 2))
    draws[:, :, 1] = 0
    assert sampling.diagnose({"x": draws}, 0).converged
    assert not sampling.diagnose({"x": draws}, 1).converged
    draws[0, :, 0] += 1
    assert sampling.diagnose({"x": draws}, 0).max_rhat > 1.05


def test_leave_one_out_matches_the_closed_form_for_a_normal_mean():
    rng = np.random.default_rng(2)
    y = rng.normal(size=30)
    mean = rng.normal(y.mean(), 30**-0.5, size=(4, 2000, 1))
    exact = stats.norm((y.sum() - y) / 29, np.sqrt(1 + 1 / 29)).logpdf(y).sum()
    elpd, _, pareto_k = sampling.leave_one_out(stats.norm(mean, 1).logpdf(y))
    assert elpd == pytest.approx(exact, abs=0.1)
    assert pareto_k < 0.7


def test_intervals_of_an_exponential():
    draws = stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert highest_density(draws) == pytest.approx((0, -np.log(0.05)), abs=0.01)
    assert equal_tailed(draws) == pytest.approx((-np.log(0.975), -np.log(0.025)), abs=0.01)


def test_only_a_divergence_makes_the_second_try_take_smaller_steps():
    first = SamplerSettings(tune=100, draws=100, target_accept=0.9)
    assert first.longer(diverged=False) == SamplerSettings(tune=100, draws=200, target_accept=0.9)
    assert first.longer(diverged=True).target_accept == pytest.approx(0.98)


def test_draws_that_are_only_too_few_are_kept_and_added_to(monkeypatch):
    monkeypatch.setattr(sampling, "MAX_RHAT", 1.2)  # So few draws would fail on R-hat too, by chance.
    settings = SamplerSettings(chains=2, tune=300, draws=200)
    first, whole = sampling.sample(coin(3, 10), settings), sampling.fit(coin(3, 10), settings)
    assert first.diagnostics.min_ess < 400 and first.diagnostics.min_ess < whole.diagnostics.min_ess
    assert whole.settings.draws == whole.chains["rate"].shape[1] == 400
    np.testing.assert_array_equal(whole.chains["rate"][:, :200], first.chains["rate"])
    assert not np.array_equal(whole.chains["rate"][:, 200:], first.chains["rate"])
