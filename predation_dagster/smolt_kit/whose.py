"""Whose fish a population's figure is of."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from predation_dagster.cohorts.smolt_tables import SMOLT_ORIGINS
from predation_dagster.smolt_kit import caveats
from predation_dagster.smolt_kit.shipped_counts import SHIPPED_ORIGINS
from predation_dagster.store.steps import Inputs
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.estimates import Estimate

TABLES = (SMOLT_ORIGINS, SHIPPED_ORIGINS)
_MOST_OF_ONE_SITE, _MOST_OF_ONE_REAR_TYPE = 0.5, 0.9

_Key = tuple[bool, str | None, int | None, str | None]


@dataclass(frozen=True)
class Origins:
    """The release sites of the user's own smolts, and of the shipped ones."""

    own: pl.DataFrame
    shipped: pl.DataFrame
    _known: dict[_Key, tuple[bool, list[Caveat]]] = field(default_factory=dict)

    @classmethod
    def read(cls, inputs: Inputs) -> "Origins":
        return cls(inputs.read(SMOLT_ORIGINS), inputs.read(SHIPPED_ORIGINS))

    def is_in_proportion(self, population: str, year: int) -> bool:
        """Say whether a shipped year's wild and hatchery tags can be combined, as those of samples cannot."""
        fish = self.shipped.filter(population=population, year=year)
        return fish["sample"].is_null().all() or fish["rear_type"].n_unique() == 1

    def is_a_sample(self, label: Estimate) -> bool:
        """Say whether the shipped tags of one rear type's figure are a sample."""
        fish = self.shipped.filter(population=label.prey, year=label.year, rear_type=label.rear_type or "")
        return fish["sample"].count() > 0

    def marked(self, rows: Iterable[Estimate]) -> Iterable[Estimate]:
        """Say on each figure of a population's tags how they were sampled, and if most have one origin."""
        for row in rows:
            if row.upper is None or row.year is None or row.fish_group:
                yield row
                continue
            is_shipped = caveats.SHIPPED_COUNTS() in row.caveats
            key = is_shipped, row.prey, row.year, row.rear_type
            if key not in self._known:
                fish = (self.shipped if is_shipped else self.own).filter(population=row.prey, year=row.year)
                self._known[key] = _described(fish, row.rear_type)
            is_lopsided, notes = self._known[key]
            yield row.but(is_lopsided=is_lopsided).noting(*notes)


def _described(fish: pl.DataFrame, rear_type: str | None) -> tuple[bool, list[Caveat]]:
    """Give whether these fish are lopsided, and the caveats that say whose they are."""
    if rear_type:
        fish = fish.filter(rear_type=rear_type)
    if fish.is_empty():
        return False, []
    notes = [caveats.A_SAMPLE(how=how) for how in fish["sample"].drop_nulls().unique().sort()]
    lopsided = []
    name, share = _largest(fish, "rear_type")
    if not rear_type and name != "unknown" and share > _MOST_OF_ONE_REAR_TYPE:
        lopsided.append(caveats.MOSTLY_ONE_REAR_TYPE(share=share, rear_type=name))
    site, share = _largest(fish, "release_site")
    if site and share > _MOST_OF_ONE_SITE:
        lopsided.append(caveats.MOSTLY_ONE_SITE(share=share, site=site))
    return bool(lopsided), [*notes, *lopsided]


def _largest(fish: pl.DataFrame, column: str) -> tuple[str | None, float]:
    """Give a column's commonest value, and its share of the fish."""
    counts = fish.group_by(column).agg(pl.col("fish").sum()).sort("fish", column)
    value, most = counts.row(-1)
    return value, most / fish["fish"].sum()
