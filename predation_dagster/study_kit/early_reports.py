"""What becomes of a rate that rests on a report which may be older than the colony's scan."""

import polars as pl

from predation_dagster.study_kit.estimates import Estimate


def allowing_for(early: pl.DataFrame, label: Estimate, tags_found: int) -> Estimate:
    own = early.filter(pl.col("sha256").is_in(list(label.files)), year=label.year)
    if own.is_empty():
        return label
    why = (
        f"{own['fish'].sum():,} of this year's tags are in a report that ends before the scan and shows no "
        "find. Export it again or, if it is newer than the scan, list the scan in colony_scans."
    )
    if not tags_found:
        return label.but(note=None).withheld("awaiting_scan", why)
    return label.but(status="provisional").minimum(why)
