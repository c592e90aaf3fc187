"""What becomes of a rate that rests on a report which may be older than the colony's scan."""

import polars as pl

from predation_dagster.study_kit import caveats
from predation_dagster.study_kit.estimates import Estimate


def allowing_for(early: pl.DataFrame, label: Estimate, tags_found: int) -> Estimate:
    """Mark a rate as a provisional minimum if one of its tag reports ends before the scan.

    If no tag was found at all, the rate is withheld as ``awaiting_scan``. ``early`` lists such reports.
    """
    own = early.filter(pl.col("sha256").is_in(list(label.files)), year=label.year)
    if own.is_empty():
        return label
    tags = own["fish"].sum()
    if not tags_found:
        return label.but(caveats=()).withheld("awaiting_scan", caveats.REPORT_BEFORE_SCAN(tags=tags))
    return label.but(status="provisional").minimum(caveats.SOME_REPORTS_BEFORE_SCAN(tags=tags))
