"""The sampler, on invented coins."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from predation_models import chains, diagnostics, kernel_cache, pymc_bridge, sampling
from predation_models.diagnostics import diagnose
from predation_models.inference_data import arviz, leave_one_out, to_arviz
from predation_models.intervals import equal_tailed, highest_density
from predation_models.problem import Diagnostics, SamplerSettings
from tests.support import coin
from tests.support.homes import ROOT
from tests.support.kernels import Kernel


def test_swapped_data_give_each_problem_its_own_exact_posterior():
    for heads, tosses, prior in [(3, 10, (1.0, 1.0)), (900, 1000, (20.0, 5.0))]:
        posterior = sampling.fit(coin.problem(heads, tosses, prior), SamplerSettings())
        exact = stats.beta(prior[0] + heads, prior[1] + tosses - heads)
        assert posterior.diagnostics.converged
        assert posterior["rate"].mean() == pytest.approx(exact.mean(), abs=0.1 * exact.std())
        assert posterior["rate"].std() == pytest.approx(exact.std(), rel=0.1)


def test_the_pymc_model_has_the_kernels_density_and_standard_normals_in_its_spare_coordinates():
    model, position = pymc_bridge.pymc_model(3), np.array([0.4, 2.0, -1.0])
    model.set_data(pymc_bridge.PROGRAM, Kernel(coin.problem(3, 10)).program)
    point, rate = {pymc_bridge.POSITION: position}, stats.logistic.cdf(0.4)
    density = model.compile_logp(mode="FAST_COMPILE")(point)
    assert density == pytest.approx(4 * np.log(rate) + 8 * np.log(1 - rate) - 2.5)
    assert model.compile_dlogp(mode="FAST_COMPILE")(point) == pytest.approx([4 - 12 * rate, -2, 1])


def test_draws_do_not_depend_on_what_is_fitted_before_or_beside_them():
    problems = [coin.problem(7, 10, (9.0, 1.0)), coin.problem([1, 2], [50, 50], (1.0, 30.0))]
    alone = [sampling.fit(problem, SamplerSettings(draws=100)) for problem in problems]
    with ThreadPoolExecutor(6) as threads:
        together = threads.map(
            lambda problem: sampling.fit(problem, SamplerSettings(draws=100)), problems * 3
        )
    for first, again in zip(alone * 3, together, strict=True):
        np.testing.assert_array_equal(first.chains["rate"], again.chains["rate"])


def test_the_same_fit_gives_the_same_draws_to_the_last_bit_however_often_it_is_run():
    """A difference in rounding shows in about one chain in fifty, so it takes many runs to see."""
    problem, settings = coin.problem(range(1, 20), [30] * 19), SamplerSettings(tune=300, draws=50)
    with ThreadPoolExecutor(2) as threads:
        runs = list(threads.map(lambda _: sampling.sample(problem, settings), range(80)))
    assert len({run.chains["rate"].tobytes() for run in runs}) == 1


def test_a_short_fit_is_lengthened_eightfold_and_still_reported_as_not_converged():
    posterior = sampling.fit(coin.problem(3, 10), SamplerSettings(chains=2, tune=50, draws=10))
    assert posterior.settings.draws == posterior.chains["rate"].shape[1] == 8 * 10
    assert not posterior.diagnostics.converged


def test_the_chains_go_on_until_the_rule_is_met_and_no_further():
    settings = SamplerSettings(chains=2, tune=300, draws=100)
    whole = sampling.fit(coin.problem(3, 10), settings)
    assert whole.diagnostics.converged and whole.settings.draws == whole.chains["rate"].shape[1] > 100
    length_before = max(100 * times for times in sampling.LENGTHS if 100 * times < whole.settings.draws)
    shorter = sampling.sample(coin.problem(3, 10), replace(settings, draws=int(length_before)))
    assert not shorter.diagnostics.converged
    np.testing.assert_array_equal(whole.chains["rate"][:, : shorter.settings.draws], shorter.chains["rate"])


def test_a_divergence_starts_the_fit_again_with_smaller_steps():
    careless = SamplerSettings(tune=300, draws=500, target_accept=0.2)
    skewed = coin.problem([0] * 20, [1000] * 20, (0.3, 1.0))
    assert sampling.sample(skewed, careless).diagnostics.divergences > 0
    posterior = sampling.fit(skewed, careless)
    assert posterior.settings.target_accept in (pytest.approx(0.84), pytest.approx(0.968))
    assert posterior.settings.tune in (600, 1200)


def test_a_stuck_chain_starts_the_fit_again_at_once(monkeypatch):
    """Tuning fails too seldom to wait for, so the first draws that are taken are made to look stuck."""
    take, taken = chains.Chains.take, []

    def stuck_at_first(self, *arguments):
        positions, statistics = take(self, *arguments)
        if not taken:
            positions[0], statistics["step_size"][0] = 3.0, 1e-7
        taken.append(arguments)
        return positions, statistics

    monkeypatch.setattr(chains.Chains, "take", stuck_at_first)
    posterior = sampling.fit(coin.problem(3, 10), SamplerSettings(tune=300))
    assert posterior.diagnostics.converged and posterior.settings.tune == 600
    assert [start for _, start, _ in taken[:2]] == [0, 0]


def test_a_fit_can_be_stopped_while_it_waits():
    def stop():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sampling.fit(coin.problem(3, 10), SamplerSettings(draws=100_000), stop)


def test_a_density_that_is_nowhere_finite_is_an_error():
    with pytest.raises(RuntimeError):
        sampling.fit(coin.problem(np.nan, 10), SamplerSettings())


def test_draws_are_selected_by_label_and_keep_their_labels_in_arviz():
    posterior = sampling.fit(coin.problem([10, 500, 990], [1000] * 3), SamplerSettings())
    assert posterior.select("rate", coin="coin_1").mean() == pytest.approx(0.5, abs=0.01)
    assert posterior.select("rate", coin=["coin_2", "coin_0"]).mean(axis=0) == pytest.approx(
        [0.99, 0.01], abs=0.01
    )
    rate = to_arviz(posterior).posterior["rate"]
    assert rate.dims == ("chain", "draw", "coin")
    assert float(rate.sel(coin="coin_2").mean()) == pytest.approx(0.99, abs=0.01)
    with pytest.raises(KeyError, match=r"no coin coin_3\. It has coin_0, coin_1, coin_2"):
        posterior.select("rate", coin="coin_3")
    with pytest.raises(KeyError, match="no dimension year"):
        posterior.select("rate", year=2015)


def test_a_cache_at_an_odd_path_works_and_a_damaged_one_is_replaced(tmp_path):
    script = """
import json, numpy as np
from tests.support import coin, kernels
density = kernels.Kernel(coin.problem(3, 10)).density(np.zeros(1))
from predation_models import kernel_cache, pymc_bridge
folder = pymc_bridge.pytensor.config.base_compiledir
print(json.dumps([density, str(folder), kernel_cache.is_cached(coin.log_density)]))
"""
    cache = tmp_path / 'O\'Brien, "Pat" = C:\\Users\\new 100%'
    environment = os.environ | {
        "XDG_CACHE_HOME": str(cache),
        "NUMBA_CACHE_DIR": "",
        "PYTHONPATH": f"{ROOT}:{ROOT / 'models'}",
    }
    density, folder, is_cached = json.loads(
        subprocess.check_output([sys.executable, "-c", script], env=environment)
    )
    assert density == pytest.approx(12 * np.log(0.5)) and folder.startswith(str(cache)) and is_cached

    (machine_code,) = cache.rglob("*.nbc")
    machine_code.write_bytes(b"damaged")
    subprocess.run([sys.executable, "-m", kernel_cache.__name__, coin.__name__], env=environment, check=True)
    assert machine_code.stat().st_size > 1000


def test_a_cache_folder_that_cannot_be_written_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert kernel_cache.root.__wrapped__() == tmp_path / "kernels"
    (tmp_path / "a file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "a file"))
    assert kernel_cache.root.__wrapped__().parent.is_dir()


def autoregressive(rng, correlation, shape):
    values = rng.normal(size=shape)
    for draw in range(1, shape[1]):
        values[:, draw] += correlation * values[:, draw - 1]
    return values


@pytest.mark.parametrize("draws", [400, 751])
def test_the_diagnostics_are_arvizs(draws):
    rng = np.random.default_rng(1)
    series = [autoregressive(rng, correlation, (3, draws)) for correlation in (0, -0.5, 0.6, 0.95)]
    with_ties, shifted = np.round(series[2], 1), series[0] + np.array([[0], [0], [0.5]])
    series += [with_ties, shifted, np.exp(series[2] * np.array([[1], [1], [2]]))]
    for values, found in zip(series, diagnostics.of_each(np.array(series)).T, strict=True):
        tail = arviz.ess(values, method="tail", prob=diagnostics.TAILS)
        expected = np.array([arviz.rhat(values), arviz.ess(values, method="bulk"), tail])
        assert found == pytest.approx(expected, rel=0.005)


def test_chains_that_disagree_are_caught_and_what_cannot_vary_is_ignored():
    draws = np.random.default_rng(1).normal(size=(4, 1000, 3))
    draws[:, :, 1] = 0
    assert diagnose([draws], 0).converged
    assert not diagnose([draws], 1).converged
    draws[0, :, 0] += 1
    assert diagnose([draws], 0).max_rhat > 1.05
    draws[0, :, 0] -= 1
    draws[:, :, 2] = np.nan
    assert not diagnose([draws], 0).converged


def test_a_tail_that_is_seldom_visited_fails_though_the_bulk_is_well_known():
    """Each half of a chain makes its 25 lowest draws in one visit."""
    halves = np.random.default_rng(1).normal(size=(8, 500))
    for half in halves:
        is_low = half <= np.sort(half)[24]
        half[:] = np.insert(half[~is_low], 200, half[is_low])
    found = diagnose([halves.reshape(4, 1000)], 0)
    assert found.min_ess > 400 > found.min_tail_ess and found.max_rhat < 1.01 and not found.converged
    assert Diagnostics(1.01, 400, 0, min_tail_ess=400).converged


def test_leave_one_out_matches_the_closed_form_for_a_normal_mean():
    rng = np.random.default_rng(2)
    y = rng.normal(size=30)
    mean = rng.normal(y.mean(), 30**-0.5, size=(4, 2000, 1))
    exact = stats.norm((y.sum() - y) / 29, np.sqrt(1 + 1 / 29)).logpdf(y).sum()
    elpd, _, pareto_k = leave_one_out(stats.norm(mean, 1).logpdf(y))
    assert elpd == pytest.approx(exact, abs=0.1)
    assert pareto_k < 0.7


def test_intervals_of_an_exponential():
    draws = stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert highest_density(draws) == pytest.approx((0, -np.log(0.05)), abs=0.01)
    assert equal_tailed(draws) == pytest.approx((-np.log(0.975), -np.log(0.025)), abs=0.01)
