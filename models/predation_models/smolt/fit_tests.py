"""Checks of whether the estuary's model suits a season's finds."""

import numpy as np

from predation_models.problem import Array
from predation_models.survival.fit_tests import mantel_haenszel


def weekly_finds(available: Array, recovered: Array, chance_found: Array, rng: np.random.Generator) -> float:
    """Give the posterior predictive chance that the model's own finds would stray as far from it as these.

    ``chance_found`` has a row for each draw, shaped like the counts. The distance is Freeman and Tukey's.
    Weekly rates bend to most patterns, so this fails mainly when more tags were found than the priors allow.
    """
    expected = np.sqrt(available * chance_found)
    replicated = rng.binomial(available, chance_found)
    observed, simulated = (
        ((np.sqrt(finds) - expected) ** 2).reshape(len(chance_found), -1).sum(axis=1)
        for finds in (recovered, replicated)
    )
    return float(np.mean(simulated >= observed))


def two_kinds_alike(available: Array, recovered: Array) -> float | None:
    """Test whether two kinds of fish, as (kind, week), had their tags found equally often within weeks."""
    tables = np.stack([recovered, available - recovered], axis=2).transpose(1, 0, 2)
    return mantel_haenszel([table for table in tables if table.sum(axis=1).all()]).p_value
