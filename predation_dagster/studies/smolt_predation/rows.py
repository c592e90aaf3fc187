"""From the draws of fits to rows of estimates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from predation_dagster.cohorts.smolt_tables import IN_RIVER, TRANSPORTED
from predation_dagster.smolt_kit import caveats, labels
from predation_dagster.smolt_kit.labels import summarized
from predation_dagster.store.fits import Fit
from predation_dagster.study_kit import estimates
from predation_dagster.study_kit.estimates import Estimate, draws_of
from predation_models.smolt.inputs import Season
from predation_models.smolt.trends import pooled_odds_ratio

THIN_WEEK = 50
"""Appendices C and D show a week's odds ratio if each group has more tags than this."""


_GROUPS_COMPARED = {
    labels.REAR_TYPES: ("rear_type", ("wild", "hatchery")),
    labels.ROUTES: ("route", (TRANSPORTED, IN_RIVER)),
}
"""By scenario: the column in which the two groups differ, and its value for each."""


@dataclass(frozen=True)
class ComparedYear:
    odds_ratio: Estimate
    season: Season
    rates: Sequence[Estimate]
    weeks: Sequence[Estimate]


def rates(label: Estimate, season: Season, fit: Fit, floor: float) -> Iterator[Estimate]:
    """Give a fit's annual rate, detection on the colony, and weekly rates if any tag was found.

    The fish whose tags were found were surely eaten, so no draw of the annual rate is below that ``floor``.
    """
    annual = np.maximum(fit["predation"], floor)
    yield summarized(labels.sharing_deposition(label, fit["deposition"]), labels.RATE, annual)
    label = label.but(annual=False)
    detection = label.but(caveats=(), is_minimum=False, is_mostly_prior=False, none_found=False)
    yield summarized(detection, "colony_detection_probability", fit["detection"]).but(draws=None)
    if label.none_found:
        return
    weekly = np.quantile(
        fit.select("weekly_predation", week=season.weeks.tolist()), [0.5, 0.025, 0.975], axis=0
    )
    label = label.but(quantity="weekly_predation_probability", interval="equal_tailed")
    for week, tags, (median, lower, upper) in zip(
        season.weeks, season.available, weekly.T.tolist(), strict=True
    ):
        yield label.between(median, lower, upper, week=week, sample_size=tags)


def compared(label: Estimate, season: Season, fit: Fit) -> ComparedYear:
    """Summarize one year's fit of two groups: the odds ratio, each one's rate, and weekly ratios."""
    column, names = _GROUPS_COMPARED[label.scenario or ""]
    rates = []
    for which, name, tags, found in zip(
        ("first", "second"), names, season.available, season.recovered, strict=True
    ):
        group = label.but(unit="probability", sample_size=int(tags.sum()), **{column: name})
        group = labels.sharing_deposition(group if found.any() else group.without_finds(), fit["deposition"])
        rates.append(summarized(group, "group_predation_probability", fit[f"{which}_predation"]))
    weeks = [
        summarized(
            label,
            "weekly_odds_ratio",
            fit.select("weekly_odds_ratio", week=week),
            week=week,
            sample_size=int(tags.sum()),
        )
        for week, tags in zip(season.weeks.tolist(), season.available.T, strict=True)
        if tags.min() > THIN_WEEK
    ]
    return ComparedYear(summarized(label, "odds_ratio", fit["odds_ratio"]), season, rates, weeks)


def odds_ratios(years: Sequence[ComparedYear], min_rate: float) -> Iterator[Estimate]:
    """Give each year's odds ratio with its groups' rates, and the mean ratio over all the years.

    A year's ratio is given only where both rates are high enough to matter.
    """
    series = defaultdict(list)
    for year in years:
        row = year.odds_ratio
        series[row.location, row.predator, row.prey, row.rear_type, row.scenario].append(year)
        yield from year.rates
        if min(rate.estimate or 0 for rate in year.rates) < min_rate:
            row = row.withheld("too_few_tags", caveats.TOO_FEW_EATEN(least_rate=min_rate))
        yield from [row, *(year.weeks if row.estimate is not None else ())]
    # Dropping the years with a low rate would drop those in which the groups differ most.
    for own in series.values():
        recovered = np.array([year.season.recovered.sum(axis=1) for year in own])
        if len(own) > 1 and recovered.any():
            available = np.array([year.season.available.sum(axis=1) for year in own])
            ratios = [year.odds_ratio for year in own]
            mean = pooled_odds_ratio(draws_of(ratios), available, recovered)
            yield summarized(over_years(ratios), "mean_odds_ratio", mean)


def over_years(rows: Sequence[Estimate]) -> Estimate:
    """Label a figure made from several years, noting those quoted, assumed or with no find."""
    quoted = [row.year for row in rows if row.basis == "published_estimate"]
    assumed = [row.year for row in rows if row.status == "assumed_detection"]
    empty = [row.year for row in rows if row.none_found]
    label = estimates.over_years(rows).but(fit_id=None, basis="from_quoted" if quoted else "tags")
    return label.noting(
        caveats.FROM_YEARS(years=label.years),
        caveats.FROM_PUBLISHED_RATES(years=quoted) if quoted else None,
        caveats.DETECTION_ASSUMED_IN_YEARS(years=assumed) if assumed else None,
        caveats.NO_TAG_FOUND_IN_YEARS(years=empty) if empty else None,
    )
