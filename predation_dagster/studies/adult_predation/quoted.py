"""The results of Payton et al. (2025), as rows. They have each year's own recovery of tags."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.studies.adult_predation import caveats
from predation_dagster.study_kit.estimates import KEPT_DRAWS, Estimate, Row
from predation_models.quoted import reconstituted

TABLE_2, RESULTS = "payton_2025/table_2", "payton_2025/results"
MISPRINTED_YEAR = 2023


def table_2(seed: int) -> Iterator[Estimate]:
    """Quote the share and number of sockeye eaten, by year and on average, from Table 2.

    Each year's draws are independent of the others': the paper does not say how much error they share.
    """
    table = published.read(TABLE_2)
    years = table["year"].drop_nulls().to_list()
    for row in table.iter_rows(named=True):
        label, year = _label(row, "Table 2"), row["year"]
        if year:
            label = label.but(year=year, sample_size=row["tags"], annual=True)
        else:
            label = label.but(years=years, sample_size=table["tags"].sum()).noting(
                caveats.QUOTED_INTERVAL_NARROW()
            )
        mean = "" if year else "mean_annual_"
        rate, eaten = (
            [row[name + end] for end in ("", "_lower", "_upper")] for name in ("probability", "consumed")
        )
        median, lower, upper = rate
        draws = reconstituted(np.random.default_rng([seed, year or 0]), median, lower, upper, KEPT_DRAWS)
        yield label.between(
            *rate, quantity=f"{mean}predation_probability", unit="probability", draws=draws if year else None
        )
        label = label.noting(caveats.WEIGHTED_BY_COUNT())
        if year == MISPRINTED_YEAR:
            label = label.noting(caveats.MISPRINT())
        yield label.between(*eaten, quantity=f"{mean}fish_consumed", unit="fish")


def shares_of_mortality() -> Iterator[Estimate]:
    """Quote the pelicans' share of sockeye deaths from the paper's text.

    The text gives only the least and the most of any year.
    """
    rows = published.read(RESULTS).filter(pl.col("quantity") == "share_of_mortality", location="all")
    for row in rows.iter_rows(named=True):
        label = _label(row, "Results").but(quantity=row["quantity"], unit="share", scenario=row["which"])
        yield label.between(row["estimate"], row["lower"], row["upper"])


def _label(row: Row, place: str) -> Estimate:
    """Give what the quoted rows share, citing ``place``, the part of the paper they are from."""
    return Estimate(
        basis="published_estimate",
        predator="american_white_pelican",
        prey="sockeye",
        life_stage="adult",
        interval="highest_density",
        caveats=(caveats.QUOTED(part=place), caveats.NESTING_ALONE()),
        files={row["sha256"]},
    )
