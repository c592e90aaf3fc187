"""Which colony takes most of a population, over the years and with a probability."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from predation_dagster.smolt_kit.recovery_caveats import ONLY_LATER_SCANS, SCAN_SHOWN_BY_FEW_TAGS
from predation_dagster.studies.smolt_survival.caveats import LARGEST_COLONY, MEAN_OF_SCANNED_YEARS
from predation_dagster.study_kit import estimates
from predation_dagster.study_kit.denominators import MODEL_DRAWS
from predation_dagster.study_kit.estimates import COLONY_RATE, KEPT_DRAWS, Estimate
from predation_models.problem import Array

MEAN, LARGEST = "mean_colony_predation_probability", "largest_colony_probability"
FEWEST_YEARS = 3
"""A colony needs a rate in so many years, and two colonies need so many in common to be compared."""
_DOUBTFUL_SCANS = {ONLY_LATER_SCANS.code, SCAN_SHOWN_BY_FEW_TAGS.code}

ByYear = Mapping[int, Array]


def over_years(rows: Sequence[Estimate]) -> Iterator[Estimate]:
    """Give each colony's mean rate, and the chance that it is the largest, by population and rear type."""
    fish: dict[tuple[str | None, ...], dict[str, list[Estimate]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        is_scanned = not _DOUBTFUL_SCANS.intersection(caveat.code for caveat in row.caveats)
        if (
            row.quantity == COLONY_RATE
            and row.draws is not None
            and is_scanned
            and row.status != "provisional"
        ):
            fish[row.prey, row.rear_type][row.location].append(row)
    for colonies in fish.values():
        yield from _of_one_kind_of_fish(colonies)


def _of_one_kind_of_fish(colonies: Mapping[str, Sequence[Estimate]]) -> Iterator[Estimate]:
    rates = {code: _by_year(code, rows) for code, rows in colonies.items()}
    rates = {code: years for code, years in rates.items() if len(years) >= FEWEST_YEARS}
    rates = {
        code: years for code, years in rates.items() if not all(row.none_found for row in colonies[code])
    }
    for code, years in rates.items():
        label = _label(colonies[code])
        mean = label.but(quantity=MEAN).noting(MEAN_OF_SCANNED_YEARS(years=label.years))
        yield mean.from_draws(np.mean(list(years.values()), axis=0), "equal_tailed")
        others = [
            other for other in rates if other != code and len(_common(years, rates[other])) >= FEWEST_YEARS
        ]
        if others:
            beats_all = np.all([_takes_more(years, rates[other]) for other in others], axis=0)
            chance = label.but(quantity=LARGEST, denominator=MODEL_DRAWS, is_minimum=False)
            yield chance.but(estimate=float(beats_all.mean())).noting(LARGEST_COLONY(others=others))


def _label(rows: Sequence[Estimate]) -> Estimate:
    """Label a figure of one colony over its years, for all its birds together."""
    one_a_year = list({row.year: row for row in rows}.values())
    label = estimates.over_years(one_a_year).but(predator=None, fit_id=None, order=None, none_found=False)
    blank = label.but(estimate=None, lower=None, upper=None, interval=None, draws=None)
    return blank.but(
        status=estimates.over_years(rows).status,
        is_minimum=any(row.is_minimum for row in rows),
        is_poor_fit=sum(row.is_poor_fit for row in one_a_year) > len(one_a_year) / 2,
    )


def _by_year(code: str, rows: Sequence[Estimate]) -> ByYear:
    """Give draws of the share that a colony's birds ate in each year.

    Most of a rate's error is in recovery, which the colony's years share. So its years' draws are put in the
    same order, and each colony has an order of its own. Both err towards less certain ranks.
    """
    order = np.random.default_rng(zlib.crc32(code.encode())).permutation(KEPT_DRAWS)
    years: dict[int, Array] = defaultdict(lambda: np.zeros(KEPT_DRAWS))
    for row in rows:
        assert row.year is not None and row.draws is not None
        years[row.year] += row.draws
    return {year: np.sort(draws)[order] for year, draws in years.items()}


def _common(first: ByYear, second: ByYear) -> list[int]:
    return sorted(first.keys() & second.keys())


def _takes_more(first: ByYear, second: ByYear) -> Array:
    """Say for each draw whether the first colony took more, over the years in which both have a rate."""
    return np.sum([first[year] - second[year] for year in _common(first, second)], axis=0) > 0
