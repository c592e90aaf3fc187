"""Comparisons between two studies' estimates of one thing. Neither study knows of the other."""

import polars as pl

from predation_dagster.results.frames import comparison_row
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.estimates import Comparison, Row
from predation_dagster.study_kit.tables import OF_A_POPULATION, REPRODUCTION

_SOURCE = "Not published: this warehouse's smolt_predation"
_SAME_SMOLTS = ["prey", "rear_type", "route", "year", "location", "predator"]


def added_to(comparisons: pl.DataFrame, estimates: pl.DataFrame) -> pl.DataFrame:
    """Add these comparisons to the studies' own, in place of any that an earlier release stored there."""
    return pl.concat([comparisons.filter(pl.col("source") != _SOURCE), _estuary_rates(estimates)])


def _estuary_rates(estimates: pl.DataFrame) -> pl.DataFrame:
    """Set each rate in the estuary from a whole route beside that from the smolts counted entering it."""
    fitted = estimates.filter(OF_A_POPULATION, pl.col("estimate").is_not_null(), basis="tags")
    of_routes = fitted.filter(study="smolt_survival", quantity="conditional_predation_probability")
    at_entry = fitted.filter(study="smolt_predation", quantity="predation_probability")
    pairs = of_routes.join(at_entry, on=_SAME_SMOLTS, nulls_equal=True, suffix="_at_entry")
    return REPRODUCTION.of(
        comparison_row("smolt_survival", _comparison(pair))
        for pair in pairs.sort("year", "prey", "location", "predator").to_dicts()
    )


def _comparison(pair: Row) -> Comparison:
    """Compare a pair of estuary rates, with the one from ``smolt_predation`` as the reference."""
    fish = f"{pair['prey']} ({pair['rear_type']})" if pair["rear_type"] else pair["prey"]
    dam = wording.place(pair["denominator_site"]).removesuffix(" Dam")
    return Comparison(
        _SOURCE,
        f"Share of {fish} passing {dam} eaten by {pair['predator']} at {pair['location']}, {pair['year']}",
        pair["estimate_at_entry"],
        pair["estimate"],
        published_interval=(pair["lower_at_entry"], pair["upper_at_entry"]),
        note="The two studies share their priors and many tags, so this checks the models and not the data.",
        year=pair["year"],
    )
