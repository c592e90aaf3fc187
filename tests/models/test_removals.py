import numpy as np
import pytest
from scipy import stats

from predation_models.removals import (
    agents,
    bioenergetics,
    imputation,
    life_history,
    management,
    prey_needs,
    sensitivity,
    simulate,
)

GROWTH = np.array([378, 0.441, 6.24])


@pytest.fixture(scope="module")
def data():
    return simulate.simulate(np.random.default_rng(1))


@pytest.fixture(scope="module")
def lives(data):
    return agents.calculate(data, np.random.default_rng(2), replicates=40_000)


def near(draws, expected):
    """Within four standard errors, and the 0.1% of the pool of days."""
    return abs(draws.mean() - expected) < 4 * draws.std() / np.sqrt(len(draws)) + 0.001 * expected


def test_the_mean_is_the_closed_form(data, lives):
    expected = agents.expected_salmonids(data)
    assert near(lives["by_group"].sum(axis=0), expected.sum())
    assert near(lives["daily_physiology"], expected.sum())
    assert all(near(lives["by_group"][group], expected[data["group"] == group].sum()) for group in (0, 1))
    assert lives["by_animal"][:, 0] == pytest.approx(expected, rel=0.025)


def test_a_life_worked_by_hand(data):
    """One sure year at 256 kg, so that M^0.75 is 64, with every parameter fixed."""
    fixed = {name: values[:1] for name, values in data.items()} | {
        "age": np.array([0]),
        "first_year": np.array([0]),
        "mass_kg": np.array([256.0]),
        "mass_cap_kg": np.array([256.0]),
        "survival": np.array([[1.0, 0.0]]),
        "fidelity": np.array([0.5]),
        "residency_days": np.array([20.0]),
        "diet": np.array([[0.8, 0, 0.2, 0]]),
        "prey_kj_per_g": np.array([[5.0, 4, 25]]),
        "other_kj_per_g": np.array([3.0, 7]),
        "salmonid_kg": np.array([4.0]),
        "water_multiplier": np.full(3, 4.0),
        "land_multiplier": np.full(3, 1.0),
        "time_in_water": np.full((1, 3), 0.5),
        "digestive_efficiency": np.full(2, 0.8),
        "utilization_efficiency": np.full(2, 0.5),
    }
    energy = 0.5 * 20 * 2.5 * 292.88 * 64 / 0.4
    found = agents.calculate(fixed, np.random.default_rng(3), replicates=50_000)
    assert agents.expected_salmonids(fixed) == pytest.approx([energy * 0.8 / 5000 / 4])
    assert near(found["biomass_kg"][2], energy * 0.2 / 25_000)
    assert near(found["diet_by_mass"], energy / (0.8 * 5000 + 0.2 * 25_000) * 0.8 / 4)
    assert found["by_year"][0, 0].any() and not found["by_year"][0, 1:].any()
    day = energy / 10
    assert np.ravel(agents.expected_day(fixed)) == pytest.approx(
        [day * (0.8 / 5000 + 0.2 / 25_000), day * 0.8 / 20_000]
    )


def test_the_whole_distribution_is_that_of_lives_followed_year_by_year(data):
    one = data | {"fidelity": data["fidelity"] * (data["visitor"] == 0)}
    fast = agents.calculate(one, np.random.default_rng(4), replicates=10_000)["biomass_kg"]
    rng = np.random.default_rng(5)
    slow = np.array([simulate.one_life(data, 0, rng) for _ in range(2000)]).T
    assert min(stats.ks_2samp(ours, literal).pvalue for ours, literal in zip(fast, slow, strict=True)) > 0.01


def test_years_and_groups_add_to_one_total(lives):
    assert lives["by_year"].sum(axis=1) == pytest.approx(lives["by_group"])


def test_unknown_physiology_widens_the_interval(lives):
    assert lives["by_group"].sum(axis=0).std() > 1.1 * lives["daily_physiology"].std()


def test_growth_follows_the_curve_to_the_cap_and_never_shrinks():
    animals = {
        "species": np.zeros(2, int),
        "age": np.array([6, 6]),
        "mass_kg": np.array([300.0, 472.0]),
        "survival": np.ones((1, 12)),
        "growth": GROWTH[None],
        "mass_cap_kg": np.array([454.0]),
    }
    grown = life_history.future_mass(animals, 0)
    assert grown[0] == pytest.approx(300 * (1 + np.exp(0.441 * 0.24)) / (1 + np.exp(-0.441 * 0.76)))
    assert grown[-1] == 454
    assert set(life_history.future_mass(animals, 1)) == {472}


def test_triangular_quantiles_are_scipys():
    at = np.linspace(0, 1, 21)
    expected = stats.triang.ppf(at, c=0.7 / 0.92, loc=0.08, scale=0.92)
    assert bioenergetics.triangular(at, np.array([0.08, 0.78, 1])) == pytest.approx(expected)


def test_prey_needs_are_the_closed_form(data):
    prey = {
        "body_mass_kg": np.array([[256.0, 0]]),
        "prey_kg": np.array([[10.0, 5]]),
        "prey_is_skewed": np.array([True]),
        "prey_kj_per_g": np.array([[7, 4 / 12**0.5]]),
        "energy_is_uniform": np.array([True]),
    }
    found = prey_needs.calculate(data | prey, np.random.default_rng(6), replicates=10_000, share=0.9)
    # The mean of 1 / X is (1 + cv^2) / mean for a lognormal, and log(9 / 5) / 4 for a uniform on 5 to 9.
    expected = (
        0.9 * 292.88 * 64 * bioenergetics.mean_need_over_basal(data, 0) * (1.25 / 10_000) * np.log(1.8) / 4
    )
    assert near(found["day"][0, 0], expected)
    assert near(found["month"][0, 0], 30 * expected)


def test_sensitivity_agrees_with_the_closed_forms(data):
    rng = np.random.default_rng(7)
    quantiles = np.vstack([rng.random((5, 20_000)), np.full((7, 20_000), 0.5)])
    assert near(sensitivity.expected_total(quantiles, data, 0.2), agents.expected_salmonids(data).sum())

    found = sensitivity.calculate(data, rng, spread=0.2)
    residency = sensitivity.INPUTS.index("residency")
    assert found["at_high"][residency] / found["at_medians"] == pytest.approx(1.19)
    assert found["at_low"][sensitivity.INPUTS.index("mortality_rate")] > found["at_medians"]
    # Residency is a plain factor, so its first-order index is its squared CV over the total's.
    totals = sensitivity.expected_total(rng.random((12, 40_000)), data, 0.2)
    assert found["first_order"][residency] == pytest.approx(
        0.4**2 / 12 / stats.variation(totals) ** 2, abs=0.01
    )
    assert 0.85 < found["first_order"].sum() < 1.01 < found["total_order"].sum()


def test_a_missing_age_is_that_of_similar_animals():
    age = np.array([5, 5, 6, 6, 6, 12, 12, 13, 13, 11, np.nan, np.nan])
    mass = np.array([150, 160, 170, 180, 190, 400, 410, 420, 430, 440, 165, 415.0])
    assert imputation.ages_from_similar(age, mass, mass).tolist() == [*age[:10], 6, 12]


def test_an_age_from_the_growth_curve_stops_short_of_the_plateau():
    mass = np.array([189, 50, 500, 189.0])
    found = imputation.ages_from_growth(np.array([np.nan, np.nan, np.nan, 9]), mass, GROWTH, youngest=3)
    assert found.tolist() == [6, 3, 13, 9]


def test_a_missing_mass_is_the_curve_at_its_age_or_else_the_mean():
    found = imputation.masses(np.array([8, 8, 6.24, np.nan]), np.array([200, 300, np.nan, np.nan]), GROWTH)
    assert found.tolist() == [200, 300, 189, 250]


def test_animal_years():
    assert management.animal_years(10, removal_rate=0.1, recruitment=0.1, years=5) == pytest.approx(50)
    assert management.animal_years(10, removal_rate=1, recruitment=0.1, years=5) == 10
