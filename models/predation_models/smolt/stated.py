"""The smolt models as Evans et al. (2019) state them, in "Predation Rate Calculations".

These are for reading. ``density`` is what runs, and a test shows that it has the same log density
and gradient. The report's symbols are in the comments, and "Ours" marks what it does not have.
"""

import numpy as np
import pymc as pm
from pytensor.tensor import TensorVariable as Tensor

from predation_models.smolt.inputs import LOG_ODDS_RATIO_SD, MAX_STEP_VARIANCE, WEEKLY_SD_SCALE, Season


def rates(season: Season) -> pm.Model:
    """Build the PyMC model of one colony's predation on one population's smolts in one year."""
    tags = season.available  # n_i
    with pm.Model(coords={"week": season.weeks}) as model:
        predation = pm.math.invlogit(_weekly_log_odds(season))  # theta_i
        deposition = pm.Beta("deposition", *season.deposition)  # phi
        detection = _detection(season)  # psi_i
        chance = predation * deposition * detection
        pm.Binomial("found", n=tags, p=chance, observed=season.recovered, dims="week")  # k_i

        annual_rate = pm.Deterministic("predation", (predation * tags).sum() / tags.sum())
        # Ours: it weighs against rates near 1. See ``density.restrain``.
        pm.Potential("survivors", season.prior_survivors * pm.math.log(1 - annual_rate))
    return model


def comparison(season: Season) -> pm.Model:
    """Build the PyMC model of the odds ratio of predation between two groups of smolts.

    The groups are wild and hatchery, or transported and in-river, with one deposition and detection. The
    first is v_0, so a ratio over 1 means that it is eaten more. Ours: a fit is of one year, and years are
    pooled afterwards. The report's rho spans them all.
    """
    tags = season.available
    with pm.Model(coords={"group": ["first", "second"], "week": season.weeks}) as model:
        first = _weekly_log_odds(season)
        # The report gives no priors for these. Its text multiplies a logit by rho; Table 4 has odds ratios.
        log_odds_ratio = pm.Normal("log_odds_ratio", 0, LOG_ODDS_RATIO_SD)  # log(rho)
        weekly_sd = pm.HalfNormal("weekly_sd", WEEKLY_SD_SCALE)  # sigma_rho
        weekly_noise = pm.Normal("weekly_noise", 0, weekly_sd, dims="week")  # eta_i
        second = first - log_odds_ratio - weekly_noise

        predation = pm.math.invlogit(pm.math.stack([first, second]))
        deposition = pm.Beta("deposition", *season.deposition)
        chance = predation * deposition * _detection(season)
        pm.Binomial("found", n=tags, p=chance, observed=season.recovered, dims=("group", "week"))

        annual_rates = (predation * tags).sum(axis=1) / tags.sum(axis=1)
        pm.Potential("survivors", season.prior_survivors * pm.math.log(1 - annual_rates.mean()))  # Ours.
    return model


def _weekly_log_odds(season: Season) -> Tensor:
    """Add predation's random walk to the model, and give each week's log-odds.

    logit(theta_i) = mu + the sum of epsilon_w up to week i. One step spans any weeks with no tags.
    """
    weeks_spanned = np.diff(season.weeks, prepend=season.weeks[0] - 1)
    start_rate = pm.Uniform("start_rate", 0, 1)  # The inverse logit of mu.
    step_variance = pm.Uniform("step_variance", 0, MAX_STEP_VARIANCE)  # sigma^2
    steps = pm.Normal("steps", 0, pm.math.sqrt(step_variance * weeks_spanned), dims="week")  # epsilon_w
    return pm.math.logit(start_rate) + steps.cumsum()


def _detection(season: Season) -> Tensor:
    """Add detection on the colony to the model, and give it for each week.

    logit(psi_i) = beta_0 + beta_1 i, fitted to the control tags sown on the colony.

    Ours: the priors are narrower than the report's Normal(0, 1000), and weeks count from ``known.week``.
    """
    known = season.detection
    intercept = pm.Normal("detection_intercept", *known.level)  # beta_0
    slope = pm.Normal("detection_slope", 0, known.slope_sd)  # beta_1
    if len(known.sowings):
        week, sown, found = known.sowings.T
        pm.Binomial("control_tags", n=sown, logit_p=intercept + slope * (week - known.week), observed=found)
    return pm.math.invlogit(intercept + slope * (season.weeks - known.week))
