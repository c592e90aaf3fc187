"""Which year stands for a population."""

import polars as pl

from predation_dagster.study_kit.estimates import SURVIVAL, UNSCANNED

KEY = ["prey", "rear_type", "year"]
RECENT_YEARS = 10


def best_scanned(estimates: pl.DataFrame) -> pl.DataFrame:
    """Choose, of each population's last ten years, the latest that lacks fewest colonies' scans.

    The newest come first. The last year can lack most colonies, and would then make the birds look harmless.
    """
    fitted = estimates.filter(pl.col("estimate").is_not_null(), quantity=SURVIVAL)
    years = estimates.filter(quantity=UNSCANNED).join(fitted, on=KEY, how="semi", nulls_equal=True)
    recent = years.filter(pl.col("year") > pl.col("year").max().over(KEY[:2]) - RECENT_YEARS)
    best = recent.sort(-pl.col("estimate"), "year").unique(KEY[:2], keep="last")
    return best.sort("year", "prey", descending=[True, False]).select(KEY)
