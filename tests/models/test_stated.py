"""Each kernel has its stated log density, after the change of variables, and that density's gradient.

The data are invented.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logsumexp

from predation_models.diet import inputs as diet
from predation_models.diet import quadrature
from predation_models.diet.likelihood import log_likelihood, log_overdispersion
from predation_models.kernel import read
from predation_models.pymc_bridge import pm, pytensor
from predation_models.smolt import inputs as smolts
from predation_models.survival import inputs as joint
from predation_models.survival.model import written
from predation_models.survival.simulate import River, as_smolts, simulate_season
from predation_models.viability import inputs as viability
from tests.support.kernels import Kernel

# These import PyMC, which must come after the bridge has set PyTensor's flags.
from predation_models.diet import stated as stated_diet  # isort: skip
from predation_models.smolt import stated as stated_smolts  # isort: skip
from predation_models.survival import stated as stated_joint  # isort: skip
from predation_models.viability import stated as stated_viability  # isort: skip

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def assert_same_density(problem, stated, parameters=Kernel.variables):
    """``parameters`` gives the stated model's, from the kernel and a position."""
    kernel = Kernel(problem)
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        wanted, stated_density = {rv.name: rv.shape.eval() for rv in stated.free_RVs}, stated.compile_logp()
        inputs = {rv.name: rv.type() for rv in stated.free_RVs}
        transforms = {rv: stated.rvs_to_transforms[rv] for rv in stated.free_RVs}
        free = [
            t.forward(inputs[rv.name], *rv.owner.inputs) if t else inputs[rv.name] + 0
            for rv, t in transforms.items()
        ]
        unbounded = pytensor.function(list(inputs.values()), free)

    def moved(position):
        values = parameters(kernel, position)
        # A parameter that populations share is repeated for each, so only the first is taken.
        return unbounded(
            *(np.ravel(values[name])[: shape.prod()].reshape(shape) for name, shape in wanted.items())
        )

    def jacobian(position):
        steps = 1e-5 * np.eye(len(position))
        flat = [np.hstack([part.ravel() for part in moved(position + step)]) for step in (*steps, *-steps)]
        return np.subtract(*np.split(np.array(flat), 2)) / 2e-5

    rng, differences = np.random.default_rng(1), []
    names = [stated.rvs_to_values[rv].name for rv in stated.free_RVs]
    for spread in (0.3, 1, 1, 1.5):
        position = rng.normal(0, spread, kernel.layout.coordinates)
        expected = stated_density(dict(zip(names, moved(position), strict=True)))
        differences.append(kernel.density(position) - expected - np.linalg.slogdet(jacobian(position))[1])
        kernel.assert_gradient_is_the_densitys(position)
    assert np.isfinite(differences).all() and np.ptp(differences) < 1e-3, differences


WEEKS = np.array([18, 19, 22, 23])
MEASURED = smolts.Detection.measured(np.array([[14.0, 10, 6], [34, 10, 9]]), 2.5, 0.25)


def test_smolt_rates_even_near_total_predation():
    tags, found = np.array([400, 8000, 3000, 12]), np.array([20, 1500, 500, 0])
    season = smolts.Season(WEEKS, tags, found, (7.3, 4.7), smolts.Detection.assumed(0.36, 0.87, 22, 0.05))
    assert_same_density(smolts.rate_problem(season), stated_smolts.rates(season))


def test_the_smolt_comparison():
    tags, found = np.array([[60, 140, 0, 9], [50, 120, 80, 4]]), np.array([[0, 9, 0, 1], [4, 30, 5, 0]])
    season = smolts.Season(WEEKS, tags, found, (16.2, 6.55), MEASURED)
    assert_same_density(smolts.comparison_problem(season), stated_smolts.comparison(season))


@pytest.mark.parametrize("variant", viability.VARIANTS)
def test_ricker_recruitment(variant):
    spawners, recruits = np.random.default_rng(1).uniform(20, 90, (2, 12))
    broods = viability.Broods(np.repeat([0, 1, 2], 4), np.tile(np.arange(4), 3), spawners, recruits)
    given = broods, variant, viability.RickerPriors((1, 20))
    assert_same_density(
        viability.ricker_problem(*given),
        stated_viability.ricker(*given),
        lambda kernel, position: viability.ricker_draws(kernel.variables(position)["parameters"]),
    )


def test_the_trend():
    given = np.array([2001, 2002, 2005, 2006, 2009]), np.array([900, 40, 0, 3, 250])
    assert_same_density(viability.trend_problem(*given), stated_viability.trend(*given))


def rates_at(kernel, position):
    rates = read(kernel.values(position), written(joint.arrays_of(kernel.problem, 0)))
    return {name: draws[0] for name, draws in rates.items()}


def walks_of(kernel, position):
    rates = rates_at(kernel, position)
    fates, detection = rates["fates"].T, rates["detection_logit"].T
    return kernel.variables(position) | {
        "first_fates": fates[0],
        "fate_steps": np.diff(np.log(fates[:, :-1] / fates[:, -1:]), axis=0),
        "first_detection": expit(detection[0, :-1]),
        "detection_steps": np.diff(detection[:, :-1], axis=0),
        "upstream_sighting": expit(detection[0, -1]),
    }


def test_mortality_and_survival_going_up():
    rng, priors = np.random.default_rng(1), [joint.ColonyPriors((6.0, 14.0)), joint.ColonyPriors((3.0, 3.0))]
    day = np.sort(rng.choice([170, 171, 175], 40))
    seen, colony, fish = rng.random((40, 3)) < 0.5, rng.integers(-1, 2, 40), rng.integers(1, 5, 40)
    season = joint.Season(day, day // 7, seen, colony, fish, [joint.Antennas.ESTIMATED] * 2, [True, True])
    stated = stated_joint.mortality_and_survival(season, priors)
    assert_same_density(joint.problem([season], priors), stated, walks_of)


@pytest.mark.parametrize("shared", [{}, {"a bird": 0.5, "a guess": 0.7}], ids=["apart", "shared recovery"])
def test_mortality_and_survival_going_down(shared):
    rng, form = np.random.default_rng(1), joint.DOWNSTREAM
    splits = ((0.5, 0.5, 0, 0), (0, 0.4, 0.6, 0), (0, 0, 0, 1))
    river = River((0.1,) * 3, (0.1,) * 3, splits, (6, 4), 0.5, 0.3, run_days=15)
    season = as_smolts(rng, simulate_season(rng, 200, river).season, 0.4, (0.3, 0.2))
    assert season.barged.any() and set(season.entry) == {0, 1, 2, 3} and len(season.weeks) == 3

    def parameters(kernel, position):
        rates = rates_at(kernel, position)
        first, split = rates["fates"][:, 0], rates["split"]
        return walks_of(kernel, position) | {
            "first_pooled_fates": [first[:3].sum(), first[3:-1].sum(), first[-1]],
            "first_eaten_by_colony": first[:3] / first[:3].sum(),
            "first_deaths_by_reach": first[3:-1] / first[3:-1].sum(),
            "recovery_log_odds": np.log(rates["recovery"][:, 0] / (1 - rates["recovery"][:, 0])),
            "split_0": split[:2, 0],
            "split_1": split[1:3, 1],
        }

    priors = [replace(prior, shared=shared) for prior in river.priors]
    stated = stated_joint.mortality_and_survival(season, priors, form)
    assert_same_density(joint.problem([season], priors, form=form), stated, parameters)


@pytest.mark.parametrize("form", [joint.UPSTREAM, joint.DOWNSTREAM], ids=["up", "down"])
def test_the_gradient_with_what_the_stated_model_lacks(form):
    """Several years, one of a single cohort; dams with no antennas; an unscanned colony; and control tags."""
    rng, river = np.random.default_rng(1), River(predation=(0.05, 0.03, 0), run_days=9, yearly_spread=0.1)
    seasons = [simulate_season(rng, 400, river, absent).season for absent in ([1], [], [0, 2])]
    seasons[0] = replace(seasons[0], scanned=[True, True, False])
    seasons[1] = replace(seasons[1], day=np.full(400, 180), week=np.full(400, 25))
    priors = [joint.ColonyPriors((6, 14), deposition=(5, 5)), *[joint.ColonyPriors((3, 3))] * 2]
    controls = [joint.ControlTags(2, 0, day, 100, found) for day, found in ((150, 40), (210, 70))]
    kernel = Kernel(joint.problem(seasons, priors, controls, form))
    for spread in (0.3, 1):
        kernel.assert_gradient_is_the_densitys(rng.normal(0, spread, kernel.layout.coordinates))


@pytest.mark.parametrize(("fully_counted", "overdispersed"), [(True, False), (False, False), (True, True)])
def test_the_diet_with_its_latent_fish_summed_out(fully_counted, overdispersed):
    """Copies of one date hold the terms of the sum. test_diet.py shows that the tuned prior is flat."""
    counting, gut, count = diet.Counting((0.7, 0.8), (60.0, 20.0)), np.array([[1, 2]]), np.array([[20, 25]])
    fish = np.arange(3, 111)
    first, second = (grid.ravel() for grid in np.meshgrid(fish, fish, indexing="ij"))
    copies = np.zeros(len(first), int)
    many = diet.Removals(
        np.arange(len(first)), gut[copies], count[copies], np.full(len(first), fully_counted)
    )
    model = stated_diet.functional_response(many, counting, overdispersed)
    terms = ["passed", "lamprey_count" if fully_counted else "lamprey_by_day", "chinook_count", "gut"]
    model = pm.model.transform.conditioning.remove_value_transforms(model)
    densities = model.compile_logp([model[name] for name in terms], sum=False, mode="FAST_COMPILE")

    def stated(log_b, h, q, spread):
        point = {"log_attack_rate": np.array(log_b), "handling_time": np.array(h), "exponent": np.array(q)}
        point |= {"spread": np.array(spread)} if overdispersed else {}
        prior = np.sum(np.log(spread) - np.square(spread) / 2) * overdispersed  # HalfNormal, of its log.
        latent = {"available": np.c_[first, first] * 1.0, "passed": np.c_[second, second]}
        passing, *counted, _ = densities(point | latent)
        lamprey, chinook = logsumexp((passing + np.transpose(counted)).reshape(len(fish), -1, 2), axis=1).T
        guts = densities(point | latent | {"available": np.c_[first, second] * 1.0})[-1].sum(axis=1)
        return prior + logsumexp(guts + np.add.outer(lamprey, chinook).ravel())

    one = diet.Removals(np.array([0]), gut, count, np.array([fully_counted]))
    rules = quadrature.calculate(diet.quadrature_problem(one, counting).data, None)
    data = diet.response_problem(one, rules).data

    def tuned(log_b, h, q, spread):
        parameters = np.array([*log_b, *np.log(h), 1 + q, *(2 * np.log(spread) if overdispersed else ())])
        guts = log_likelihood(parameters, data["lamprey"], data["chinook"], data["guts"], np.zeros(7))
        return guts + log_overdispersion(parameters, data["fuller"], np.zeros(7))

    points = [([5.0, 6.0], [0.2, 0.1], 0.0), ([2.0, 1.0], [0.5, 0.05], -0.6), ([7.0, 9.0], [1.0, 0.3], 0.4)]
    points = [
        (*point, spread) for point, spread in zip(points, ([0.2, 1], [1.5, 0.4], [0.7, 0.7]), strict=True)
    ]
    assert np.ptp([tuned(*point) - stated(*point) for point in points]) < 5e-3


def test_the_comparison_of_densities_can_fail():
    years, spawners = np.array([2001, 2002, 2005]), np.array([900, 40, 3])
    with pytest.raises(AssertionError):
        assert_same_density(
            viability.trend_problem(years, spawners), stated_viability.trend(years, spawners + 1)
        )
