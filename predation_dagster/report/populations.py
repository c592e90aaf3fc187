"""What each population's page says, in the order of its life."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

import polars as pl

from predation_dagster.base import code
from predation_dagster.report import series
from predation_dagster.report.rendering import Drawn, Picture
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.estimates import CUMULATIVE, Row
from predation_dagster.study_kit.finding import Finding, Stage
from predation_dagster.study_kit.species import SALMONIDS

TITLES = {"river": "The river", "estuary": "The estuary", "return": "The return", "outlook": "The outlook"}
_MEANINGS = {
    "river": "Smolts going down the river, past the dams.",
    "estuary": "Smolts between Bonneville Dam and the sea.",
    "return": "Adults coming back up the river.",
    "outlook": "What models say of the years to come.",
}


@dataclass(frozen=True)
class Part:
    stage: str
    title: str
    meaning: str
    latest: Sequence[Row]
    findings: list[Finding]
    pictures: list[Picture]
    elsewhere: list["Population"]
    """Other groups of the same species that have this part, when this one does not."""


@dataclass(frozen=True)
class Population:
    prey: str
    stages: frozenset[str]
    places: tuple[str, ...] = ()
    """Where its annual figures are from."""
    species: str | None = None
    followed_above: str | None = None
    """The dam above which its adults are followed along the river, if they are."""
    route_ends: tuple[str, str] | None = None
    """The first and last dams of its smolts' route, if they are followed down one."""

    @property
    def title(self) -> str:
        """Name the population for its page. One known only as adults is named with its place."""
        name = "salmon and steelhead together" if self.prey == SALMONIDS else wording.words(self.prey)
        if self.of_smolts or not self.places:
            return wording.capital(name)
        if self.followed_above:
            return f"{wording.capital(name)} above {wording.place(self.followed_above)}"
        if "all" in self.places:
            return f"{wording.capital(name)} along the river"
        return f"{wording.capital(name)} at {wording.places(self.places)}"

    def meaning_of(self, stage: str) -> str:
        """Say which part of the journey a stage is, for these fish."""
        if stage == "river" and self.route_ends:
            first, last = map(wording.place, self.route_ends)
            return f"Smolts going down, from {first} to {last}."
        return _MEANINGS[stage]

    @property
    def path(self) -> str:
        """Give the path of its page within the report.

        A name from a user's sheet or settings may be no safe name for a file, and is then replaced by its
        digest.
        """
        safe = re.fullmatch(r"[a-z0-9_-]{1,100}", self.prey)
        return f"populations/{self.prey if safe else code.digest(self.prey)}.html"

    @property
    def of_smolts(self) -> bool:
        """Whether it has figures or findings for smolts, in the river or the estuary."""
        return bool(self.stages & {"river", "estuary"})


def every(rows: pl.DataFrame, estimates: pl.DataFrame, sections: Sequence[Drawn]) -> list[Population]:
    """List the populations that have an annual figure or a finding. ``rows`` are from ``series.annual``."""
    known = set(rows.drop_nulls("prey").select("prey", "stage").rows())
    known |= {(each.prey, each.stage) for section in sections for each in section.findings if each.prey}
    found = []
    for name in sorted({prey for prey, _ in known}):
        annual, own = rows.filter(prey=name), estimates.filter(prey=name)
        totals = own.filter(quantity=CUMULATIVE, journey_stage="river")
        population = Population(
            name,
            stages=frozenset(stage for prey, stage in known if prey == name),
            places=tuple(annual["location"].unique().sort()),
            species=next(iter(own["prey_species"].drop_nulls()), None),
            followed_above=next(iter(annual.filter(location="all")["denominator_site"].drop_nulls()), None),
            route_ends=next(totals.select("reach_start", "reach_end").iter_rows(), None),
        )
        found.append(population)
    return found


def parts(
    population: Population, others: Sequence[Population], last: pl.DataFrame, sections: Sequence[Drawn]
) -> Iterator[Part]:
    """Give a population's page a part for each stage of life, with figures, findings and charts.

    ``last`` is the population's own rows, from ``series.latest``.
    """
    kin = [
        other
        for other in others
        if other != population and other.species and other.species == population.species
    ]
    for stage in get_args(Stage):
        here = (population.prey, stage)
        if stage not in population.stages and not population.of_smolts and not kin:
            continue  # Lamprey and sturgeon have no smolts.
        yield Part(
            stage,
            TITLES[stage],
            population.meaning_of(stage),
            last.filter(pl.col("predator") != series.ALL_INLAND, stage=stage).to_dicts(),
            [each for section in sections for each in section.findings if (each.prey, each.stage) == here],
            [each for section in sections for each in section.pictures if (each.prey, each.stage) == here],
            [other for other in kin if stage in other.stages and stage not in population.stages],
        )
