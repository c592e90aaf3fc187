"""Each population's risk, in a manager's words."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from predation_dagster.studies.viability import quoted, tables
from predation_dagster.studies.viability.fits import NO_SEA_LIONS
from predation_dagster.studies.viability.settings import CHINOOK
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Results

UPPER_WILLAMETTE = "upper_willamette_river_spring_chinook"
_PAGES = {(CHINOOK, "mckenzie"): UPPER_WILLAMETTE, (CHINOOK, "clackamas"): UPPER_WILLAMETTE}
"""The page of spring_chinook is of Bonneville's run, which these rivers' fish are no part of."""
_SCENARIO = "This compares scenarios, and is no forecast."


def findings(results: Results) -> list[Finding]:
    """Answer whether each population could die out, from our fits and then from ODFW's.

    The one to which sea lions add most risk leads.
    """
    populations = results.table(tables.POPULATIONS).to_dicts()
    fitted = [found for population in populations for found in _fitted(results, population)]
    ranked = [finding for _, finding in sorted(fitted, key=lambda pair: -pair[0])]
    return [*(replace(finding, reach="front") for finding in ranked[:1]), *ranked[1:], *_theirs(results)]


def _fitted(results: Results, population: Row) -> Iterator[tuple[float, Finding]]:
    """Answer whether one fitted population could die out, with the most risk that sea lions add."""
    species, name = population["species"], population["population"]
    risks = results.of("extinction_risk", prey=species, location=name)
    for base in risks.filter(scenario=NO_SEA_LIONS).to_dicts():
        answer = (
            f"On the broods of {population['first_brood_year']} to {population['last_brood_year']}, the risk "
            f"of falling to very few spawners within {population['years_projected']} years is "
            f"{wording.chance(base['estimate'])}"
        )
        exposed = risks.filter(pl.col("scenario") != NO_SEA_LIONS).sort("estimate").tail(1).to_dicts()
        for worst in exposed:
            models = results.table(tables.RISKS).filter(
                species=species, population=name, scenario=worst["scenario"]
            )
            answer += (
                f" with no sea lions, and {wording.chance(worst['estimate'])} if every year were like "
                f"{worst['scenario_year']}. Across the models tried, that runs from "
                f"{wording.chance(min(models['risk']))} to {wording.chance(max(models['risk']))}"
            )
        answer += "."
        if (species, name) in quoted.WARNINGS:
            answer += " All assume that survival improves at low numbers; if not, the risk is much worse."
        answer += f" {_SCENARIO}"
        page = _PAGES.get((species, name), None if species == CHINOOK else species)
        question = f"Could {wording.river(name)} {wording.words(species)} die out?"
        finding = Finding(
            question, answer, marks.of(base, assumed=True), population["last_brood_year"], page, "outlook"
        )
        yield sum(worst["estimate"] - base["estimate"] for worst in exposed), finding


def _theirs(results: Results) -> Iterator[Finding]:
    """Answer from ODFW's own risks, where there is no fit here or only one to old counts."""
    current = results.table(tables.POPULATIONS).filter(~pl.col("historical"))
    reported = results.of(quoted.QUANTITY).join(
        current,
        left_on=["prey", "location"],
        right_on=["species", "population"],
        how="anti",
        maintain_order="left",
    )
    for (species,), rows in reported.group_by("prey", maintain_order=True):
        parts = [
            f"{wording.river(name)}, {wording.chance(own.filter(scenario=NO_SEA_LIONS)['estimate'][0])} and "
            f"{wording.chance(max(own['estimate']))}"
            for (name,), own in rows.group_by("location", maintain_order=True)
        ]
        answer = (
            "ODFW (2019) gives each river's risk of falling to very few spawners, with no sea lions and then "
            f"with their highest take: {'; '.join(parts)}. {_SCENARIO}"
        )
        year = max(rows["scenario_year"].drop_nulls(), default=None)
        question = f"Could {wording.words(species)} die out, by ODFW's model?"
        yield Finding(question, answer, marks.of(rows.row(0, named=True)), year, species, "outlook")
