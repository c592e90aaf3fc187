"""Every passage of a dam by a smolt, whatever its population, for the groups that enter above the dams."""

import polars as pl

from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.river.smolts import ESTUARY, SmoltRiver
from predation_dagster.sources.ptagis.tables import TAG_CODE
from predation_dagster.sources.ptagis.tag_numbers import tag_codes

PASSAGES = Table(
    "cohorts.smolt_passages",
    "Each detection site of a route at which a fish was seen as a smolt, in each year.",
    [
        TAG_CODE,
        Column("year", pl.Int32, "The calendar year."),
        Column("site_code", pl.String, "The detection site."),
        Column("dam", pl.String, "The dam's code, or estuary."),
        Column("day", pl.Date, "The day of its last record there."),
        Column("taken", pl.Boolean, "It may have left the river there, in a barge or a truck."),
        SHA256,
    ],
)


def passages(visits: pl.DataFrame, taken: pl.DataFrame, river: SmoltRiver) -> pl.DataFrame:
    """Name the dam of each visit to a route's detectors, and mark those that are among ``taken``."""
    detectors = set()
    for route in river.routes.values():
        detectors |= {(site, ESTUARY, 0) for site in route.estuary_detectors}
        for code, dam in route.dams.items():
            detectors |= {(site, code, first_year) for site, first_year in dam.detectors.items()}
            detectors |= {(site, code, 0) for site in dam.release_sites}
    schema = pl.Schema({"site_code": visits["site_code"].dtype, "dam": pl.String(), "first_year": pl.Int32()})
    seen = (
        visits.join(pl.DataFrame(sorted(detectors), schema=schema, orient="row"), on="site_code")
        .filter(pl.col("year") >= pl.col("first_year"))
        .join(taken, on=["tag", "site_code", "year"], how="left")
        .sort("tag", "year", "site_code")
    )
    return PASSAGES.conform(
        seen.with_columns(
            tag_codes(seen["tag"]), pl.col("taken").fill_null(False), day=pl.col("time").dt.date()
        )
    )
