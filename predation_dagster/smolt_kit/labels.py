"""What the smolt studies' rows have in common."""

import zlib
from typing import Any

import numpy as np
import polars as pl

from predation_dagster.study_kit.estimates import Estimate, shared_order
from predation_models.problem import Array

RATE = "predation_probability"
REAR_TYPES, ROUTES = "wild_over_hatchery", "transported_over_in_river"
BEFORE, DURING = "before_management", "during_management"
PER_PAIR = "probability per pair"

TOLERATED = 0.05
"""A share of tags of unknown rearing, or of finds that cannot be used, too small to change a label."""

DISPERSED = "birds left the colony during the run, and the tags that they dropped elsewhere are missed."


def smolts(**labels: Any) -> Estimate:
    return Estimate(**{"basis": "tags", "life_stage": "smolt", "unit": "probability", **labels})


def sole_rear_type(rows: pl.DataFrame, count: str) -> str | None:
    """Set where the tags are of wild or of hatchery fish, but for a few of unknown rearing."""
    tags = dict(rows.group_by("rear_type").agg(pl.col(count).sum()).iter_rows())
    known = [name for name in tags if name != "unknown"]
    few_unknown = tags.get("unknown", 0) <= TOLERATED * sum(tags.values())
    return known[0] if len(known) == 1 and few_unknown else None


def alone(rear_type: str | None) -> str | None:
    return rear_type and f"These are {rear_type} fish alone, and do not stand for the whole population."


def leaving_out(label: Estimate, found: int, unused: int, what: str) -> Estimate:
    """A bird's rate is a minimum if many of the finds that may be its own are not in it."""
    why = f"{unused:,} tags found {what}, beside this bird's {found:,}."
    if unused > TOLERATED * (found + unused):
        return label.minimum(why)
    return label.noting(f"Not counted: {why}") if unused else label


def summarized(label: Estimate, quantity: str, draws: Array, **labels: Any) -> Estimate:
    """The report gives medians, with the 2.5th and 97.5th percentiles."""
    return label.but(quantity=quantity, **labels).from_draws(draws, "equal_tailed")


def sharing_deposition(label: Estimate, deposition: Array) -> Estimate:
    """A bird's deposition comes from one experiment, whatever the year or the fish."""
    return label.but(order=shared_order(deposition, f"deposition of {label.predator}"))


def colony_and_bird(label: Estimate) -> str:
    """A label of a posterior's ``colony`` dimension, such as ``ESANIS:caspian_tern``."""
    return f"{label.location}:{label.predator}"


def own_seed(seed: int, label: Estimate) -> int:
    """Fits that shared a seed would have correlated draws, and sums of them too wide an interval."""
    names = (label.location, label.predator, label.prey, label.route, label.year, label.scenario)
    return zlib.crc32(repr((seed, *names)).encode())


def own_rng(seed: int, label: Estimate) -> np.random.Generator:
    return np.random.default_rng(own_seed(seed, label))
