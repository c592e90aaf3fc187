"""The likelihood against sums and figures that come from elsewhere."""

import itertools
import re
from collections import Counter

import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

from predation_models.survival import guides, inputs, likelihood
from predation_models.survival.inputs import NOT_FOUND, Season


def log_likelihood(
    season, colonies, estimated, perfect, eaten, other_death, split, recovery, detection_logit
):
    """The kernel's, run as plain Python. The last chance of a sighting is the one beyond the last dam."""
    counts = inputs.sufficient_statistics(season, colonies)
    del counts["missed"]
    feeding = inputs.feeding_ranges(split > 0)
    counts = likelihood.Counts(**counts, estimated=estimated, perfect=perfect, feeding=feeding)
    fates, alive = np.vstack([eaten, other_death]), np.zeros(other_death.shape)
    likelihood.add_up_survival(feeding, fates, split, alive)
    rates = likelihood.Rates(fates, split, recovery, detection_logit, alive)
    return likelihood.log_likelihood(counts, rates, likelihood.blank_rates(len(split) - 1, *eaten.shape))


def season_of(day, seen, colony, fish, **more):
    return Season(day, day, seen, colony, fish, [], [], **more)


def and_none_beyond(values):
    """With a last chance of a sighting, at which there are no antennas."""
    return np.pad(values, [(0, 1), *[(0, 0)] * (values.ndim - 1)])


def random_fates(rng, possible, cohorts):
    """(stretch, colony or other, cohort), and the same as the likelihood takes it."""
    split = possible[:, :-1] * rng.uniform(0.2, 1, possible[:, :-1].shape)
    split /= split.sum(axis=0)
    colonies = split.shape[1]
    shares = rng.dirichlet(np.ones(colonies + len(split)), cohorts).T
    eaten, other = shares[:colonies], shares[colonies:]
    fates = np.concatenate([split[:, :, None] * eaten, other[:, None]], axis=1)
    return fates, {"eaten": eaten, "split": split, "other_death": other}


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


@pytest.mark.parametrize(("colonies", "dams"), [(1, "ee"), (2, "eae"), (3, "pee"), (2, "epap")])
def test_the_likelihood_is_the_sum_over_fates(colonies, dams):
    """Each dam's detection is estimated, absent or perfect."""
    rng, segments, cohorts = np.random.default_rng(colonies), len(dams) + 1, 2
    fates, values = random_fates(rng, np.ones((segments, colonies + 1)), cohorts)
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

    season = season_of(day, and_none_beyond(seen.T).T, colony, fish)
    values |= {"recovery": recovery, "detection_logit": and_none_beyond(log_odds)}
    found = log_likelihood(season, colonies, and_none_beyond(estimated), and_none_beyond(perfect), **values)
    assert found == pytest.approx(fish @ np.log(probability), rel=1e-12)


def walk_down(stretch, fates, recovery, detection, barging):
    """Every way that a fish alive in this stretch can go on: (sightings, colony, barged) and its chance."""
    here = fates[stretch] / fates[stretch:].sum()
    ends = {colony: here[colony] * chance for colony, chance in enumerate(recovery)}
    ends[NOT_FOUND] = here.sum() - sum(ends.values())
    rest = (False,) * (len(detection) - stretch)
    if stretch == len(fates) - 1:  # The trawl may see it first.
        for seen, chance in ((True, detection[-1]), (False, 1 - detection[-1])):
            yield from ((((seen,), colony, False), chance * end) for colony, end in ends.items())
        return
    yield from (((rest, colony, False), end) for colony, end in ends.items())
    alive, p, taken = 1 - here.sum(), detection[stretch], barging[stretch]
    yield ((True, *rest[1:]), NOT_FOUND, True), alive * p * taken
    for (later, *end), chance in walk_down(stretch + 1, fates, recovery, detection, barging):
        yield ((True, *later), *end), alive * p * (1 - taken) * chance
        yield ((False, *later), *end), alive * (1 - p) * chance


def test_with_late_entry_barging_and_three_colonies_it_is_the_sum_over_fates():
    """The likelihood leaves out who is barged, which says nothing of survival, so that factor is put back."""
    rng, cohorts, barging = np.random.default_rng(4), 2, np.array([0.4, 0.2, 0])
    possible = np.array(
        [[1, 0, 0, 1], [1, 1, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]
    )  # (stretch, colony or other)
    fates, values = random_fates(rng, possible, cohorts)
    recovery, log_odds = rng.uniform(0.1, 0.7, (3, cohorts)), rng.normal(-1, 1, (4, cohorts))

    histories = []
    for day, entry in itertools.product(range(cohorts), range(4)):
        chances = Counter()
        for history, chance in walk_down(
            entry, fates[..., day], recovery[:, day], expit(log_odds[:, day]), barging
        ):
            chances[history] += chance
        assert sum(chances.values()) == pytest.approx(1)
        for (later, colony, barged), chance in (+chances).items():
            at_dams = barging[entry:][np.array(later[:-1], bool)]
            choices = np.prod(1 - at_dams[:-1]) * at_dams[-1] if barged else np.prod(1 - at_dams)
            seen = (*(np.arange(entry) == entry - 1), *later)
            histories.append((day, seen, colony, rng.integers(1, 9), entry, barged, chance / choices))
    day, seen, colony, fish, entry, barged, chance = map(np.array, zip(*histories, strict=True))
    assert barged.any() and set(colony) == {NOT_FOUND, 0, 1, 2}

    season = season_of(day, seen, colony, fish, entry=entry, barged=barged)
    found = log_likelihood(
        season, 3, np.ones(4), np.zeros(4), recovery=recovery, detection_logit=log_odds, **values
    )
    assert found == pytest.approx(fish @ np.log(chance), rel=1e-12)


def test_with_entry_at_release_it_is_the_sum_over_fates():
    """The first stretch runs from the release to the first dam, which barges. One colony feeds in it."""
    rng, barging = np.random.default_rng(25), np.array([0.4, 0.2, 0])
    possible = np.array([[1, 0, 0, 1], [1, 1, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]])
    fates, values = random_fates(rng, possible, cohorts=1)
    recovery, log_odds = rng.uniform(0.1, 0.7, (3, 1)), rng.normal(-1, 1, (4, 1))

    chances = Counter()
    for history, chance in walk_down(0, fates[..., 0], recovery[:, 0], expit(log_odds[:, 0]), barging):
        chances[history] += chance
    assert sum(chances.values()) == pytest.approx(1)
    histories = []
    for (seen, colony, barged), chance in (+chances).items():
        at_dams = barging[np.array(seen[:-1], bool)]
        choices = np.prod(1 - at_dams[:-1]) * at_dams[-1] if barged else np.prod(1 - at_dams)
        histories.append((seen, colony, rng.integers(1, 9), barged, chance / choices))
    seen, colony, fish, barged, chance = map(np.array, zip(*histories, strict=True))
    assert set(colony[~seen.any(axis=1)]) == {NOT_FOUND, 0, 1, 2}, "fish that no dam saw are found too"
    assert (barged & seen[:, 0]).any()

    at_release = np.zeros(len(fish), int)
    season = season_of(at_release, seen, colony, fish, entry=at_release, barged=barged)
    found = log_likelihood(
        season, 3, np.ones(4), np.zeros(4), recovery=recovery, detection_logit=log_odds, **values
    )
    assert found == pytest.approx(fish @ np.log(chance), rel=1e-12)


def test_with_no_colony_it_gives_program_marks_dipper_figures(real_data):
    rows = re.findall(r"([01]{7})\s+(\d) (\d)", (real_data / "mark_recapture/dipper.inp").read_text())
    caught = np.array([[digit == "1" for digit in history] for history, _, _ in rows])
    birds = np.array([int(males) + int(females) for _, males, females in rows])
    first = caught.argmax(axis=1)
    marked, none = first < 6, np.zeros((first < 6).sum(), int)
    seen = and_none_beyond(caught[marked, 1:].T).T
    season = season_of(none, seen, none + NOT_FOUND, birds[marked], entry=first[marked])

    def deviance(log_odds):
        survival = expit(log_odds[0])
        deaths = survival ** np.arange(7) * np.append(np.full(6, 1 - survival), 1)
        no_colony = {"eaten": np.zeros((0, 1)), "split": np.zeros((7, 0)), "recovery": np.zeros((0, 1))}
        rates = {"other_death": deaths[:, None], "detection_logit": np.full((7, 1), log_odds[1])}
        return -2 * log_likelihood(season, 0, and_none_beyond(np.ones(6)), np.zeros(7), **no_colony, **rates)

    best = optimize.minimize(deviance, [0, 1], method="Nelder-Mead", tol=1e-7)
    assert expit(best.x) == pytest.approx([0.560243, 0.9025835], abs=1e-6)
    assert best.fun == pytest.approx(666.8377, abs=1e-4)


def test_the_modes_are_a_random_walk_with_unit_steps_across_gaps():
    days, fish = np.array([3, 4, 5, 9, 10]), np.array([1, 30, 200, 8, 2])
    shapes, _ = guides.modes(days, fish)
    steps = np.diff(shapes, axis=1)
    np.testing.assert_allclose(steps.T @ steps, np.diag(np.diff(days)), atol=1e-7)
    np.testing.assert_allclose(shapes[1:] @ fish, 0, atol=1e-6)
