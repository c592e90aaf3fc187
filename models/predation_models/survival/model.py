"""The joint mortality and survival model, tuned for the sampler. Read ``stated`` first.

Each cohort has a simplex of fates: eaten by each colony, or dead of another cause in each
stretch of river. The last of these, which holds the fish that pass every dam, is the reference level.
"""

from collections.abc import Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

from predation_models.survival.coordinates import (
    Data,
    from_deaths,
    from_vanishing,
    hold_unused,
    seen_with_survival,
    walk,
    yearly,
)
from predation_models.survival.inputs import segment_of
from predation_models.survival.likelihood import log_likelihood

NUISANCE = (
    *("fate_modes", "detection_modes", "daily_fates", "daily_detection_logit", "split"),
    *("fate_log_sigma", "detection_log_sigma", "recovery_logit"),
)


def build(data: Data, pooled_fates: bool, reported: Sequence[str]) -> Sequence[str]:
    """Numba's compile time grows with each operation, so priors are written without their constants."""
    colonies = data["recovery_prior"].type.shape[0]
    recovery, split = _recovery(data), _own_split(data) if "feeds" in data else _shared_split(data)
    fates = pm.Deterministic("daily_fates", _fates(data, recovery, split, pooled_fates))
    theta = {"eaten": fates[:, :colonies], "split": split, "other_death": fates[:, colonies:]}
    dying = theta["other_death"] + split @ theta["eaten"]
    detection_logit = pm.Deterministic("daily_detection_logit", _detection(data, dying))
    histories = log_likelihood(
        **theta,
        recovery=recovery,
        detection_logit=detection_logit,
        segment_of=segment_of(split.type.shape[1]),
        **{name: data[name] for name in ("estimated", "unseen", "seen", "last_found", "last_lost")},
        left=data.get("left"),
    )
    pm.Potential("histories", histories)
    quantities = _quantities(data, **theta, recovery=recovery, detection_logit=detection_logit)
    for name in reported:
        pm.Deterministic(name, quantities[name])
    return reported


def _fates(data: Data, recovery: Tensor, split: Tensor, pooled_fates: bool) -> Tensor:
    """theta*: (year, fate, cohort), with a Dirichlet prior on each year's first cohort."""
    possible, colonies = data["possible_fate"], recovery.type.shape[1]
    walks = walk("fate", data, possible)
    recovered = yearly(data, recovery) if "controlled" in data else recovery[:, :, 0]
    shift = from_vanishing if "vanishing_odds" in data else from_deaths
    log_odds = walks + shift(data, walks, recovered, split)[:, :, None]
    odds = pt.exp(log_odds) * possible[:, :, None]
    total = 1 + odds.sum(axis=1, keepdims=True)

    first = log_odds[:, :, 0]
    prior, power = (possible * first).sum(axis=1), possible.sum(axis=1) + 1
    if pooled_fates:
        pools = np.eye(2)[(np.arange(possible.type.shape[1]) >= colonies).astype(int)]
        empty = pt.eq(possible @ pools, 0)
        extra = possible @ pools + empty - 1
        prior -= (extra * pt.log(possible * pt.exp(first) @ pools + empty)).sum(axis=1)
        power -= extra.sum(axis=1)
    pm.Potential("first_fates", prior - power * pt.log(total[:, 0, 0]))
    return pt.concatenate([odds, pt.ones_like(total)], axis=1) / total


def _detection(data: Data, dying: Tensor) -> Tensor:
    """The log-odds of p: (year, dam + 1, cohort), Uniform(0, 1) on each year's first day."""
    confounder = seen_with_survival(data, dying) if "detection_gain" in data else None
    at_dams = walk("detection", data, data["estimated"][:, :-1], confounder)
    years, _, cohorts = data["seen"].type.shape
    above = pm.Flat("upstream_sighting_logit", shape=years)
    if confounder is not None:
        above -= yearly(data, confounder)[:, -1]
    log_odds = pt.concatenate([at_dams, pt.broadcast_to(above[:, None, None], (years, 1, cohorts))], axis=1)
    first, estimated = log_odds[:, :, 0], data["estimated"]
    uniform = (estimated * (first - 2 * pt.softplus(first))).sum()
    pm.Potential("first_detection", uniform + hold_unused(above, estimated[:, -1]))
    return log_odds


def _own_split(data: Data) -> Tensor:
    """Where each colony takes its fish: (year, stretch, colony), Dirichlet(1) where it feeds."""
    feeds, further = data["feeds"], data["further"]
    years, (spare, _, colonies) = data["merge"].type.shape[0], further.type.shape
    log_odds = pm.Flat("split_logit", shape=(years, spare, 1, colonies))
    log_weight = (further * log_odds).sum(axis=1)
    weight = feeds * pt.exp(log_weight)
    total = weight.sum(axis=1, keepdims=True)
    dirichlet = log_weight.sum() - (feeds.sum(axis=0) * pt.log(total)).sum()
    pm.Potential("split_prior", dirichlet + hold_unused(log_odds, further.sum(axis=1, keepdims=True)))
    return pm.Deterministic("split", weight / total)


def _shared_split(data: Data) -> Tensor:
    """Where each colony takes its fish: (year, stretch, colony). The years vary around one shared split."""
    years, stretches, _ = data["merge"].type.shape
    colonies = data["recovery_prior"].type.shape[0]
    shared = pm.Dirichlet("shared_split", pt.ones(stretches), shape=(colonies, stretches))
    spread = pm.HalfNormal("split_sigma", 1)
    offset = pm.Normal("split_offset", shape=(years, stretches, colonies))
    weight = shared.T * pt.exp(spread * offset)
    return weight / weight.sum(axis=1, keepdims=True)


def _recovery(data: Data) -> Tensor:
    """gamma: (year, colony, cohort or 1). With control tags it is deposition x detection on that day."""
    shape = (data["merge"].type.shape[0], data["recovery_prior"].type.shape[0])
    log_odds = pm.Flat("recovery_logit", shape=shape)
    alpha, beta = data["recovery_prior"][:, 0], data["recovery_prior"][:, 1]
    pm.Potential("recovery_beta", alpha * log_odds - (alpha + beta) * pt.softplus(log_odds))
    combined = pm.Deterministic("prior_recovery", pt.sigmoid(log_odds))
    if "controlled" not in data:
        return combined[:, :, None]

    prior = data["deposition_prior"]
    deposition = pm.Beta("deposition", prior[:, 0], prior[:, 1], shape=shape[1])
    midsummer = pm.Logistic("colony_detection_logit", 0, 1, shape=shape)
    rise = pm.HalfNormal("colony_detection_rise", 2, shape=shape)  # Log-odds in 100 days.
    sowing = (data["control_season"], data["control_colony"])
    pm.Binomial(
        "control_tags",
        n=data["control_sown"],
        logit_p=midsummer[sowing] + rise[sowing] * data["control_day"],
        observed=data["control_found"],
    )
    apart = deposition[:, None] * pt.sigmoid(midsummer[..., None] + rise[..., None] * data["day"][:, None])
    controlled = data["controlled"][:, :, None]
    return controlled * apart + (1 - controlled) * combined[:, :, None]


def _quantities(
    data: Data, eaten: Tensor, split: Tensor, other_death: Tensor, recovery: Tensor, detection_logit: Tensor
) -> dict[str, Tensor]:
    """Averages over cohorts, weighted by their tags. A reach stands at the index of its last stretch."""
    to_reaches = data["merge"].transpose(0, 2, 1)
    dying = to_reaches @ (split @ eaten + other_death)
    passing = np.triu(np.ones(to_reaches.type.shape[1:]), k=1)[:-1] @ dying
    detection = (pt.sigmoid(detection_logit) * data["estimated"][:, :, None])[:, :-1]
    taken, dead = to_reaches @ split * yearly(data, eaten)[:, None], yearly(data, dying)
    entering = 1 - pt.cumsum(dead, axis=1) + dead
    # Survival is not known beyond the last dam, so mortality stops there.
    mortality = dead[:, :-1]
    no_reach = pt.eq(to_reaches.sum(axis=2), 0)[:, :-1]
    return {
        "predation": yearly(data, eaten),
        "reach_predation": taken,
        "conditional_predation": taken / entering[:, :, None],
        "survival": yearly(data, passing),
        "mortality": mortality.sum(axis=1),
        "reach_mortality": mortality,
        "conditional_mortality": mortality / entering[:, :-1],
        "share_of_mortality": taken[:, :-1].sum(axis=1) / mortality.sum(axis=1)[:, None],
        "reach_share_of_mortality": taken[:, :-1] / (mortality + no_reach)[:, :, None],
        "detection": yearly(data, detection),
        "recovery": yearly(data, recovery),
        "weekly_predation": eaten @ data["share_of_week"],
        "weekly_survival": passing @ data["share_of_week"],
        "weekly_detection": detection @ data["share_of_week"],
    }
