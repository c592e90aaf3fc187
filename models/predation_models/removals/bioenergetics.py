"""A sea lion's daily need for energy: ODFW (2022), Appendix 1, section 2.7.6 and Table 3.

    GER = A x BM / (E_HIF x E_f+u)        A = water x A_water + (1 - water) x A_land

Production, P, is zero. ``data`` gives each triangular distribution as (least, mode, most) and each
uniform one as (least, most):

``water_multiplier``, ``land_multiplier``: A_water and A_land, triangular.
``time_in_water``: water, triangular, a row a species.
``digestive_efficiency``, ``utilization_efficiency``: E_f+u and E_HIF, uniform.
"""

from collections.abc import Mapping

import numpy as np

from predation_models.problem import Array

Data = Mapping[str, Array]

GRAMS_IN_A_KG = 1000


def basal_metabolism(mass_kg: Array) -> Array:
    """Give BM in kJ a day, by Kleiber's equation for adults."""
    return 292.88 * mass_kg**0.75


def need_over_basal(quantiles: Array, data: Data, species: int) -> Array:
    """Give GER / BM, the daily need for energy as a multiple of basal metabolism.

    The five parameters, in the order above, are at these quantiles: (5, ...).
    """
    in_water = triangular(quantiles[2], data["time_in_water"][species])
    activity = in_water * triangular(quantiles[0], data["water_multiplier"])
    activity += (1 - in_water) * triangular(quantiles[1], data["land_multiplier"])
    digested = uniform(quantiles[3], data["digestive_efficiency"])
    return activity / (digested * uniform(quantiles[4], data["utilization_efficiency"]))


def mean_need_over_basal(data: Data, species: int) -> float:
    """Give the exact mean of GER / BM. The parameters are independent."""
    in_water = data["time_in_water"][species].mean()
    activity = in_water * data["water_multiplier"].mean() + (1 - in_water) * data["land_multiplier"].mean()
    losses = mean_reciprocal(data["digestive_efficiency"]) * mean_reciprocal(data["utilization_efficiency"])
    return float(activity * losses)


def mean_reciprocal(bounds: Array) -> float:
    """Give the mean of 1 / X for an X that is uniform between these bounds."""
    least, most = bounds
    return float(np.log(most / least) / (most - least) if most > least else 1 / least)


def uniform(quantile: Array, bounds: Array) -> Array:
    """Give the values at these quantiles of a uniform distribution on (least, most)."""
    return bounds[0] + quantile * (bounds[1] - bounds[0])


def triangular(quantile: Array, corners: Array) -> Array:
    """Give the values at these quantiles of a triangular distribution on (least, mode, most).

    Three equal corners give a constant.
    """
    least, mode, most = corners
    width = most - least
    rising = least + np.sqrt(quantile * width * (mode - least))
    falling = most - np.sqrt((1 - quantile) * width * (most - mode))
    return np.where(quantile * width < mode - least, rising, falling)
