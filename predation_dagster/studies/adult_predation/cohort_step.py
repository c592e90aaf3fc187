"""The step that builds the adult cohorts."""

import polars as pl

from predation_dagster.cohorts import adult, adult_tables, colonies, report_gaps, tagged
from predation_dagster.cohorts.tagged import Tagged
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.studies.adult_predation.settings import AdultPredation

BUSY_SITE = 0.25
"""The share of a year's fish at an unlisted site that earns a warning."""


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    river = inputs.settings(AdultPredation)
    known = Tagged.read(inputs, river.colonies)
    events, found, scans = known.events, known.finds, known.scans
    everyone = adult.adult_fish(events, known.tags, found, known.excluded, river)
    fish, left_out = everyone.filter(pl.col("reason").is_null()), everyone.drop_nulls("reason")
    unlisted = adult.unlisted_sites(events, fish, river)
    seen = unlisted.join(fish.group_by("species", "year").agg(cohort=pl.len()), on=["species", "year"])
    if busy := sorted(set(seen.filter(pl.col("fish") > BUSY_SITE * pl.col("cohort"))["site_code"])):
        inputs.warn(
            "unlisted_site",
            f"Many adults were detected at {', '.join(busy)}, which [adult_predation] does not name. "
            "If a ladder has a new code, add it. See cohorts.adult_unlisted_sites.",
        )
    return [
        fish,
        adult.daily(fish),
        adult.counted_by(fish, "origin"),
        adult.counted_by(left_out, "reason"),
        colonies.scanned(found, scans),
        unlisted,
        report_gaps.early_reports(fish, events, found, scans),
        left_out,
    ]


STEP = Step("adult_cohorts", adult_tables.TABLES, _build, tagged.INPUTS, [AdultPredation])
