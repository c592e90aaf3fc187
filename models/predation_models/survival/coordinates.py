"""What the sampler moves. Each function is an exact change of variables, so the posterior is ``stated``'s.

Tags pin down a few things tightly, such as the share of fish that were eaten and found, and leave others to
the prior, such as recovery. NUTS is fast when each of those is a coordinate of its own. The rough counts that
say which is which come from ``guides``. Axes are (year, series, cohort).
"""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor

Data = Mapping[str, Tensor]

SURVIVORS_ERROR = 0.1
"""Roughly how well the share that survives is known. Like ``death_error``, it only softens a bound."""


def yearly(data: Data, values: Tensor) -> Tensor:
    """The mean over cohorts, weighted by their tags."""
    return (values * data["share_of_year"][:, None]).sum(axis=2)


def hold_unused(values: Tensor, used: Tensor) -> Tensor:
    """A standard normal for the parameters of absent dams and colonies, which touch no data."""
    return -0.5 * ((1 - used) * values**2).sum()


def walk(name: str, data: Data, used: Tensor, confounder: Tensor | None = None) -> Tensor:
    """Log-odds that step by Normal(0, sigma), with sigma ~ HalfNormal(1).

    The level is flat here. The caller puts the prior on the first cohort. A series that is not
    ``used`` (year, series) stays at its level. Where the fish pin down the sum of the walk and a
    ``confounder``, the sampler moves that sum.
    """
    information = data[f"{name}_information"]
    years, series, cohorts = information.type.shape
    level = pm.Flat(f"{name}_level", shape=(years, series))[:, :, None]
    pm.Potential(f"{name}_unused", hold_unused(level, used[:, :, None]))
    if confounder is not None:
        level -= yearly(data, confounder)[:, :, None]
    if cohorts == 1:
        return level
    log_sigma = pm.Flat(f"{name}_log_sigma", shape=years)
    sigma = pm.Deterministic(f"{name}_sigma", pt.exp(log_sigma))
    pm.Potential(f"{name}_sigma_prior", log_sigma - sigma**2 / 2)
    # The scale centres the modes that the fish pin down and leaves the rest non-centred, which removes the
    # funnel between them and sigma.
    scale = pt.sqrt(1 + sigma[:, None, None] ** 2 * information)
    standard = pm.Flat(f"{name}_modes", shape=(years, series, cohorts)) / scale
    if confounder is not None:
        standard -= sigma[:, None, None] * information / scale**2 * (confounder @ data["to_modes"])
    pm.Potential(f"{name}_modes_prior", -0.5 * standard**2 - pt.log(scale))
    return level + ((used * sigma[:, None])[:, :, None] * standard) @ data["modes"]


def from_vanishing(data: Data, walks: Tensor, recovered: Tensor, split: Tensor) -> Tensor:
    """What to add to each fate's walk (year, fate) when most fish are seen at every dam.

    The sampler moves the odds of being eaten and found, and of vanishing in each reach. A colony's shift
    reads no level, and a reach's reads only the colonies'. So the Jacobian is 1.
    """
    colonies = recovered.type.shape[1]
    found = yearly(data, pt.exp(walks[:, :colonies])) * data["possible_fate"][:, :colonies]
    share = _by_reach(data, split, found / recovered - found) / data["vanishing_odds"]
    # Other deaths are 1 - share of those that vanish. This is its log to second order, and always finite.
    return pt.concatenate([-pt.log(recovered), -pt.log1p(share + share**2)], axis=1)


def from_deaths(data: Data, walks: Tensor, recovered: Tensor, split: Tensor) -> Tensor:
    """What to add to each fate's walk (year, fate) when most fish pass a dam unseen.

    The sampler moves the log of the share eaten and found on each colony, and the share that died of any
    cause in each reach, in units of its error. Other deaths and survivors are what those leave.
    """
    colonies, possible = recovered.type.shape[1], data["possible_fate"]
    level = yearly(data, walks)
    log_eaten = level[:, :colonies] + pt.log(data["rough_found"] / recovered)
    eaten, error = pt.exp(log_eaten) * possible[:, :colonies], data["death_error"]
    deaths = data["rough_deaths"] + level[:, colonies:] * error
    other, other_slope = _kept_positive(deaths - _by_reach(data, split, eaten), error)
    ended = (eaten.sum(axis=1) + (other * possible[:, colonies:]).sum(axis=1))[:, None]
    survivors, survivors_slope = _kept_positive(1 - ended, SURVIVORS_ERROR)
    # To the logs of the shares, the Jacobian is triangular. From those to log-odds, it is 1 plus rank one.
    to_logs = (pt.log(other_slope / other) * possible[:, colonies:]).sum()
    pm.Potential("fate_jacobian", to_logs + pt.log1p(ended * survivors_slope / survivors).sum())
    log_shares = pt.concatenate([log_eaten, pt.log(other)], axis=1)
    return log_shares - pt.log(survivors * yearly(data, pt.exp(walks)))


def _by_reach(data: Data, split: Tensor, taken: Tensor) -> Tensor:
    """From (year, colony) to (year, reach), for the reaches that end at a dam."""
    in_stretch = (split * taken[:, None]).sum(axis=2)
    return (in_stretch[:, :, None] * data["merge"]).sum(axis=1)[:, :-1]


def _kept_positive(remainder: Tensor, error: Tensor | float) -> tuple[Tensor, Tensor]:
    """The remainder itself when it is well above its error, fading towards 0 below. Also the slope."""
    return error * pt.softplus(remainder / error), pt.sigmoid(remainder / error)


def seen_with_survival(data: Data, dying: Tensor) -> Tensor:
    """Detection's confounder (year, dam, cohort): a count at a dam pins down survival times detection."""
    stretches = dying.type.shape[1]
    passing = np.triu(np.ones((stretches, stretches)), k=1)[:-1] @ dying
    return pt.log(passing) * data["detection_gain"][:, :, None]
