"""The report's own figures, as rows. It prints no weekly counts, so they cannot be refitted from it."""

from collections.abc import Iterator
from typing import Any

from predation_dagster import published
from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.smolt_kit import caveats, labels
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit.caveats import FROM_A_TABLE
from predation_dagster.study_kit.estimates import KEPT_DRAWS, Estimate, Row
from predation_models.quoted import divisor_scores, reconstituted

REPORT = "Evans et al. (2019)"

_PRINTED_ZERO = 0.00025
"""A bound printed as 0 is under 0.05%. The draws take the middle of that."""


def annual_rates(settings: SmoltPredation) -> Iterator[Estimate]:
    """Quote each year's rate, with draws that share the error in its bird's deposition.

    A bird that the user has removed from the river has no deposition, and so no rows.
    """
    for row in _table("annual_rates"):
        if row["predator"] not in settings.colonies.get(row["colony"], {}):
            continue
        rate = _quote(row, labels.RATE, f"Table {row['table']}")
        rate = rate.but(route=row["route"], year=row["year"], sample_size=row["tags"], annual=True)
        ends = max(row["lower"], _PRINTED_ZERO), row["upper"]
        rng, bird = (
            labels.own_rng(settings.sampler.seed, rate),
            settings.colonies[row["colony"]][row["predator"]],
        )
        draws = reconstituted(rng, row["estimate"], *ends, KEPT_DRAWS)
        deposition = divisor_scores(rng, draws, bird.deposition, row["estimate"] * row["tags"])
        rate = rate.but(draws=draws[labels.sharing_deposition(rate, deposition).order])
        yield rate.minimum(labels.DISPERSED) if row["year"] in bird.dispersed_years else rate


def period_means() -> Iterator[Estimate]:
    """Quote the report's mean rates for the periods before and during management.

    They reach back to years whose rates the report does not print.
    """
    for row in _table("period_means"):
        years = range(row["first_year"], row["last_year"] + 1)
        mean = _quote(row, "reported_mean_predation_probability", f"Table {row['table']}")
        mean = mean.but(scenario=row["period"], years=list(years))
        mean = mean.noting(caveats.REPORTED_YEARS(years=list(years)))
        if len(years) > 1:
            mean = mean.noting(caveats.REPORTED_INTERVAL_NARROW())
        yield mean


def scans_of_2018() -> Iterator[Estimate]:
    """Quote the report's figures on the colonies' scans of 2018, from its Tables 1 and 2."""
    for row in _table("tables_1_2"):
        quote = _quote(row | {"population": None}, row["quantity"], f"Table {row['table']}")
        quote = quote.but(route=None, year=2018, unit=row["unit"], interval=row["interval"])
        yield quote.noting(FROM_A_TABLE(text=row["note"]))


def odds_ratios() -> Iterator[Estimate]:
    """Quote Table 4's odds ratios of being eaten: wild to hatchery, and barged to in-river."""
    for row in _table("odds_ratios"):
        first, last, route = row["first_year"], row["last_year"], IN_RIVER
        ratio = _quote(row, "odds_ratio", "Table 4").but(unit="odds ratio", scenario=row["contrast"])
        ratio = ratio.but(route=route if row["contrast"] == labels.REAR_TYPES else None)
        if row["contrast"] == labels.ROUTES:
            ratio = ratio.noting(caveats.BARGING_INCONSISTENT())
        years = list(range(first, last + 1))
        over_years = ratio.but(quantity="mean_odds_ratio", years=years).noting(
            caveats.FROM_YEARS(years=years)
        )
        yield ratio.but(year=first) if first == last else over_years


def per_pair_figures() -> Iterator[Estimate]:
    """Quote the report's rates per nesting pair, and its rates at the target colony sizes.

    They stand in for the per-pair analysis while too few colony sizes are known.
    """
    for row in _table("per_pair_rates"):
        yield _quote(row, "mean_per_pair_predation_probability", "Table 6").but(unit=labels.PER_PAIR)
    for row in _table("target_rates"):
        rate = _quote(row, "predation_probability_at_target", "Results")
        yield rate.but(scenario=f"{row['nesting_pairs']}_pairs")


def _table(name: str) -> Iterator[dict[str, Any]]:
    """Read the rows of one of the report's tables."""
    return published.read(f"evans_2019/{name}").iter_rows(named=True)


def _quote(row: Row, quantity: str, place: str) -> Estimate:
    """Make an estimate of one printed figure, citing ``place``, its part of the report."""
    return labels.smolts(
        basis="published_estimate",
        quantity=quantity,
        location=row["colony"],
        predator=row["predator"],
        prey=row["population"],
        route=IN_RIVER,
        caveats=(caveats.QUOTED(part=place),),
        files={row["sha256"]},
    ).between(row["estimate"], row["lower"], row["upper"], interval="equal_tailed")
