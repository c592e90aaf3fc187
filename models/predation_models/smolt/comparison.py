"""Two groups of smolts that share a colony's deposition and detection, and the odds ratio between them.

The first group (v_0: wild, or transported) follows the walk. In week i the second's log-odds are
lower by log(rho) + eta_i, with eta_i ~ Normal(0, sigma_rho), so rho is the odds ratio of the first
over the second. The report's text multiplies the logit by rho, but its Table 4 gives odds ratios.
It states no priors for rho or sigma_rho.
"""

import pymc as pm
import pytensor.tensor as pt

from predation_models.smolt import parts
from predation_models.smolt.inputs import LOG_ODDS_RATIO_SD, WEEKLY_SD_SCALE

NUISANCE = (
    *parts.NUISANCE,
    "ratio_offsets",
    "weekly_ratio_offsets",
    "log_odds_ratio",
    "weekly_sd",
    "weekly_noise",
)


def build(stacks: parts.Data, rows: dict[str, list[str]]) -> list[str]:
    data = parts.unstacked(stacks, rows)
    deposition, detection = parts.deposition_and_detection(data)
    recovery = deposition * detection
    log_ratio, weekly_log_ratio = _log_odds_ratios(data)
    log_odds = parts.weekly_log_odds(data, recovery, data["second_weight"] * weekly_log_ratio)
    first, second = pt.sigmoid(log_odds), pt.sigmoid(log_odds - weekly_log_ratio)
    pm.Potential(
        "recoveries",
        parts.recoveries(data, "first_", first * recovery)
        + parts.recoveries(data, "second_", second * recovery),
    )

    pm.Deterministic("odds_ratio", pt.exp(log_ratio[0]))
    pm.Deterministic("weekly_odds_ratio", pt.exp(weekly_log_ratio) * (data["first_share"] > 0))
    first_rate = pm.Deterministic("first_predation", (first * data["first_share"]).sum())
    second_rate = pm.Deterministic("second_predation", (second * data["second_share"]).sum())
    parts.restrain(data, (first_rate + second_rate) / 2)
    return ["odds_ratio", "weekly_odds_ratio", "first_predation", "second_predation"]


def _log_odds_ratios(data: parts.Data) -> tuple[parts.Tensor, parts.Tensor]:
    """log(rho), and log(rho) + eta_i."""
    weight, evidence = data["contrast_weight"], data["contrast_evidence"]
    log_sd = pm.Flat("log_weekly_sd", shape=1)
    variance = pt.exp(2 * log_sd)
    pm.Potential("half_normal_weekly_sd", log_sd - variance / (2 * WEEKLY_SD_SCALE**2))
    shrink = 1 / (1 + variance * weight)
    log_ratio = _normal_effects(
        "ratio",
        LOG_ODDS_RATIO_SD**2,
        (shrink * weight).sum(keepdims=True),
        (shrink * evidence).sum(keepdims=True),
    )
    weekly = _normal_effects("weekly_ratio", variance, weight, evidence - weight * log_ratio)
    for name, value in (
        ("log_odds_ratio", log_ratio),
        ("weekly_sd", pt.exp(log_sd)),
        ("weekly_noise", weekly),
    ):
        pm.Deterministic(name, value)
    return log_ratio, log_ratio + weekly


def _normal_effects(
    name: str, variance: parts.Tensor | float, weight: parts.Tensor, evidence: parts.Tensor
) -> parts.Tensor:
    """Normal(0, variance), as offsets from an approximate posterior. The last term is the Jacobian."""
    precision = weight + 1 / variance
    effects = evidence / precision + pm.Flat(f"{name}_offsets", shape=weight.type.shape) / pt.sqrt(precision)
    pm.Potential(f"{name}_prior", -0.5 * (effects**2 / variance + pt.log(variance) + pt.log(precision)))
    return effects
