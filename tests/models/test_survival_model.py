"""Real sampling on simulated runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from predation_models import forecast, intervals, sampling
from predation_models.diagnostics import diagnose
from predation_models.problem import SamplerSettings
from predation_models.survival import inputs, model
from predation_models.survival.inputs import NOT_FOUND, Antennas, ColonyPriors, ControlTags, Season
from predation_models.survival.simulate import River, simulate_season
from tests.support.importance import assert_same_distribution


def test_the_posterior_is_that_of_the_stated_model_by_importance_sampling():
    # One day's fish, by the last dam passed, found and not. The middle dam has no antennas.
    found, lost = np.array([1, 3, 1]), np.array([3, 5, 9])
    seen = np.tile(np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 1, 0]], bool), (2, 1))
    antennas = [Antennas.PERFECT, Antennas.ABSENT, Antennas.PERFECT]
    colony, day = np.repeat([0, NOT_FOUND], 3), np.full(6, 180)
    season = Season(day, day // 7, seen, colony, np.append(found, lost), antennas, [True])
    problem = inputs.problem([season], [ColonyPriors((4, 5))])
    posterior = sampling.sample(problem, SamplerSettings(2, 500, 3000, 0.95))

    rng, size = np.random.default_rng(1), 1_000_000
    fates, recovery = rng.dirichlet(np.ones(4), size), rng.beta(4, 5, (size, 1))
    spread = np.abs(rng.normal(size=(size, 1)))
    split = rng.dirichlet(np.ones(4), size) * np.exp(spread * rng.normal(size=(size, 4)))
    eaten = fates[:, :1] * np.add.reduceat(split, [0, 1, 3], axis=1) / split.sum(axis=1, keepdims=True)
    weights = ((eaten * recovery) ** found * (fates[:, 1:] + eaten * (1 - recovery)) ** lost).prod(axis=1)
    assert_same_distribution(posterior["predation"][:, 0, 0], fates[:, 0], weights)
    assert_same_distribution(posterior["recovery"][:, 0, 0], recovery[:, 0], weights)
    assert_same_distribution(posterior["reach_mortality"][:, 0, 2], fates[:, 2] + eaten[:, 1], weights)
    assert (posterior["detection"] == [1, 0, 1]).all()


def test_two_colonies_are_told_apart_and_control_tags_set_recovery():
    rng = np.random.default_rng(1)
    river = River(
        other_death=(0.1, 0.1), predation=(0.1, 0.03), split=(0.3, 0.4, 0.3), recovery=(4e5, 6e5), run_days=8
    )
    run = simulate_season(rng, 20_000, river)
    # Both colonies recover 0.4. The first's prior says 0.1, but its control tags say 0.8 x 0.5.
    priors = [ColonyPriors(recovery=(100, 900), deposition=(800, 200)), ColonyPriors(recovery=(400, 600))]
    controls = [ControlTags(0, 0, day, 2000, 1000) for day in (170, 190)]
    posterior = sampling.fit(
        inputs.problem([run.season], priors, controls), SamplerSettings(4, 400, 500, 0.95)
    )

    assert posterior.diagnostics.converged
    np.testing.assert_allclose(np.median(posterior["recovery"][:, 0], axis=0), 0.4, atol=0.02)
    found = [*posterior["predation"][:, 0].T, posterior["mortality"][:, 0]]
    for draws, truth in zip(found, [*run.predation, run.mortality], strict=True):
        assert abs(draws.mean() - truth) < 3 * draws.std() < 0.35 * truth


def test_a_posterior_has_the_rivers_names_and_no_padding():
    """The second year has other weeks, and its second dam no antennas."""
    rng, river = np.random.default_rng(1), River((0.1, 0.1), (0.1, 0.03), (0.3, 0.4, 0.3), run_days=4)
    first = simulate_season(rng, 500, replace(river, peak_day=177)).season
    second = simulate_season(rng, 500, replace(river, peak_day=195), absent_dams=[0]).season
    names = inputs.Names([2015, 2017], ["BADGEI", "CRESIS"], ["BON", "TDA", "MCN"])
    problem = inputs.problem([first, second], [ColonyPriors((21, 49))] * 2, names=names)
    posterior = sampling.sample(problem, SamplerSettings(2, 100, 50))

    assert posterior.coords["reach"] == ["BON_to_TDA", "TDA_to_MCN", "beyond_MCN"]
    assert posterior.coords["week"] == [25, 27, 28]
    for name, draws in posterior.chains.items():
        assert draws.shape[2:] == tuple(len(posterior.coords[dim]) for dim in posterior.dims[name]), name
    weekly = posterior.select("weekly_predation", colony="CRESIS")
    assert np.isnan(weekly).all(axis=0).tolist() == [[False, True, True], [True, False, False]]
    np.testing.assert_allclose(weekly[:, 0, 0], posterior.select("predation", year=2015, colony="CRESIS"))
    assert not posterior.select("reach_predation", year=2017, reach="BON_to_TDA").any()


@pytest.mark.parametrize(
    "name",
    [
        "predation",
        "weekly_predation",
        "reach_predation",
        "conditional_predation",
        "share_of_mortality",
        "reach_share_of_mortality",
    ],
)
def test_a_total_over_colonies_must_converge_even_if_each_colony_does(name):
    rng, river = np.random.default_rng(1), River((0.1, 0.1), (0.1, 0.03), (0.3, 0.4, 0.3), run_days=4)
    problem = inputs.problem([simulate_season(rng, 500, river).season], [ColonyPriors((21, 49))] * 2)
    invented = {
        variable: rng.normal(
            0.1, 0.001, (2, 2000, *(len(problem.coords[dim]) for dim in model.DIMS[variable]))
        )
        for variable in problem.options["reported"]
    }
    assert diagnose(model.published(problem, invented), 0).converged

    # The colonies trade off so widely that neither shows how the chains differ in their total.
    first, second = np.moveaxis(invented[name], 2 + model.DIMS[name].index("colony"), 0)
    trade = rng.normal(0, 0.03, first.shape)
    first += trade
    second -= trade
    invented[name][0] += 0.001
    assert diagnose([invented[name]], 0).converged
    assert not diagnose(model.published(problem, invented), 0).converged


def test_a_season_with_no_colony_is_fitted():
    river = River((0.1, 0.2), (0,), (0.3, 0.4, 0.3), detection=0.5, run_days=7, yearly_spread=0)
    run = simulate_season(np.random.default_rng(1), 5000, river)
    problem = inputs.problem([replace(run.season, scanned=[])], [], form=inputs.DOWNSTREAM)
    posterior = sampling.fit(problem, SamplerSettings(2, 300, 750))
    assert posterior.diagnostics.converged
    assert posterior.select("survival", year=0).mean(axis=0) == pytest.approx(run.survival, abs=0.03)


def test_the_forecast_of_a_new_year_covers_95_percent():
    rng, covered = np.random.default_rng(2), 0
    for _ in range(1000):
        *past, new = expit(rng.normal(-3.2, 0.7, 7))
        lower, upper = intervals.equal_tailed(forecast.new_year(np.tile(past, (2000, 1)), rng))
        covered += lower <= new <= upper
    assert 930 <= covered <= 970
