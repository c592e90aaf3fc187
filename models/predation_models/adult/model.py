"""The joint mortality and survival model, tuned for the sampler. Read ``stated`` first.

Each day's cohort has a simplex of fates: eaten by each colony, or dead of another cause in each
stretch of river. The last of these, which holds the spawners, is the reference level.
"""

from collections.abc import Mapping

import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

from predation_models.adult.likelihood import log_likelihood

Data = Mapping[str, Tensor]

NUISANCE = ("fate_modes", "detection_modes", "daily_fates", "daily_detection_logit")


def build(data: Data) -> list[str]:
    colonies = data["recovery_prior"].type.shape[0]
    recovery, split = _recovery(data), _split(data)
    fates = _fates(data, recovery, split)
    predation = fates[:, None, :colonies] * split[..., None]
    other_death = fates[:, colonies:]
    detection_logit = _detection(data)
    pm.Deterministic("daily_fates", fates)
    pm.Deterministic("daily_detection_logit", detection_logit)

    # Sightings above the last dam are a second look at the fish that passed it, so no fate lies between.
    pm.Potential(
        "histories",
        log_likelihood(
            predation=_with_empty_segment(predation),
            other_death=_with_empty_segment(other_death),
            recovery=recovery,
            detection_logit=detection_logit,
            **{name: data[name] for name in ("estimated", "perfect", "seen", "missed", "last_seen")},
        ),
    )
    return _report(data, predation, other_death, recovery, detection_logit)


def _walk(name: str, data: Data, used: Tensor) -> Tensor:
    """Log-odds (year, series, cohort) that step by Normal(0, sigma) a day, with sigma ~ HalfNormal(1).

    The level is flat here. The caller puts the paper's prior on the first day. A series that is not
    ``used`` (year, series) stays at its level.
    """
    information = data[f"{name}_information"]
    years, series, cohorts = information.type.shape
    level = pm.Flat(f"{name}_level", shape=(years, series))[:, :, None]
    if cohorts == 1:
        return level
    sigma = pm.HalfNormal(f"{name}_sigma", 1, shape=years)[:, None, None]
    # weights / scale is standard normal. The scale centres the modes that the fish pin down and
    # leaves the rest non-centred, which removes the funnel between them and sigma.
    scale = pt.sqrt(1 + sigma**2 * information)
    weights = pm.Normal(f"{name}_modes", 0, scale, shape=(years, series, cohorts))
    return level + (used[:, :, None] * sigma * weights / scale) @ data["modes"]


def _fates(data: Data, recovery: Tensor, split: Tensor) -> Tensor:
    """theta*: (year, fate, cohort), with Dirichlet(1) on each year's first day."""
    possible = data["possible_fate"][:, :-1]
    walks = _walk("fate", data, possible)
    log_odds = walks + (possible * _from_observed(data, walks, recovery, split))[:, :, None]
    odds = pt.exp(log_odds) * possible[:, :, None]
    total = 1 + odds.sum(axis=1, keepdims=True)
    first = log_odds[:, :, 0]
    dirichlet = (possible * first).sum() - ((possible.sum(axis=1) + 1) * pt.log(total[:, 0, 0])).sum()
    pm.Potential("first_day_fates", dirichlet + _hold_unused(first, possible))
    return pt.concatenate([odds, pt.ones_like(total)], axis=1) / total


def _from_observed(data: Data, walks: Tensor, recovery: Tensor, split: Tensor) -> Tensor:
    """What to add to each walk (year, fate), so that the sampler moves the odds that the tags pin down.

    Those are the odds of being eaten and found, and of vanishing in each reach. A colony's shift reads no
    level, and a reach's reads only the colonies'. So the Jacobian is 1, and the posterior is unchanged.
    """
    colonies, weight = recovery.type.shape[1], data["share_of_year"][:, None]
    recovered = (recovery * weight).sum(axis=2)
    found = (pt.exp(walks[:, :colonies]) * weight).sum(axis=2) * data["possible_fate"][:, :colonies]
    unfound = (split * (found / recovered - found)[:, None]).sum(axis=2)
    share = (unfound[:, :, None] * data["merge"]).sum(axis=1)[:, :-1] / data["vanishing_odds"]
    # Other deaths are 1 - share of those that vanish. This is its log to second order, and always finite.
    return pt.concatenate([-pt.log(recovered), -pt.log1p(share + share**2)], axis=1)


def _detection(data: Data) -> Tensor:
    """The log-odds of p: (year, dam + 1, cohort), Uniform(0, 1) on each year's first day."""
    at_dams = _walk("detection", data, data["estimated"][:, :-1])
    years, _, cohorts = data["seen"].type.shape
    above = pm.Flat("upstream_sighting_logit", shape=years)
    log_odds = pt.concatenate([at_dams, pt.broadcast_to(above[:, None, None], (years, 1, cohorts))], axis=1)
    first, estimated = log_odds[:, :, 0], data["estimated"]
    uniform = (estimated * (first - 2 * pt.softplus(first))).sum()
    pm.Potential("first_day_detection", uniform + _hold_unused(first, estimated))
    return log_odds


def _hold_unused(values: Tensor, used: Tensor) -> Tensor:
    """A standard normal for the parameters of absent dams and colonies, which touch no data."""
    return -0.5 * ((1 - used) * values**2).sum()


def _split(data: Data) -> Tensor:
    """Where each colony takes its fish: (year, stretch, colony). The years vary around one shared split."""
    years, stretches, _ = data["merge"].type.shape
    colonies = data["recovery_prior"].type.shape[0]
    shared = pm.Dirichlet("shared_split", pt.ones(stretches), shape=(colonies, stretches))
    spread = pm.HalfNormal("split_sigma", 1)
    offset = pm.Normal("split_offset", shape=(years, stretches, colonies))
    weight = shared.T * pt.exp(spread * offset)
    return weight / weight.sum(axis=1, keepdims=True)


def _recovery(data: Data) -> Tensor:
    """gamma: (year, colony, cohort). With control tags it is deposition x detection on that day."""
    years, cohorts = data["day"].type.shape
    shape = (years, data["recovery_prior"].type.shape[0])
    combined = pm.Beta(
        "prior_recovery", data["recovery_prior"][:, 0], data["recovery_prior"][:, 1], shape=shape
    )
    if "controlled" not in data:
        return pt.broadcast_to(combined[:, :, None], (*shape, cohorts))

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


def _with_empty_segment(theta: Tensor) -> Tensor:
    return pt.concatenate([theta[:, :-1], pt.zeros_like(theta[:, -1:]), theta[:, -1:]], axis=1)


def _report(
    data: Data, predation: Tensor, other_death: Tensor, recovery: Tensor, detection_logit: Tensor
) -> list[str]:
    """Averages over cohorts, weighted by their tags. A reach stands at the index of its last stretch."""
    weight = data["share_of_year"][:, None]
    to_reaches = data["merge"].transpose(0, 2, 1)
    eaten = to_reaches @ (predation * weight[:, None]).sum(axis=3)
    dead = eaten.sum(axis=2) + (other_death * weight).sum(axis=2)
    entering = 1 - pt.cumsum(dead, axis=1) + dead
    # Survival is not known above the last dam, so mortality stops there.
    mortality = dead[:, :-1]
    no_reach = pt.eq(to_reaches.sum(axis=2), 0)[:, :-1]
    quantities = {
        "predation": eaten.sum(axis=1),
        "weekly_predation": predation.sum(axis=1) @ data["share_of_week"],
        "reach_predation": eaten,
        "conditional_predation": eaten / entering[:, :, None],
        "mortality": mortality.sum(axis=1),
        "reach_mortality": mortality,
        "conditional_mortality": mortality / entering[:, :-1],
        "share_of_mortality": eaten[:, :-1].sum(axis=1) / mortality.sum(axis=1)[:, None],
        "reach_share_of_mortality": eaten[:, :-1] / (mortality + no_reach)[:, :, None],
        "detection": ((pt.sigmoid(detection_logit) * weight).sum(axis=2) * data["estimated"])[:, :-1],
        "recovery": (recovery * weight).sum(axis=2),
    }
    for name, value in quantities.items():
        pm.Deterministic(name, value)
    return list(quantities)
