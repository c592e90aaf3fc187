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
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.finding import Finding, Stage

TITLES = {"river": "The river", "estuary": "The estuary", "return": "The return", "outlook": "The outlook"}
_MEANINGS = {
    "river": "Smolts going down, from Lower Granite Dam to Bonneville Dam.",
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

    @property
    def title(self) -> str:
        name = "salmon and steelhead together" if self.prey == series.GROUPED else wording.words(self.prey)
        if self.of_smolts or not self.places:
            return wording.capital(name)
        where = (
            "above Bonneville Dam" if "all" in self.places else f"at {wording.place('+'.join(self.places))}"
        )
        return f"{wording.capital(name)} {where}"

    @property
    def path(self) -> str:
        """A name from a user's sheet or settings may be no safe name for a file."""
        safe = re.fullmatch(r"[a-z0-9_-]{1,100}", self.prey)
        return f"populations/{self.prey if safe else code.digest(self.prey)}.html"

    @property
    def of_smolts(self) -> bool:
        return bool(self.stages & {"river", "estuary"})


def every(rows: pl.DataFrame, sections: Sequence[Drawn]) -> list[Population]:
    known = set(rows.drop_nulls("prey").select("prey", "stage").rows())
    known |= {(each.prey, each.stage) for section in sections for each in section.findings if each.prey}
    names = sorted({prey for prey, _ in known})
    return [
        Population(
            name,
            frozenset(stage for prey, stage in known if prey == name),
            tuple(rows.filter(prey=name)["location"].unique().sort()),
        )
        for name in names
    ]


def parts(
    population: Population, others: Sequence[Population], last: pl.DataFrame, sections: Sequence[Drawn]
) -> Iterator[Part]:
    """``last`` is its own, from ``series.latest``."""
    species = population.prey.split("_")[-1]
    kin = [other for other in others if other.prey.split("_")[-1] == species]
    for stage in get_args(Stage):
        here = (population.prey, stage)
        if stage not in population.stages and not population.of_smolts and len(kin) == 1:
            continue  # Lamprey and sturgeon have no smolts.
        yield Part(
            stage,
            TITLES[stage],
            _MEANINGS[stage],
            last.filter(pl.col("predator") != series.ALL_INLAND, stage=stage).to_dicts(),
            [each for section in sections for each in section.findings if (each.prey, each.stage) == here],
            [each for section in sections for each in section.pictures if (each.prey, each.stage) == here],
            [other for other in kin if stage in other.stages and stage not in population.stages],
        )
