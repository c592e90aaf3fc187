"""What the smolt studies' rows have in common."""

import zlib
from typing import Any

import numpy as np
import polars as pl

from predation_dagster.smolt_kit import caveats
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.caveat import Caveat, CaveatCode
from predation_dagster.study_kit.estimates import Estimate, shared_order
from predation_models.problem import Array

RATE = "predation_probability"
REAR_TYPES, ROUTES = "wild_over_hatchery", "transported_over_in_river"
BEFORE, DURING = "before_management", "during_management"
PER_PAIR = "probability per pair"

TOLERATED = 0.05
"""A share of tags of unknown rearing, or of finds that cannot be used, too small to change a label."""

_FEW_FINDS_EACH = 2
"""With so few finds, the prior raises a colony's mean rate by half or more."""

DISPERSED = caveats.DISPERSED()

UNATTRIBUTED_FINDS = caveats.MANY_FINDS_UNATTRIBUTED, caveats.FEW_FINDS_UNATTRIBUTED
FINDS_OUTSIDE_REACHES = caveats.MANY_FINDS_OUTSIDE, caveats.FEW_FINDS_OUTSIDE
"""For ``leaving_out``: the caveat for many such finds, and that for few."""

_SHORT_PLURALS = {
    "caspian_tern": "terns",
    "double_crested_cormorant": "cormorants",
    "brandts_cormorant": "cormorants",
    "american_white_pelican": "pelicans",
    "unassigned": "birds",
}


def smolts(**labels: Any) -> Estimate:
    """Start an estimate with these labels. By default it is a probability, from smolts' tags."""
    return Estimate(**{"basis": "tags", "life_stage": "smolt", "unit": "probability", **labels})


def sole_rear_type(rows: pl.DataFrame, count: str) -> str | None:
    """Give wild or hatchery if the tags are all of that, but for a few of unknown rearing.

    Otherwise give None. ``count`` names the column that counts the tags.
    """
    tags = dict(rows.group_by("rear_type").agg(pl.col(count).sum()).iter_rows())
    known = [name for name in tags if name != "unknown"]
    few_unknown = tags.get("unknown", 0) <= TOLERATED * sum(tags.values())
    return known[0] if len(known) == 1 and few_unknown else None


def kinds_of_fish(rows: pl.DataFrame, count: str, may_combine: bool) -> dict[str | None, pl.DataFrame]:
    """Give a cohort's rows of wild fish and of hatchery fish, and under None all its rows if it is mixed."""
    if sole := sole_rear_type(rows, count):
        return {sole: rows.filter(rear_type=sole)}
    kinds: dict[str | None, pl.DataFrame] = {None: rows} if may_combine else {}
    apart = {name: rows.filter(rear_type=name) for name in ("wild", "hatchery")}
    return kinds | {name: own for name, own in apart.items() if own.height}


def alone(rear_type: str | None) -> Caveat | None:
    """Give the caveat for tags of wild or of hatchery fish alone, if they are."""
    return caveats.ONE_REAR_TYPE(rear_type=rear_type) if rear_type else None


def short_plural(bird: str) -> str:
    """Name a bird briefly, as in ``terns``."""
    return _SHORT_PLURALS.get(bird) or wording.plural(bird)


def leaving_out(label: Estimate, found: int, unused: int, codes: tuple[CaveatCode, CaveatCode]) -> Estimate:
    """Note the finds that may be a bird's own and are not in its rate. Many of them make it a minimum."""
    many, few = codes
    if unused > TOLERATED * (found + unused):
        return label.minimum(many(unused=unused, found=found))
    return label.noting(few(unused=unused, found=found)) if unused else label


def allowing_for_few_finds(label: Estimate, finds: int, rates: int = 1) -> Estimate:
    """Flag a rate, or a sum of so many, whose finds are few beside the prior's worth of one find for each."""
    if 0 < finds <= _FEW_FINDS_EACH * rates:
        return label.but(is_mostly_prior=True).noting(caveats.RATE_IS_MOSTLY_PRIOR(finds=finds))
    return label


def summarized(label: Estimate, quantity: str, draws: Array, **labels: Any) -> Estimate:
    """Make a quantity's estimate from draws: the median, and the 2.5th and 97.5th percentiles.

    Those are what the report of Evans et al. (2019) gives.
    """
    return label.but(quantity=quantity, **labels).from_draws(draws, "equal_tailed")


def sharing_deposition(label: Estimate, deposition: Array) -> Estimate:
    """Order an estimate's published draws so that all of one bird's rows share its deposition.

    A bird's deposition comes from one experiment, whatever the year or the fish.
    """
    return label.but(order=shared_order(deposition, f"deposition of {label.predator}"))


def colony_and_bird(label: Estimate) -> str:
    """Give the label of a posterior's ``colony`` dimension, such as ``ESANIS:caspian_tern``."""
    return f"{label.location}:{label.predator}"


def own_seed(seed: int, label: Estimate) -> int:
    """Fits that shared a seed would have correlated draws, and sums of them too wide an interval."""
    names = (label.location, label.predator, label.prey, label.route, label.year, label.scenario)
    further: tuple[str | None, ...] = ()
    if label.fish_group or label.is_side_route or label.rear_type:
        further = (label.fish_group, label.compared_with, label.rear_type, label.river_route)
    return zlib.crc32(repr((seed, *names, *further)).encode())


def own_rng(seed: int, label: Estimate) -> np.random.Generator:
    """Give a random generator that is seeded by the study's seed and an estimate's labels."""
    return np.random.default_rng(own_seed(seed, label))
