"""The steps that work out each returning adult, and count them year by year."""

import polars as pl

from predation_dagster.cohorts import adult, adult_tables, colonies, report_gaps, tagged
from predation_dagster.cohorts.adult_settings import AdultCohorts
from predation_dagster.cohorts.adult_tables import ADULT_DAILY, ADULT_FISH, ADULT_ORIGINS
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.store.steps import Inputs, Step

BUSY_SITE = 0.25
"""The share of a year's fish at an unlisted site that earns a warning."""


def _build_fish(inputs: Inputs) -> list[pl.DataFrame]:
    """Build the table of returning adults, with those left out, the scans and gaps in reports.

    It also lists the sites that the river does not use, and warns if many adults were detected at one.
    """
    river = inputs.settings(AdultCohorts)
    known = Tagged.read(inputs, river.colony_codes)
    events, found, scans = known.events, known.finds, known.scans
    everyone = adult.adult_fish(events, known.tags, found, known.excluded, river)
    fish, left_out = everyone.filter(pl.col("reason").is_null()), everyone.drop_nulls("reason")
    unlisted = adult.unlisted_sites(events, fish, river)
    seen = unlisted.join(fish.group_by("species", "year").agg(cohort=pl.len()), on=["species", "year"])
    if busy := sorted(set(seen.filter(pl.col("fish") > BUSY_SITE * pl.col("cohort"))["site_code"])):
        inputs.warn(
            "unlisted_site",
            f"Many adults were detected at {', '.join(busy)}, which [river.adults] does not use. If a ladder "
            "has a new code, add it to its dam's ladders. See cohorts.adult_unlisted_sites.",
        )
    return [
        fish,
        adult.counted_by(left_out, "reason"),
        colonies.scanned(found, scans),
        unlisted,
        report_gaps.early_reports(fish, events, found, scans),
        left_out,
    ]


def _build_counts(inputs: Inputs) -> list[pl.DataFrame]:
    """Count the returning adults by day and by origin."""
    fish = inputs.scan(ADULT_FISH)
    origins = fish.select("species", "year", "origin").collect()
    return [adult.daily(fish), adult.counted_by(origins, "origin")]


def _years(inputs: Inputs) -> list[int]:
    """List the years that have returning adults, in order."""
    return inputs.scan(ADULT_FISH).select(pl.col("year").unique().sort()).collect()["year"].to_list()


STEPS = [
    Step("adult_cohorts", adult_tables.FISH_TABLES, _build_fish, tagged.INPUTS, [AdultCohorts]),
    Step(
        "adult_counts",
        [ADULT_DAILY, ADULT_ORIGINS],
        _build_counts,
        [ADULT_FISH],
        years=_years,
        yearly_inputs=[ADULT_FISH],
    ),
]
