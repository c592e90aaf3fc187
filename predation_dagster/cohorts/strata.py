"""Splits a population's wild or hatchery smolts in two, where the dams saw one kind far more readily.

The kinds are told by what was known before the fish left: their length, release site or day of tagging.
"""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import polars as pl

from predation_models.problem import Array

_COHORT = ["population", "year", "route", "rear_type"]
THE_REST = "the rest"
FEWEST_TAGS = 1000
"""In each stratum."""
FALSE_SPLITS = 0.001
"""The chance of splitting fish that are alike, over all the splits and dams that are tried."""
LEAST_ODDS_RATIO = 2
"""Of being seen at some dam. A smaller difference hardly moves survival."""
_LENGTH_STEP = 10


def with_strata(fish: pl.DataFrame) -> pl.DataFrame:
    """Add ``stratum`` to smolts that have a ``history``, ``week``, ``length_mm`` and ``mark_date``."""
    parts = [fish.clear().with_columns(stratum=pl.lit(None, pl.String))]
    for cohort in fish.partition_by(_COHORT):
        stratum = pl.lit(None, pl.String)
        if split := _best_split(cohort):
            name, is_in_it = split
            stratum = pl.when(is_in_it).then(pl.lit(name)).otherwise(pl.lit(THE_REST))
        parts.append(cohort.with_columns(stratum=stratum))
    return pl.concat(parts)


def _best_split(cohort: pl.DataFrame) -> tuple[str, pl.Expr] | None:
    """Give the split whose two kinds differ most surely in detection, if the evidence is strong."""
    if cohort.height < 2 * FEWEST_TAGS:
        return None
    splits = list(_splits(cohort))
    dams = sorted({dam for history in cohort["history"].unique() for dam in history.split()[1:-1]})
    if not splits or not dams:
        return None
    best, best_score = None, -NormalDist().inv_cdf(FALSE_SPLITS / (2 * len(splits) * len(dams)))
    histories = [history.split() for history in cohort["history"].unique()]
    for dam in dams:
        passed = _known_to_pass(cohort, dam, histories)
        for name, is_in_it in splits:
            score, odds_ratio = _mantel_haenszel(passed, is_in_it)
            if score > best_score and not 1 / LEAST_ODDS_RATIO < odds_ratio < LEAST_ODDS_RATIO:
                best, best_score = (name, is_in_it), score
    return best


def _splits(cohort: pl.DataFrame) -> Iterator[tuple[str, pl.Expr]]:
    """Give each way to split the fish that leaves enough on both sides, named by one of its sides."""
    length, candidates = pl.col("length_mm"), {}
    for least in (cohort["length_mm"].drop_nulls() // _LENGTH_STEP * _LENGTH_STEP).unique().sort():
        candidates[f"tagged at {least:.0f} mm or more"] = length >= least
    for column, words in (("release_site", "released at"), ("mark_date", "tagged on")):
        common = cohort[column].drop_nulls().value_counts().filter(pl.col("count") >= FEWEST_TAGS)
        candidates |= {f"{words} {value}": pl.col(column) == value for value in common[column].sort()}
    for name, test in candidates.items():
        if FEWEST_TAGS <= cohort.select(test.sum()).item() <= cohort.height - FEWEST_TAGS:
            yield name, test.fill_null(False)


def _known_to_pass(cohort: pl.DataFrame, dam: str, histories: list[list[str]]) -> pl.DataFrame:
    """Give the fish seen both above and below a dam, and whether it saw them."""
    with_it = [places for places in histories if dam in places]
    above = {place for places in with_it for place in places[: places.index(dam)]}
    below = {place for places in with_it for place in places[places.index(dam) + 1 :]}
    passed = [" ".join(places) for places in histories if places[0] in above and places[-1] in below]
    seen = pl.col("history").str.split(" ").list.contains(dam)
    return cohort.filter(pl.col("history").is_in(passed)).with_columns(seen=seen)


def _mantel_haenszel(passed: pl.DataFrame, is_in_it: pl.Expr) -> tuple[float, float]:
    """Compare two kinds' chances of being seen, week by week. It gives the size of z, and the odds ratio."""
    seen = pl.col("seen")
    cells = [is_in_it & seen, is_in_it & ~seen, ~is_in_it & seen, ~is_in_it & ~seen]
    weeks = passed.group_by("week").agg(cell.sum().alias(str(at)) for at, cell in enumerate(cells))
    tables: Array = weeks.sort("week").drop("week").to_numpy().astype(float)
    own_seen, own_missed, others_seen, others_missed = tables[tables.sum(axis=1) > 1].T
    own, others = own_seen + own_missed, others_seen + others_missed
    fish, all_seen = own + others, own_seen + others_seen
    variance = np.sum(own * others * all_seen * (fish - all_seen) / (fish**2 * (fish - 1)))
    if variance < 5:  # Too few for the normal approximation.
        return 0.0, 1.0
    odds_ratio = np.sum(own_seen * others_missed / fish) / max(np.sum(own_missed * others_seen / fish), 1e-9)
    return float(abs(np.sum(own_seen - own * all_seen / fish)) / np.sqrt(variance)), float(odds_ratio)
