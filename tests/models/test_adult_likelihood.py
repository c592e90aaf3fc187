"""The likelihood against sums and figures that come from elsewhere."""

import itertools
import re

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import optimize
from scipy.special import expit, logit

from predation_models.adult import inputs, walks
from predation_models.adult.inputs import NOT_FOUND, Season
from predation_models.adult.likelihood import log_likelihood


def compiled(**example):
    tensors = {name: pt.tensor(name, shape=np.shape(values)) for name, values in example.items()}
    function = pytensor.function(list(tensors.values()), log_likelihood(**tensors), mode="FAST_COMPILE")
    return lambda **values: float(function(*(np.asarray(values[name], float) for name in tensors)))


def statistics(day, seen, colony, fish, colonies):
    season = Season(day, day, seen, colony, fish, [], [])
    counts = inputs.sufficient_statistics(season, colonies, len(set(day)))
    return {name: values[None] for name, values in counts.items()}


def brute_force(seen, colony, predation, other_death, recovery, detection):
    """The probability of one history: a sum over the segment of death and its cause."""
    total = 0.0
    for segment in range(len(other_death)):
        p = np.where(np.arange(len(detection)) < segment, detection, 0)
        sightings = np.prod(np.where(seen, p, 1 - p))
        total += sightings * other_death[segment] * (colony == NOT_FOUND)
        for eater, found in enumerate(recovery):
            tag = 1 - found if colony == NOT_FOUND else found * (colony == eater)
            total += sightings * predation[segment, eater] * tag
    return total


@pytest.mark.parametrize(("colonies", "dams"), [(1, "ee"), (2, "eae"), (3, "pee")])
def test_the_likelihood_is_the_sum_over_fates(colonies, dams):
    """Each dam's detection is estimated, absent or perfect."""
    rng, segments, cohorts = np.random.default_rng(colonies), len(dams) + 1, 2
    fates = rng.dirichlet(np.ones(segments * (colonies + 1)), cohorts).T.reshape(
        segments, colonies + 1, cohorts
    )
    recovery, log_odds = rng.uniform(0.2, 0.8, (colonies, cohorts)), rng.normal(1, 1, (len(dams), cohorts))
    estimated, perfect = (np.array([dam == state for dam in dams]) for state in "ep")
    detection = expit(log_odds) * estimated[:, None] + perfect[:, None]

    histories = []
    outcomes = range(NOT_FOUND, colonies)
    for day, colony, *seen in itertools.product(range(cohorts), outcomes, *[[False, True]] * len(dams)):
        truth = (fates[:, :-1, day], fates[:, -1, day], recovery[:, day], detection[:, day])
        if probability := brute_force(np.array(seen), colony, *truth):
            histories.append((day, seen, colony, rng.integers(1, 9), probability))
    day, seen, colony, fish, probability = map(np.array, zip(*histories, strict=True))
    assert probability.sum() == pytest.approx(cohorts)

    values = {"predation": fates[:, :-1], "other_death": fates[:, -1], "recovery": recovery}
    values |= {"detection_logit": log_odds, "estimated": estimated, "perfect": perfect}
    values = {name: array[None] for name, array in values.items()} | statistics(
        day, seen, colony, fish, colonies
    )
    assert compiled(**values)(**values) == pytest.approx(fish @ np.log(probability), rel=1e-12)


def test_with_no_colony_it_gives_program_marks_dipper_figures(real_data):
    rows = re.findall(r"([01]{7})\s+(\d) (\d)", (real_data / "mark_recapture/dipper.inp").read_text())
    caught = np.array([[digit == "1" for digit in history] for history, _, _ in rows])
    birds = np.array([int(males) + int(females) for _, males, females in rows])
    first = caught.argmax(axis=1)

    # Each year's newly marked birds are a season of their own, padded with occasions that have no antennas.
    seasons = []
    for year in range(6):
        seen = np.pad(caught[first == year, year + 1 :], [(0, 0), (0, year)])
        none = np.zeros(len(seen), int)
        seasons.append(statistics(none, seen, none + NOT_FOUND, birds[first == year], 1))
    data = {name: np.concatenate([season[name] for season in seasons]) for name in seasons[0]}
    data |= {"estimated": np.arange(6) < 6 - np.arange(6)[:, None], "perfect": np.zeros((6, 6))}
    data |= {"predation": np.zeros((6, 7, 1, 1)), "recovery": np.zeros((6, 1, 1))}

    def values(survival, detection):
        deaths = survival ** np.arange(7) * np.append(np.full(6, 1 - survival), 1)
        return data | {
            "other_death": np.broadcast_to(deaths[:, None], (6, 7, 1)),
            "detection_logit": np.full((6, 6, 1), logit(detection)),
        }

    function = compiled(**values(0.5, 0.5))
    best = optimize.minimize(
        lambda x: -2 * function(**values(*expit(x))), [0, 1], method="Nelder-Mead", tol=1e-7
    )
    assert expit(best.x) == pytest.approx([0.560243, 0.9025835], abs=1e-6)
    assert best.fun == pytest.approx(666.8377, abs=1e-4)


def test_the_modes_are_a_random_walk_with_unit_steps_across_gaps():
    days, fish = np.array([3, 4, 5, 9, 10]), np.array([1, 30, 200, 8, 2])
    shapes, _ = walks.modes(days, fish, 7)
    steps = np.diff(shapes[:, :5], axis=1)
    np.testing.assert_allclose(steps.T @ steps, np.diag(np.diff(days)), atol=1e-7)
    np.testing.assert_allclose(shapes[:, :5] @ fish, 0, atol=1e-6)
