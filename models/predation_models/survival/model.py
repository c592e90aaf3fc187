"""The joint mortality and survival model, as the sampler takes it. Read ``stated`` first.

This lays a problem out for the kernel in ``density``, and names what the kernel gives.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, softmax

from predation_models import kernel
from predation_models.kernel import Layout, pack, pack_named
from predation_models.problem import Array, Problem
from predation_models.survival import density, quantities
from predation_models.survival.colonies import Recovery
from predation_models.survival.density import log_density as log_density
from predation_models.survival.fates import Fates
from predation_models.survival.inputs import arrays_of
from predation_models.survival.likelihood import Counts

Arrays = Mapping[str, Array]

TITLE = "the model of survival and predation"
DIMS = {
    **quantities.DIMS,
    "prior_recovery": ("year", "colony"),
    "deposition": ("colony",),
    "colony_detection_logit": ("year", "colony"),
    "colony_detection_rise": ("year", "colony"),
    "shared_split": ("colony", "reach"),
    "split_sigma": (),
    "split_offset": ("year", "reach", "colony"),
    "fate_sigma": ("year",),
    "detection_sigma": ("year",),
    # The rest are the sampler's coordinates. Each is NaN where the river has no such thing.
    "split_logit": ("year", "further_reach", "reference_reach", "colony"),
    "fate_level": ("year", "fate"),
    "detection_level": ("year", "dam"),
    "upstream_sighting_logit": ("year",),
}


def layout(problem: Problem) -> Layout:
    """Pack every season of a problem for the kernel, and count its coordinates and values."""
    seasons = _seasons(problem)
    shared_bounds, *season_bounds = _bounds(problem)
    feeds, deposition_prior = problem.data["feeds"], problem.data["deposition_prior"]
    packed = [_packed_season(season, bounds) for season, bounds in zip(seasons, season_bounds, strict=True)]
    data = pack([len(seasons), shared_bounds, feeds, deposition_prior, *packed])
    values = sum(kernel.size_of(written(season)) for season in seasons)
    return Layout(data, coordinates=int(season_bounds[-1][-1]), values=values)


def variables(problem: Problem, positions: Array, values: Array) -> dict[str, Array]:
    """Give each year's reported quantities and parameters, and the parameters that years share."""
    shared_bounds, *season_bounds = _bounds(problem)
    years, start = [], 0
    for season, bounds in zip(_seasons(problem), season_bounds, strict=True):
        rates = kernel.read(values[:, start:], written(season))
        start += kernel.size_of(written(season))
        worked_out = quantities.of_season(season, **rates)
        reported = {name: worked_out[name] for name in problem.options["reported"]}
        years.append(reported | _season_parameters(problem, season, _blocks(positions, bounds)))
    by_year = {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}
    return by_year | _shared_parameters(problem, _blocks(positions, shared_bounds))


def published(problem: Problem, variables: Arrays) -> list[Array]:
    """List what must converge: what is reported, its sums and ratios, and mean predation."""
    reported = {name: variables[name] for name in problem.options["reported"]}
    checked = [reported["predation"].mean(axis=2)]  # The mean over years.
    for year, season in enumerate(_seasons(problem)):
        has_tags = season["share_of_week"].any(axis=0)
        of_year = {
            name: draws[:, :, year][..., has_tags] if "week" in DIMS[name] else draws[:, :, year]
            for name, draws in reported.items()
        }
        checked += [*of_year.values(), *quantities.derived(season, of_year)]
    return checked


def _seasons(problem: Problem) -> list[dict[str, Array]]:
    """List each season's arrays, with those that all seasons share."""
    return [arrays_of(problem, index) for index in range(len(problem.coords["year"]))]


def _bounds(problem: Problem) -> list[Array]:
    """Give the edges of the blocks of coordinates: first the shared blocks, then each season's."""
    feeds, shares_split = problem.data["feeds"], problem.options["shared_split"]
    stretches, colonies = feeds.shape
    dams, depositions = stretches - 1, len(problem.data["deposition_prior"])
    bounds = [np.cumsum([0, 1 + colonies * dams if shares_split else 0, depositions])]
    for season in _seasons(problem):
        cohorts = len(season["day"])
        recovery = colonies + 2 * depositions
        split = feeds.size if shares_split else feeds.sum() - colonies
        fates = 1 + (colonies + dams) * cohorts
        detection = 2 + dams * cohorts
        bounds.append(np.cumsum([bounds[-1][-1], recovery, split, fates, detection]))
    return bounds


def _blocks(positions: Array, bounds: Array) -> list[Array]:
    """Split positions (draw, coordinate) into the blocks that lie between these edges."""
    return np.split(positions, bounds, axis=1)[1:-1]


def _packed_season(season: Arrays, bounds: Array) -> Array:
    """Pack one season's arrays into a vector, in the order that ``density`` reads them."""
    modes, to_modes = season["modes"], season["to_modes"]
    return pack(
        [
            bounds,
            pack_named(Counts._fields, season),
            pack_named(Recovery._fields, season),
            pack_named(Fates._fields, season),
            pack([season["possible_fate"], season["fate_information"], modes, modes.T]),
            pack([season["estimated"][:-1], season["detection_information"], modes, modes.T]),
            pack([season["detection_gain"], to_modes, to_modes.T]),
        ]
    )


def written(season: Arrays) -> dict[str, tuple[int, ...]]:
    """Give the shapes of what the kernel writes for a season, in order."""
    (stretches, colonies), cohorts = season["feeds"].shape, len(season["day"])
    return {
        "fates": (colonies + stretches, cohorts),
        "split": (stretches, colonies),
        "recovery": (colonies, cohorts),
        "detection_logit": (stretches, cohorts),
    }


def _season_parameters(problem: Problem, season: Arrays, blocks: list[Array]) -> dict[str, Array]:
    """Turn one season's blocks of coordinates into named parameters."""
    feeds, cohorts = season["feeds"], len(season["day"])
    recovery, split = blocks[density.OF_RECOVERY], blocks[density.OF_SPLIT]
    fates, detection = blocks[density.OF_FATES], blocks[density.OF_DETECTION]
    colonies, draws = feeds.shape[1], len(recovery)
    to_sigma = np.exp if cohorts > 1 else np.abs  # See ``walks.log_odds``.
    parameters = {
        "prior_recovery": expit(recovery[:, :colonies]),
        "fate_sigma": to_sigma(fates[:, 0]),
        "fate_level": np.where(season["possible_fate"], fates[:, 1::cohorts], np.nan),
        "upstream_sighting_logit": np.where(season["estimated"][-1], detection[:, 0], np.nan),
        "detection_sigma": to_sigma(detection[:, 1]),
        "detection_level": np.where(season["estimated"][:-1], detection[:, 2::cohorts], np.nan),
    }
    if len(season["deposition_prior"]):
        parameters["colony_detection_logit"] = recovery[:, colonies : 2 * colonies]
        parameters["colony_detection_rise"] = np.exp(recovery[:, 2 * colonies :])
    if problem.options["shared_split"]:
        parameters["split_offset"] = split.reshape(draws, *feeds.shape)
    else:
        further = np.array(problem.coords["further_reach"])
        colony, rank = np.nonzero(further <= feeds.sum(axis=0)[:, None])
        parameters["split_logit"] = np.full((draws, len(further), 1, colonies), np.nan)
        parameters["split_logit"][:, rank, 0, colony] = split
    return parameters


def _shared_parameters(problem: Problem, blocks: list[Array]) -> dict[str, Array]:
    """Turn the shared blocks of coordinates into deposition and the shared split, where fitted."""
    split, deposition = blocks[density.SHARED_SPLIT], blocks[density.DEPOSITION]
    stretches, colonies = problem.data["feeds"].shape
    parameters = {}
    if deposition.size:
        parameters["deposition"] = expit(deposition)
    if split.size:
        log_weights = split[:, 1:].reshape(len(split), colonies, stretches - 1)
        last = -log_weights.sum(axis=2, keepdims=True)
        parameters["shared_split"] = softmax(np.concatenate([log_weights, last], axis=2), axis=2)
        parameters["split_sigma"] = np.exp(split[:, 0])
    return parameters
