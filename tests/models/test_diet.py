"""The functional response, against brute-force sums, closed forms and simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from predation_models import sampling
from predation_models.diet import available, inputs, priors
from predation_models.diet.inputs import Counting, Removals
from predation_models.diet.likelihood import log_likelihood
from predation_models.diet.response import Response
from predation_models.diet.simulate import COUNTING, TRUTH, simulate_intervals, simulate_removals
from predation_models.problem import SamplerSettings
from tests.support.kernels import Kernel

# Invented: few enough fish to sum over every one, with each kind of window, and guts fuller than counts.
SMALL = Removals(
    date=np.array([0, 0, 1, 2, 2, 2, 3]),
    gut=np.array([[0, 1], [0, 0], [2, 1], [0, 4], [1, 2], [3, 3], [0, 2]]),
    count=np.array([[0, 0], [0, 30], [9, 400], [3, 120]]),
    fully_counted=np.array([True, False, True, False]),
)
SMALL_COUNTING = Counting((0.55, 0.84), (6.0, 9.0))
POINTS = [(2.25, 2.04, 0.2, 0.14, -0.6), (0.8, 1.3, 0.02, 0.03, -0.75), (4.0, 3.0, 0.5, 0.25, -0.3)]


def prey_given_count(count, eaten, efficiency, detection):
    """Equations 8 to 14 as published: every number of survivors, and every number that passed."""
    fish = np.arange(900)
    seen = stats.betabinom.pmf(count, fish, *detection) if detection else stats.poisson.pmf(count, fish)
    chance = stats.binom.pmf(fish[None, :], fish[:, None], efficiency) @ seen
    abundance, mass = [], []
    for survivors in np.flatnonzero(chance > 1e-10 * chance.max()):
        low, high = max(survivors + eaten - 0.5, 0), survivors + eaten + 0.5
        slices = 200 if low == 0 else 20 if survivors < 10 else 2
        abundance += list(low + (high - low) * (np.arange(slices) + 0.5) / slices)
        mass += [chance[survivors] * (high - low) / slices] * slices
    return np.array(abundance), np.array(mass) / sum(mass)


@pytest.fixture(scope="module")
def exact():
    dates = []
    for count, eaten, full in zip(SMALL.count, SMALL.eaten, SMALL.fully_counted, strict=True):
        detection = None if full else SMALL_COUNTING.detection
        lamprey = prey_given_count(count[0], eaten[0], 0.55, detection)
        dates.append((lamprey, prey_given_count(count[1], eaten[1], 0.84, None)))
    return dates


def joint(exact, date, point):
    """Over lamprey and Chinook available, given the counts: their mass times the chance of the guts."""
    (lamprey, lamprey_mass), (chinook, chinook_mass) = exact[date]
    log_b_l, log_b_s, h_l, h_s, q = point
    x_l = np.exp(log_b_l) * (lamprey[:, None] / 1e4) ** (1 + q)
    x_s = np.exp(log_b_s) * (chinook[None, :] / 1e4) ** (1 + q)
    f_l, f_s = (x / (1 + h_l * x_l + h_s * x_s) for x in (x_l, x_s))
    mass = np.outer(lamprey_mass, chinook_mass)
    for in_gut_l, in_gut_s in SMALL.gut[SMALL.date == date]:
        mass = mass * f_l**in_gut_l * f_s**in_gut_s * np.exp(-f_l - f_s)
    return mass


def rules_for(removals, counting):
    return sampling.calculate(inputs.quadrature_problem(removals, counting), 1)


@pytest.fixture(scope="module")
def small_rules():
    return rules_for(SMALL, SMALL_COUNTING)


def repeated(point, draws):
    return Response(np.tile(point[:2], (draws, 1)), np.tile(point[2:4], (draws, 1)), np.full(draws, point[4]))


@pytest.mark.parametrize("point", POINTS)
def test_likelihood_equals_the_exact_sum_over_latent_counts(exact, small_rules, point):
    data = inputs.response_problem(SMALL, small_rules).data
    parameters = np.array([*point[:2], *np.log(point[2:4]), 1 + point[4]])
    for date in range(len(exact)):
        one = [data[name][date : date + 1] for name in ("lamprey", "chinook", "guts")]
        expected = np.log(joint(exact, date, point).sum())
        assert log_likelihood(parameters, *one, np.zeros(5)) == pytest.approx(expected, abs=1e-3)


def test_latent_prey_are_drawn_from_their_exact_posterior(exact, small_rules):
    problem = inputs.predictive_problem(SMALL, SMALL_COUNTING, small_rules, repeated(POINTS[0], 4000))
    drawn = sampling.calculate(problem, 1)["available"]
    for date, both in enumerate(exact):
        mass = joint(exact, date, POINTS[0])
        for prey, (fish, _) in enumerate(both):
            margin = mass.sum(axis=1 - prey) / mass.sum()
            cumulative = np.interp(drawn[:, date, prey], fish, margin.cumsum() - margin / 2)
            assert stats.kstest(cumulative, "uniform").pvalue > 0.001


@pytest.mark.parametrize(("count", "full"), [(258, False), (28_056, True)])
def test_large_counts_have_their_closed_form_means(count, full):
    removals = Removals(np.array([0]), np.array([[0, 0]]), np.array([[count, 1000]]), np.array([full]))
    rules = rules_for(removals, SMALL_COUNTING)
    # By day, the share seen is Beta(5, 9) given the count, and the mean of its reciprocal is 13/4.
    mean = (count + 2) / 0.55 - 1 if full else (count + 1) / 0.55 * 13 / 4 - 1
    assert rules["lamprey_nodes"][0] @ rules["lamprey_weights"][0] == pytest.approx(mean, rel=1e-3)
    drawn = available.window(0, count, full, SMALL_COUNTING).draw(np.random.default_rng(1), 20_000)
    assert abs(drawn.mean() - mean) < 4 * drawn.std() / np.sqrt(len(drawn))


def test_a_rule_too_coarse_for_the_data_is_noticed(small_rules):
    spread = Response(*np.split(np.array(POINTS)[:, :4], 2, axis=1), np.array(POINTS)[:, 4])
    mean = (small_rules["lamprey_nodes"] * small_rules["lamprey_weights"]).sum(axis=1, keepdims=True)
    coarse = small_rules | {"lamprey_nodes": mean, "lamprey_weights": np.ones_like(mean)}
    errors = [
        sampling.calculate(inputs.predictive_problem(SMALL, SMALL_COUNTING, rules, spread), 1)[
            "quadrature_error"
        ]
        for rules in (small_rules, coarse)
    ]
    assert errors[0] < 1e-5 and errors[1] > 1e-2


@pytest.mark.parametrize(
    "coordinates",
    [(-1, 1, 0, -1, 0.3), (-3, 0.5, 6, 2, 0.9), (0, 0, -2, 0, -1.2), (-1, 1, 0, -1, 0.3, 0.7, -2)],
)
def test_gradient_matches_finite_differences_inside_and_beyond_the_bounds(small_rules, coordinates):
    kernel = Kernel(inputs.response_problem(SMALL, small_rules, overdispersed=len(coordinates) > 5))
    kernel.assert_gradient_is_the_densitys(np.array(coordinates, dtype=float))


def test_the_negative_binomial_recovers_how_much_guts_vary():
    rng, excess = np.random.default_rng(1), np.array([1.0, 0.25])
    simulated = simulate_removals(rng, np.full(46, True), 12)
    intake = TRUTH.intake(simulated.available[:, None])[simulated.removals.date, 0]
    removals = replace(simulated.removals, gut=rng.negative_binomial(1 / excess, 1 / (1 + excess * intake)))
    problem = inputs.response_problem(removals, rules_for(removals, COUNTING), overdispersed=True)
    posterior = sampling.fit(problem, SamplerSettings(tune=300, draws=500))
    for name, truth in (("overdispersion", excess), ("exponent", TRUTH.exponent)):
        assert (abs(posterior[name].mean(axis=0) - truth) < 3 * posterior[name].std(axis=0)).all()
    assert (posterior["overdispersion"].std(axis=0) < 0.3 * excess).all()


def test_the_prior_is_flat_in_the_papers_parameters():
    typical = np.array([-6.0, -1.0])

    def published(coordinates):
        parameters = priors.to_parameters(coordinates, typical)
        return np.array([*parameters[:2], *np.exp(parameters[2:4]), parameters[4] - 1])

    for at in np.random.default_rng(1).uniform(-0.5, 0.5, (5, 5)):
        density = priors.log_prior(priors.to_parameters(at, typical), np.zeros(5))
        density += priors.change_of_variables(at, typical, np.zeros(5))
        volume = abs(np.linalg.det(optimize.approx_fprime(at, published)))
        assert density == pytest.approx(np.log(volume), abs=1e-5)


def test_simulated_parameters_are_recovered():
    truth = np.concatenate([np.ravel(values) for values in TRUTH])
    scores = []
    for seed in range(6):
        simulated = simulate_removals(np.random.default_rng(seed), np.arange(46) % 2 == 0, 12)
        rules = rules_for(simulated.removals, COUNTING)
        problem = inputs.response_problem(simulated.removals, rules)
        posterior = sampling.fit(problem, SamplerSettings(tune=300, draws=500, seed=seed))
        assert posterior.diagnostics.converged
        draws = np.column_stack([posterior[name] for name in Response._fields])
        assert (draws.std(axis=0) < [0.4, 0.4, 0.1, 0.03, 0.08]).all()
        scores.append((draws.mean(axis=0) - truth) / draws.std(axis=0))
    assert np.abs(np.mean(scores, axis=0)).max() < 3 / np.sqrt(len(scores))
    assert 0.6 < np.std(scores) < 1.4

    response = Response(*(posterior[name] for name in Response._fields)).thinned(400)
    check = sampling.calculate(inputs.predictive_problem(simulated.removals, COUNTING, rules, response), 1)
    lower, upper = np.quantile(check["available"], [0.025, 0.975], axis=0)
    assert ((lower < simulated.available) & (simulated.available < upper)).mean() > 0.88
    assert check["dispersion"].mean(axis=0) == pytest.approx([1, 1], abs=0.2)


def test_detection_recovers_its_shapes_and_agrees_with_maximum_likelihood():
    day, total = simulate_intervals(np.random.default_rng(1), 2000)
    found = sampling.calculate(inputs.detection_problem(day, total), 1)
    assert found["median"] == pytest.approx(stats.beta.fit(day / total, floc=0, fscale=1)[:2], rel=0.005)
    assert (np.abs(found["median"] - COUNTING.detection) < 3 * found["shapes"].std(axis=0)).all()


def test_impossible_inputs_are_refused():
    with pytest.raises(ValueError, match="above 0 and below 1"):
        sampling.calculate(inputs.detection_problem(np.array([5, 30]), np.array([30, 30])), 1)
    with pytest.raises(ValueError, match="too often near zero"):
        Counting((0.55, 0.84), (0.9, 5.0))
    with pytest.raises(ValueError, match="must not be negative"):
        Removals(SMALL.date, SMALL.gut, -SMALL.count, SMALL.fully_counted)
    with pytest.raises(ValueError, match="too near the model's limit"):
        rules_for(Removals(SMALL.date, SMALL.gut, 2000 * SMALL.count, SMALL.fully_counted), COUNTING)
