"""The joint mortality and survival model as Payton et al. (2025) state it, for one year, in either direction.

This is for reading. ``density`` is what runs, and a test shows that it has the same log density. It also
fits years together, merges reaches at dams with no antennas, and can take recovery from control tags.
The paper's symbols are in the comments, and "Ours" marks what it does not have.
"""

from collections.abc import Sequence

import numpy as np
import pymc as pm
from pytensor.tensor import TensorVariable as Tensor

from predation_models.problem import Array
from predation_models.survival.inputs import UPSTREAM, ColonyPriors, Form, Season, joint_recovery


def mortality_and_survival(season: Season, priors: Sequence[ColonyPriors], form: Form = UPSTREAM) -> pm.Model:
    """Build the paper's model of one year's capture histories and finds, in PyMC.

    A cohort is the fish that passed the first dam together. The last reach is all beyond the last dam.

    The paper's text has weekly cohorts in one place, and its equations daily ones. Ours: several colonies.
    """
    days, cohort = np.unique(season.day / form.step_days, return_inverse=True)
    colonies, dams = len(priors), len(season.antennas)
    sizes = {"colony": colonies, "dam": dams, "reach": dams + 1, "fate": colonies + dams + 1}
    with pm.Model(coords={name: range(size) for name, size in sizes.items()}) as model:
        # Every fish is eaten by a colony, or dies of another cause in a reach. Survivors die in the last.
        first_fates = _first_fates(colonies, dams, form)
        log_odds = pm.math.log(first_fates[:-1] / first_fates[-1]) + _walk("fate", days, sizes["fate"] - 1)
        odds = pm.math.concatenate([pm.math.exp(log_odds), np.ones((len(days), 1))], axis=1)
        fates = odds / odds.sum(axis=1, keepdims=True)  # theta*: (cohort, fate)

        split = _shared_split(dams) if form.shared_split else _own_splits(priors, dams)
        eaten = fates[:, None, :colonies] * split  # theta: (cohort, reach, colony)
        other_death = fates[:, colonies:]  # theta: (cohort, reach)

        # An eaten fish's tag is left on the colony, and found there. Ours: one chance for a year, where
        # the paper's rises through the season.
        recovery = _recovery(priors)  # gamma
        found = eaten * recovery
        not_found = other_death + (eaten - found).sum(axis=2)
        ends = pm.math.concatenate([found, not_found[:, :, None]], axis=2)  # The last is NOT_FOUND.

        # A living fish is detected at each dam that it passes, and may be seen again beyond the last.
        first_detection = pm.Uniform("first_detection", 0, 1, dims="dam")
        at_dams = pm.math.invlogit(pm.math.logit(first_detection) + _walk("detection", days, dams))  # p
        # Ours: the paper uses sightings beyond the last dam, but sets p_J = 1 and gives them no parameter.
        above = pm.Uniform("upstream_sighting", 0, 1) * np.ones((len(days), 1))
        detection = pm.math.concatenate([at_dams, above], axis=1)[cohort]

        # A history's chance is a sum over the reaches in which the fish might have died: the paper's
        # recursion chi, written out. A fish in the last reach also had its chance of a sighting beyond.
        # Ours: only the dams after a fish's entry count.
        sighting = pm.math.where(season.followed, pm.math.where(season.seen, detection, 1 - detection), 1)
        chance = 0
        for reach in range(dams + 1):
            passed = reach if reach < dams else dams + 1
            possible = season.last_entered <= passed
            chance += ends[cohort, reach, season.colony] * sighting[:, :passed].prod(axis=1) * possible

        # Ours: a barged fish is known only to have reached its last dam, and every history is conditional
        # on the fish being alive at its entry.
        reaching = ends.sum(axis=2)[:, ::-1].cumsum(axis=1)[:, ::-1]
        if season.barged is not None:
            so_far = pm.math.where(np.arange(dams + 1) < season.last_entered[:, None], sighting, 1).prod(
                axis=1
            )
            carried = reaching[cohort, np.minimum(season.last_entered, dams)] * so_far
            chance = pm.math.where(season.barged, carried, chance)
        if season.entry is not None:
            chance /= reaching[cohort, season.entry]
        pm.Potential("histories", season.fish * pm.math.log(chance))
    return model


def _recovery(priors: Sequence[ColonyPriors]) -> Tensor:
    """Add the prior on each colony's recovery to the model, and give the chances.

    The paper has one colony, and a Beta. Ours: colonies that share a bird, or a guess at detection, covary.
    """
    if not any(prior.shared for prior in priors):
        alpha, beta = np.array([prior.recovery for prior in priors]).T
        return pm.Beta("prior_recovery", alpha, beta, dims="colony")
    return pm.math.invlogit(pm.MvNormal("recovery_log_odds", *joint_recovery(priors), dims="colony"))


def _first_fates(colonies: int, dams: int, form: Form) -> Tensor:
    """Add the prior on the first cohort's fates to the model, and give their chances.

    The paper's is Dirichlet(1). Ours: with many fates, that is put on three, and two of them are split.
    """
    if not form.pooled_fates:
        return pm.Dirichlet("first_fates", np.ones(colonies + dams + 1), dims="fate")
    pooled = pm.Dirichlet("first_pooled_fates", np.ones(3))  # Eaten, died otherwise, passed the last dam.
    by_colony = pm.Dirichlet("first_eaten_by_colony", np.ones(colonies), dims="colony")
    by_reach = pm.Dirichlet("first_deaths_by_reach", np.ones(dams), dims="dam")
    return pm.math.concatenate([pooled[0] * by_colony, pooled[1] * by_reach, pooled[2:]])


def _shared_split(dams: int) -> Tensor:
    """Add the prior on where each colony takes its fish, and give the shares: (reach, colony).

    The paper's years share this, by a formula that it does not give. Ours: they vary around one split.
    """
    shared_split = pm.Dirichlet("shared_split", np.ones(dams + 1), dims=("colony", "reach"))
    split_sigma = pm.HalfNormal("split_sigma", 1)
    split_offset = pm.Normal("split_offset", 0, 1, dims=("reach", "colony"))
    weight = shared_split.T * pm.math.exp(split_sigma * split_offset)
    return weight / weight.sum(axis=0)


def _own_splits(priors: Sequence[ColonyPriors], dams: int) -> Tensor:
    """Add each colony's own prior on where it takes fish, and give the shares: (reach, colony).

    Ours: a colony feeds in some reaches only, and every split among those is as likely.
    """
    splits = []
    for colony, prior in enumerate(priors):
        fed = np.eye(dams + 1)[prior.feeds(dams + 1)]
        splits.append(pm.Dirichlet(f"split_{colony}", np.ones(len(fed))) @ fed if len(fed) > 1 else fed[0])
    return pm.math.stack(splits, axis=1)


def _walk(name: str, days: Array, series: int) -> Tensor:
    """Add random walks to the model, and give their log-odds (cohort, series).

    They start at 0 and step by Normal(0, sigma) in each unit of time. The paper puts HalfNormal(1) on its
    "variance parameters". We read that as sigma.
    """
    sigma = pm.HalfNormal(f"{name}_sigma", 1)
    steps = pm.Normal(
        f"{name}_steps", 0, sigma * np.sqrt(np.diff(days))[:, None], shape=(len(days) - 1, series)
    )
    return pm.math.concatenate([np.zeros((1, series)), steps.cumsum(axis=0)])
