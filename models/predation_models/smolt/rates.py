"""Weekly and annual predation on a group of smolts by a colony: k_i ~ Binomial(n_i, theta_i phi psi_i)."""

import pymc as pm
import pytensor.tensor as pt

from predation_models.smolt import parts

NUISANCE = parts.NUISANCE


def build(stacks: parts.Data, rows: dict[str, list[str]]) -> list[str]:
    data = parts.unstacked(stacks, rows)
    deposition, detection = parts.deposition_and_detection(data)
    recovery = deposition * detection
    predation = pt.sigmoid(parts.weekly_log_odds(data, recovery))
    pm.Potential("recoveries", parts.recoveries(data, "", predation * recovery))

    # The annual rate is the sum of theta_i n_i over the sum of n_i.
    parts.restrain(data, pm.Deterministic("predation", (predation * data["share"]).sum()))
    pm.Deterministic("weekly_predation", predation * (data["share"] > 0))
    pm.Deterministic("detection", (detection * data["share"]).sum())
    return ["predation", "weekly_predation", "detection"]
