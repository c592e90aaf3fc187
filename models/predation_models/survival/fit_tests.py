"""Tests of whether a season's fish were alike, as the model takes them to be.

They are the tests of Burnham et al. (1987), made within each week. If the fish of a week are alike, then
neither their kind nor where they were seen before says anything of where they are seen next.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from predation_models.problem import Array
from predation_models.survival.inputs import NOT_FOUND, Season

OVERALL = "overall"
_LEAST_EXPECTED = 2
"""A table's columns are joined until every cell expects this many fish."""
_LEAST_VARIANCE = 5
"""With less, the normal approximation to a sum over tables is poor."""


@dataclass(frozen=True)
class ChiSquared:
    statistic: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float | None:
        """Give the chance of so large a statistic, or None if there was nothing to test."""
        return float(chdtrc(self.degrees_of_freedom, self.statistic)) if self.degrees_of_freedom else None


def tests(season: Season, is_of_one_kind: Array | None = None) -> dict[str, ChiSquared]:
    """Give the tests by name.

    Burnham's add up their tables, and find a misfit of any shape. The trend is the usual misfit, in which the
    fish that were seen before are the more, or the less, often seen again. Test 1 is made only for a season
    that pools two known kinds of fish, with ``is_of_one_kind`` marking the histories of either.
    """
    by_this_dam, by_earlier_dams = list(_test_2(season)), list(_test_3(season))
    seen_next = [np.column_stack([table[:, 0], table[:, 1:].sum(axis=1)]) for table in by_this_dam]
    seen_again = [
        np.column_stack([table[:, :-2].sum(axis=1), table[:, -2:].sum(axis=1)]) for table in by_earlier_dams
    ]
    by_kind = (
        {} if is_of_one_kind is None else {"burnham_test_1": _added(list(_test_1(season, is_of_one_kind)))}
    )
    return by_kind | {
        "burnham_test_2": _added(by_this_dam),
        "burnham_test_3": _added(by_earlier_dams),
        "seen_again_trend": mantel_haenszel([*seen_next, *seen_again]),
    }


def least_of(p_values: Iterable[float | None]) -> float | None:
    """Join tests into one p-value: the least, times the number that could be made (Bonferroni)."""
    made = [p_value for p_value in p_values if p_value is not None]
    return min(1.0, len(made) * min(made)) if made else None


def _sightings(season: Season) -> Array:
    """Mark where each history was seen: at the first dam, at each later one, and beyond the last."""
    at_the_start = np.ones(len(season.fish), bool) if season.entry is None else season.entry == 0
    return np.column_stack([at_the_start, season.seen])


def _went_on_from(season: Season, seen: Array, dam: int) -> Array:
    """Mark the histories that were seen at this dam and left in the river there."""
    barged = np.zeros(len(seen), bool) if season.barged is None else season.barged
    return seen[:, dam] & (~barged | seen[:, dam + 1 :].any(axis=1))


def _test_1(season: Season, is_of_one_kind: Array) -> Iterator[Array]:
    """Give, for each dam and week, two kinds' fish by whether they were seen there, and again."""
    seen = _sightings(season)
    for dam in range(seen.shape[1] - 1):
        seen_later = seen[:, dam + 1 :].any(axis=1)
        went_on = _went_on_from(season, seen, dam)
        yield from _weekly_tables(season, went_on, is_of_one_kind, seen_later.astype(int), 2)
        passed = seen[:, :dam].any(axis=1) & (seen[:, dam] | seen_later)
        yield from _weekly_tables(season, passed, is_of_one_kind, seen[:, dam].astype(int), 2)


def _test_2(season: Season) -> Iterator[Array]:
    """Give, for each dam and week, where the fish that it saw and those that it missed were seen next."""
    seen = _sightings(season)
    for dam in range(1, seen.shape[1] - 2):
        later = seen[:, dam + 1 :]
        passed = np.asarray(later.any(axis=1) & seen[:, : dam + 1].any(axis=1))
        yield from _weekly_tables(season, passed, seen[:, dam], later.argmax(axis=1), later.shape[1])


def _test_3(season: Season) -> Iterator[Array]:
    """Give, for each dam and week, what became of the fish that it saw, by whether they were seen before.

    The columns are each later place, then found on a colony and seen nowhere, then never heard of.
    """
    seen = _sightings(season)
    first = 1 if seen[:, 0].all() else 0  # Where every fish is known at the start, that is no sighting.
    for dam in range(first + 1, seen.shape[1] - 1):
        later = seen[:, dam + 1 :]
        unseen = later.shape[1] + (season.colony == NOT_FOUND)
        outcome = np.where(later.any(axis=1), later.argmax(axis=1), unseen)
        seen_before = np.asarray(seen[:, first:dam].any(axis=1))
        went_on = _went_on_from(season, seen, dam)
        yield from _weekly_tables(season, went_on, seen_before, outcome, later.shape[1] + 2)


def _weekly_tables(
    season: Season, counted: Array, in_first_row: Array, column: Array, columns: int
) -> Iterator[Array]:
    """Count each week's fish in a table of two rows."""
    for week in season.weeks:
        own, table = counted & (season.week == week), np.zeros((2, columns))
        np.add.at(table, (np.where(in_first_row[own], 0, 1), column[own]), season.fish[own])
        if table.sum(axis=1).all():
            yield table


def _added(tables: Sequence[Array]) -> ChiSquared:
    """Add up Pearson's statistic over the tables."""
    statistic, degrees_of_freedom = 0.0, 0
    for table in map(_without_thin_columns, tables):
        expected = _expected(table)
        statistic += float(((table - expected) ** 2 / expected).sum())
        degrees_of_freedom += table.shape[1] - 1
    return ChiSquared(statistic, degrees_of_freedom)


def _expected(table: Array) -> Array:
    return np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()


def _without_thin_columns(table: Array) -> Array:
    """Join the two thinnest columns, again and again, until each cell expects enough fish."""
    while table.shape[1] > 1 and _expected(table).min() < _LEAST_EXPECTED:
        table = table[:, np.argsort(table.sum(axis=0), kind="stable")]
        table = np.column_stack([table[:, 0] + table[:, 1], table[:, 2:]])
    return table


def mantel_haenszel(tables: Sequence[Array]) -> ChiSquared:
    """Test whether tables of two rows and two columns all lean one way."""
    excess, variance = 0.0, 0.0
    for table in tables:
        fish = table.sum()
        excess += table[0, 0] - _expected(table)[0, 0]
        variance += table.sum(axis=0).prod() * table.sum(axis=1).prod() / (fish**2 * (fish - 1))
    return ChiSquared(float(excess**2 / variance), 1) if variance >= _LEAST_VARIANCE else ChiSquared(0.0, 0)
