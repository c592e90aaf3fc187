"""The checks of fit, and the closed forms beside them, on simulated fish."""

from dataclasses import replace

import numpy as np
import pytest

from predation_models.smolt import fit_tests as estuary
from predation_models.smolt import later_scans
from predation_models.smolt.inputs import Detection
from predation_models.survival import fit_tests, strata
from predation_models.survival.inputs import ColonyPriors, joint_recovery
from predation_models.survival.simulate import SNAKE, as_smolts, simulate_season


def smolts(rng, fish, seen=1.0):
    river = replace(SNAKE, detection=(seen * np.array(SNAKE.detection)).tolist())
    return as_smolts(rng, simulate_season(rng, fish, river).season, 0.2 * seen, (0.3, 0.3))


def pooled(first, second):
    names = ("day", "week", "seen", "colony", "fish", "entry", "barged")
    return replace(
        first, **{name: np.concatenate([getattr(first, name), getattr(second, name)]) for name in names}
    )


def is_poor(season, kinds=None):
    return fit_tests.least_of(test.p_value for test in fit_tests.tests(season, kinds).values()) < 0.05


def test_the_check_seldom_fires_on_alike_fish_and_mostly_fires_on_unlike_ones():
    rng = np.random.default_rng(1)
    assert sum(is_poor(smolts(rng, 15_000)) for _ in range(60)) <= 6
    told, blind = 0, 0
    for _ in range(20):
        wild, hatchery = smolts(rng, 10_000, seen=2), smolts(rng, 20_000, seen=0.4)
        both = pooled(wild, hatchery)
        told += is_poor(both, np.arange(len(both.fish)) < len(wild.fish))
        blind += is_poor(both)
    assert told == 20 and blind > 10


def test_a_season_with_nothing_to_test_has_no_p_value():
    season = smolts(np.random.default_rng(1), 10)
    assert fit_tests.least_of(test.p_value for test in fit_tests.tests(season).values()) is None


@pytest.mark.parametrize("seen", [0.3, 2])
def test_the_tags_that_passed_are_found_however_few_the_dams_saw(seen):
    rng = np.random.default_rng(2)
    assert strata.tags_passing(smolts(rng, 200_000, seen), rng, 1000).mean() == pytest.approx(
        200_000, rel=0.06
    )


def test_the_estuarys_check_fires_when_the_model_cannot_give_the_finds():
    rng, tags = np.random.default_rng(3), np.full(8, 500)
    chance = rng.beta(400, 3600, (1000, 8))
    sound = [estuary.weekly_finds(tags, rng.binomial(tags, 0.1), chance, rng) for _ in range(40)]
    assert sum(p < 0.05 for p in sound) <= 4
    assert estuary.weekly_finds(tags, rng.binomial(tags, 0.2), chance, rng) < 0.01


def test_the_estuarys_check_fires_when_wild_and_hatchery_fish_are_eaten_unequally():
    tags = np.full((2, 6), 400)
    assert estuary.two_kinds_alike(tags, np.array([[20] * 6, [20] * 6])) == 1
    assert estuary.two_kinds_alike(tags, np.array([[20] * 6, [40] * 6])) < 0.001


def median(detection):
    return 1 / (1 + np.exp(-detection.level[0]))


def test_later_finds_bound_a_scans_detection():
    assumed = Detection.assumed(0.3, 0.9, 20, 0.05)
    assert later_scans.updated(assumed, 50, 0).that_year == assumed
    partial = later_scans.updated(assumed, 3, 29)
    assert median(partial.that_year) < 3 / 32 < median(partial.ever)
    ordinary = later_scans.updated(assumed, 600, 400)
    assert median(ordinary.that_year) < 0.6
    assert median(ordinary.ever) == pytest.approx(median(ordinary.that_year) / 0.6, rel=0.03)
    ever = [median(later_scans.updated(assumed, 50, later).ever) for later in range(1, 200)]
    assert np.abs(np.diff(np.log(ever))).max() < 0.05, "one more tag moves no rate far"
    assert not later_scans.is_partial(0, 3) and later_scans.is_partial(0, 4)


def test_colonies_covary_by_what_they_share_and_keep_their_own_spread():
    terns = [ColonyPriors((8, 8), shared={"terns": 0.6, "guess": 0.5}) for _ in range(2)]
    mean, covariance = joint_recovery([*terns, ColonyPriors((8, 80), shared={"gulls": 0.4})])
    draws = np.random.default_rng(1).beta(8, 80, 400_000)
    log_odds = np.log(draws / (1 - draws))
    assert (mean[2], covariance[2, 2]) == pytest.approx((log_odds.mean(), log_odds.var()), rel=0.01)
    assert covariance[0, 1] / covariance[0, 0] == pytest.approx(0.61, abs=0.01) and covariance[0, 2] == 0
