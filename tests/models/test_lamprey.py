"""The life cycle and the value of information, against the authors' figures and plain arithmetic."""

import numpy as np
import pytest

from predation_models.diet.response import Response
from predation_models.lamprey.inputs import LifeCycle
from predation_models.lamprey.life_cycle import mean_spawners
from predation_models.lamprey.simulate import simulate_responses
from predation_models.lamprey.value import value_of_information

CYCLE = LifeCycle(225, 3e6, 5e-5, 8 / 133, 10_000, 60_000, 500_000, 200, 50)
PARASITISM = np.array([9e7, 5e6, 3e6])


def test_the_authors_draw_gives_their_utilities():
    draw = Response(
        np.array([[2.4512929, 2.0393392]]), np.array([[0.2204420, 0.1371596]]), np.array([-0.5917360])
    )
    found = mean_spawners(draw, np.array([45.75]), PARASITISM, CYCLE, "previous_spawners")
    assert found[0, 0, :, 1] == pytest.approx([140_999.99, 135_400.50, 119_302.05], abs=0.01)


def every_generation(response, action, parasitism, prey_seen):
    spawners, history = np.tile([60_000.0, 500_000.0], (len(response.exponent), 1)), []
    for _ in range(200):
        young = spawners * [action, 225]
        juveniles = young / (1 + young / 3e6)
        with np.errstate(divide="ignore"):
            hazard = np.column_stack([5e-5 * juveniles[:, 1], parasitism / juveniles[:, 0]])
        arrivals = juveniles * 8 / 133 * (1 - np.exp(-hazard))
        seen = arrivals if prey_seen == "estuary_arrivals" else spawners
        spawners = np.maximum(0, arrivals - 10_000 * response.intake(seen + 1))
        history.append(spawners)
    return np.array(history)


@pytest.mark.parametrize("prey_seen", ["previous_spawners", "estuary_arrivals"])
def test_stopping_early_equals_running_every_generation(prey_seen):
    response, actions = simulate_responses(np.random.default_rng(1), 100), np.array([11.25, 45.75, 101.25])
    found = mean_spawners(response, actions, PARASITISM, CYCLE, prey_seen)
    assert (found[..., 0] == 0).any() and (found[..., 0] > 0).any()
    for action, level in np.ndindex(3, 3):
        history = every_generation(response, actions[action], PARASITISM[level], prey_seen)
        assert found[action, :, level] == pytest.approx(history[50:].mean(axis=0), abs=0.01)


def test_with_no_sea_lions_or_parasitism_chinook_reach_the_beverton_holt_equilibrium():
    response, cycle = simulate_responses(np.random.default_rng(1), 1), CYCLE._replace(sea_lion_days=0)
    found = mean_spawners(response, np.array([50.0]), np.array([1e15]), cycle, "estuary_arrivals")
    assert found[0, 0, 0, 1] == pytest.approx(3e6 * (8 / 133 - 1 / 225))


def test_value_of_information_in_an_invented_table():
    # The safe action always gives 5. The risky one averages 4.5: 7 and 2 by draw, 6 and 3 by level.
    utility = np.array([[[5, 5], [5, 5]], [[10, 4], [2, 2]]], dtype=float)
    found = value_of_information(utility, np.array([[0.5, 0.5], [1.0, 0.0]]))
    assert {name: values.tolist() for name, values in found.items()} == {
        "best": [0, 1],
        "expected_utility": [5, 7],
        "evpi": [1.25, 0.5],
        "evpi_functional_response": [1, 0],
        "evpi_parasitism": [0.5, 0.5],
    }
