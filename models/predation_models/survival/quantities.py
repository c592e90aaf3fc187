"""What the model reports of a season: means over its cohorts, weighted by their tags.

A reach stands at the index of its last stretch. One that ends at a dam has that dam's label.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from predation_models.problem import Array

DIMS = {
    "predation": ("year", "colony"),
    "reach_predation": ("year", "reach", "colony"),
    "conditional_predation": ("year", "reach", "colony"),
    "survival": ("year", "dam"),
    "mortality": ("year",),
    "reach_mortality": ("year", "dam"),
    "conditional_mortality": ("year", "dam"),
    "share_of_mortality": ("year", "colony"),
    "reach_share_of_mortality": ("year", "dam", "colony"),
    "detection": ("year", "dam"),
    "recovery": ("year", "colony"),
    "weekly_predation": ("year", "colony", "week"),
    "weekly_survival": ("year", "dam", "week"),
    "weekly_detection": ("year", "dam", "week"),
}


def of_season(
    season: Mapping[str, Array], fates: Array, split: Array, recovery: Array, detection_logit: Array
) -> dict[str, Array]:
    """Work out a season's predation, survival and detection, from draws of ``likelihood.Rates``.

    A week in which this season has no tags is NaN.
    """
    stretches, colonies = season["feeds"].shape
    of_year, of_week = season["share_of_year"], season["share_of_week"]
    of_week = np.where(of_week.any(axis=0), of_week, np.nan)
    to_reaches = np.eye(stretches)[season["reach_of"]].T
    eaten, other_death = fates[:, :colonies], fates[:, colonies:]
    dying = to_reaches @ (split @ eaten + other_death)
    passing = np.triu(np.ones((stretches - 1, stretches)), k=1) @ dying
    estimated, perfect = season["estimated"][:-1, None], season["perfect"][:-1, None]
    detection = np.where(estimated, expit(detection_logit[:, :-1]), perfect)

    predation, dead = eaten @ of_year, dying @ of_year
    taken = to_reaches @ split * predation[:, None]
    entering = 1 - np.cumsum(dead, axis=1) + dead
    mortality = dead[:, :-1]  # Survival is not known beyond the last dam, so mortality stops there.
    is_no_reach = to_reaches.sum(axis=1)[:-1] == 0
    return {
        "predation": predation,
        "reach_predation": taken,
        "conditional_predation": taken / entering[:, :, None],
        "survival": passing @ of_year,
        "mortality": mortality.sum(axis=1),
        "reach_mortality": mortality,
        "conditional_mortality": mortality / entering[:, :-1],
        "share_of_mortality": taken[:, :-1].sum(axis=1) / mortality.sum(axis=1)[:, None],
        "reach_share_of_mortality": taken[:, :-1] / (mortality + is_no_reach)[:, :, None],
        "detection": detection @ of_year,
        "recovery": recovery @ of_year,
        "weekly_predation": eaten @ of_week,
        "weekly_survival": passing @ of_week,
        "weekly_detection": detection @ of_week,
    }


def derived(season: Mapping[str, Array], reported: Mapping[str, Array]) -> list[Array]:
    """List the sums and ratios that studies publish, from a season's reported (chain, draw, ...)."""
    if "survival" not in reported:
        return _derived_of_adults(reported)
    predation, taken = reported["predation"], reported["reach_predation"]
    worked_out = []
    if predation.shape[2] > 1:
        worked_out += [predation.sum(axis=2), reported["weekly_predation"].sum(axis=2)]

    # From here on the last axis is the whole season, and then each week.
    survival = np.concatenate([reported["survival"][..., None], reported["weekly_survival"]], axis=3)
    eaten = np.concatenate([predation[..., None], reported["weekly_predation"]], axis=3)
    upper, lower = np.triu_indices(survival.shape[2], k=1)
    worked_out.append(survival[:, :, lower] / survival[:, :, upper])

    feeds_beyond, to_last_dam = season["feeds"][-1], survival[:, :, -1:]
    worked_out.append(eaten[:, :, feeds_beyond] / to_last_dam)  # Of the fish that got there.
    has_finds = season["last_found"].any(axis=(0, 2))  # A colony with no find is left out of the totals.
    eaten_in_all = eaten[:, :, has_finds].sum(axis=2)
    eaten_on_the_way = eaten[:, :, has_finds & ~feeds_beyond].sum(axis=2, keepdims=True)
    worked_out += [eaten_in_all, eaten_on_the_way, eaten_on_the_way / (1 - to_last_dam)]

    entering = np.pad(reported["survival"], [(0, 0), (0, 0), (1, 0)], constant_values=1)
    share_lost = 1 - (1 - taken / entering[..., None]).prod(axis=2)
    other_deaths = -np.diff(entering, axis=2) - taken[:, :, :-1].sum(axis=3)
    return [*worked_out, share_lost, other_deaths[:, :, season["possible_fate"][predation.shape[2] :]]]


def _derived_of_adults(reported: Mapping[str, Array]) -> list[Array]:
    """List the adults' share lost, and every total over the colonies."""
    share_lost = 1 - (1 - reported["conditional_predation"].sum(axis=3)).prod(axis=2)
    totals = [
        draws.sum(axis=1 + DIMS[name].index("colony"))  # The chain and the draw stand in the year's place.
        for name, draws in reported.items()
        if "colony" in DIMS[name] and name != "recovery"
    ]
    return [share_lost, *totals]
