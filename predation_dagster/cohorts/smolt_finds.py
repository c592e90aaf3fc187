"""The finds of smolts' tags with their birds, and the scans that they show."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from predation_dagster.cohorts import colonies, smolt_predators
from predation_dagster.cohorts.smolt_tables import SCANS
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.river.entries import Presence
from predation_dagster.river.smolts import SmoltRiver

_SCAN_KEY = ["colony", "year", "predator"]


@dataclass(frozen=True)
class Finds:
    """What is known of the colonies of the estuary, or of the routes."""

    of_known_birds: pl.DataFrame
    of_unknown_birds: pl.DataFrame
    """On colonies that the river gives no birds."""
    listed_scans: pl.DataFrame
    scan_dates: pl.DataFrame

    @classmethod
    def on(
        cls,
        birds: Mapping[str, Mapping[str, Presence]],
        known: Tagged,
        inferred_dates: pl.DataFrame,
        river: SmoltRiver,
    ) -> "Finds":
        """Take the finds and scans of these colonies, and name each find's bird."""
        here = pl.col("colony").is_in(list(birds))
        listed = known.scans.filter(here)
        dates = smolt_predators.scan_dates(listed, inferred_dates)
        found = smolt_predators.attributed(known.finds.filter(here), dates, river, birds)
        has_birds = pl.col("colony").is_in([code for code in birds if birds[code]])
        return cls(found.filter(has_birds), found.filter(~has_birds), listed, dates)

    def scans(self) -> pl.DataFrame:
        """Count the tags found by colony, year and bird.

        A listed scan that names a bird shows that its ground was searched, whether or not a tag was found.
        """
        found = pl.concat([self.of_known_birds, self.of_unknown_birds])
        counts = (
            found.rename({"scan_year": "year"})
            .group_by(_SCAN_KEY)
            .agg(pl.col("inferred").any(), tags_found=pl.len())
        )
        named = self.listed_scans.drop_nulls("predator").select(_SCAN_KEY)
        listed = self.listed_scans.select("colony", "year", listed=True).unique()
        searched = pl.concat([counts.select(_SCAN_KEY), named]).unique()
        return (
            colonies.scanned(found, self.listed_scans)
            .join(searched, on=["colony", "year"], how="left")
            .join(counts, on=_SCAN_KEY, how="left")
            .join(listed, on=["colony", "year"], how="left")
            .with_columns(pl.col("tags_found").fill_null(0), pl.col("inferred", "listed").fill_null(False))
        )


def scans(estuary: Finds, routes: Finds) -> pl.DataFrame:
    """Put both studies' scans in one table. A row that they agree on is there once."""
    rows = pl.concat(
        [
            estuary.scans().with_columns(for_estuary=True, for_routes=False),
            routes.scans().with_columns(for_estuary=False, for_routes=True),
        ]
    )
    merged = rows.group_by(*_SCAN_KEY, "tags_found", "inferred").agg(
        pl.col("for_estuary", "for_routes", "listed").any()
    )
    return merged.sort(SCANS.key)
