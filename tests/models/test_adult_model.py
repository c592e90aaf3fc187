"""Real sampling on simulated runs."""

import numpy as np
import pytest
from scipy.special import expit

from predation_models import forecast, intervals, sampling
from predation_models.adult import inputs
from predation_models.adult.inputs import ColonyPriors, ControlTags
from predation_models.adult.simulate import River, simulate_season
from predation_models.problem import SamplerSettings


@pytest.mark.slow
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


def test_the_forecast_of_a_new_year_covers_95_percent():
    rng, covered = np.random.default_rng(2), 0
    for _ in range(1000):
        *past, new = expit(rng.normal(-3.2, 0.7, 7))
        lower, upper = intervals.equal_tailed(forecast.new_year(np.tile(past, (2000, 1)), rng))
        covered += lower <= new <= upper
    assert 930 <= covered <= 970
