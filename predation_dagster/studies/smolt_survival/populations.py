"""Each population's cohorts: its wild fish, its hatchery fish, and both together."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from predation_dagster.cohorts.journey_tables import (
    JOURNEY_EARLY_REPORTS,
    JOURNEY_EXCLUSIONS,
    JOURNEYS,
    JOURNEYS_UNFINISHED,
)
from predation_dagster.cohorts.journeys import CHOSEN
from predation_dagster.cohorts.later_finds import LATER_FINDS
from predation_dagster.cohorts.smolt_tables import IN_RIVER, SCANS
from predation_dagster.smolt_kit import caveats, labels, scans, shipped_counts
from predation_dagster.smolt_kit.shipped_counts import (
    ROUTE_COHORT,
    SHIPPED_JOURNEYS,
    SHIPPED_LATER_FINDS,
    SHIPPED_SCANS,
)
from predation_dagster.smolt_kit.whose import Origins
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_survival.caveats import COMBINED_WITHOUT, POOLED
from predation_dagster.studies.smolt_survival.colonies import Evidence
from predation_dagster.studies.smolt_survival.seasons import Analysis, analysis_of
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit.estimates import Estimate, files_of

TABLES = (
    JOURNEY_EXCLUSIONS,
    JOURNEYS,
    SCANS,
    JOURNEY_EARLY_REPORTS,
    JOURNEYS_UNFINISHED,
    SHIPPED_JOURNEYS,
    SHIPPED_SCANS,
    LATER_FINDS,
    SHIPPED_LATER_FINDS,
)

SetUp = Callable[[Estimate, pl.DataFrame], Analysis | Estimate]
"""Sets up the fit of some histories under a label, or says that they are too few."""


def analyses(inputs: Inputs) -> Iterator[Analysis | Estimate]:
    """Give each population's analyses by year, route and rear type, or estimates that say why it has none."""
    settings, controls = inputs.settings(SmoltSurvival), scans.control_tags(inputs)
    left_out, own, scanned, early, unfinished, shipped, shipped_scans, later, shipped_later = map(
        inputs.read, TABLES
    )
    followed, origins = pl.concat([own, shipped]), Origins.read(inputs)
    chosen = left_out.filter(reason=CHOSEN).join(followed, on=ROUTE_COHORT, how="anti")
    main_routes = _main_routes(followed, chosen, settings)

    def label_of(population: str, year: int, route: str) -> Estimate:
        label = labels.smolts(prey=population, year=year, route=IN_RIVER, river_route=route)
        label = label.but(
            prey_species=settings.species[population], is_side_route=route != main_routes[population]
        )
        if sum(population in each.populations for each in settings.routes.values()) > 1:
            return label.noting(caveats.ON_ONE_OF_ITS_ROUTES(dam=settings.routes[route].order[0]))
        return label

    for cohort in chosen.select(ROUTE_COHORT).sort(ROUTE_COHORT).iter_rows():
        yield label_of(*cohort).withheld("no_input", caveats.TAGS_CHOSEN(chosen=CHOSEN))

    evidence = Evidence(scanned.filter("for_routes"), later, controls, early, settings.scan_priors)
    for (population, year, route), histories in _cohorts(own.join(shipped, on=ROUTE_COHORT, how="anti")):
        ends = unfinished.filter(population=population, year=year, route=route)
        label = _allowing_for_the_unfinished(label_of(population, year, route), ends)
        set_up = partial(
            analysis_of, route=settings.routes[route], evidence=evidence, settings=settings, of_own_tags=True
        )
        yield from by_rear_type(label, histories, set_up)

    evidence = Evidence(
        shipped_scans.filter("for_routes"), shipped_later, controls, early.clear(), settings.scan_priors
    )
    for (population, year, route), histories in _cohorts(shipped):
        strays = int(own.filter(population=population, year=year, route=route)["fish"].sum())
        label = label_of(population, year, route).noting(*shipped_counts.notes(strays))
        set_up = partial(
            analysis_of, route=settings.routes[route], evidence=evidence, settings=settings, of_own_tags=False
        )
        may_combine = origins.is_in_proportion(population, year)
        for each in by_rear_type(label, histories, set_up, may_combine):
            if isinstance(each, Analysis) and origins.is_a_sample(each.label):
                each = replace(each, gives_weeks=False)
            yield each


def by_rear_type(
    label: Estimate, histories: pl.DataFrame, set_up: SetUp, may_combine: bool = True
) -> Iterator[Analysis | Estimate]:
    """Give a cohort's wild fish and its hatchery fish, and then all its fish if it has more than one kind."""
    alone = labels.sole_rear_type(histories, "fish")
    apart = []
    for rear_type in [alone] if alone else histories["rear_type"].unique().sort(descending=True):
        fish = histories.filter(rear_type=rear_type)
        if rear_type == "unknown":
            apart.append(_in_strata(_labelled(label, fish), fish, set_up, "fish of unknown rearing"))
        else:
            own = _labelled(label.but(rear_type=rear_type), fish).noting(labels.alone(rear_type))
            apart.append(_in_strata(own, fish, set_up))
            yield apart[-1]
    if may_combine and not alone:
        yield _together(label, histories, [each for each in apart if isinstance(each, Analysis)], set_up)


def _labelled(label: Estimate, fish: pl.DataFrame) -> Estimate:
    """Give a label the number of these fish, and their files."""
    return label.but(files=files_of(fish), sample_size=int(fish["fish"].sum()))


def _in_strata(
    label: Estimate, fish: pl.DataFrame, set_up: SetUp, name: str | None = None
) -> Analysis | Estimate:
    """Set up the fish of one rear type, with a fit for each of their strata if each has enough tags."""
    whole = set_up(label, fish)
    if isinstance(whole, Estimate):
        return whole
    whole, strata = replace(whole, stratum=name), []
    if fish["stratum"].n_unique() == 1:
        return whole
    for (stratum,), own in fish.sort("stratum", maintain_order=True).group_by("stratum", maintain_order=True):
        part = set_up(_labelled(label, own), own)
        if isinstance(part, Estimate):
            return whole
        strata.append(replace(part, stratum=", ".join(filter(None, [name, stratum])) or "the rest"))
    return replace(whole, strata=strata)


def _together(
    label: Estimate, histories: pl.DataFrame, fitted: list[Analysis], set_up: SetUp
) -> Analysis | Estimate:
    """Combine the rear types that are fitted apart. If that leaves out many fish, pool them all."""
    rear_types = [each.fish["rear_type"][0] for each in fitted]
    kept = histories.filter(pl.col("rear_type").is_in(rear_types))
    left_out = int(histories["fish"].sum()) - int(kept["fish"].sum())
    if left_out > labels.TOLERATED * int(histories["fish"].sum()):
        is_mixed = {"wild", "hatchery"} <= set(histories["rear_type"])
        return set_up(_labelled(label, histories).noting(POOLED() if is_mixed else None), histories)
    label = _labelled(label, kept).noting(COMBINED_WITHOUT(tags=left_out) if left_out else None)
    whole = set_up(label, kept)
    assert isinstance(whole, Analysis), "it has more tags than each of its parts"
    return replace(whole, strata=[part for each in fitted for part in each.parts])


def _main_routes(followed: pl.DataFrame, chosen: pl.DataFrame, settings: SmoltSurvival) -> dict[str, str]:
    """Give the route that stands for each population: that with most tags at its first dam, over all years.

    One route serves for all years, so that a series never mixes shares of different fish.
    """
    tags = dict.fromkeys(chosen.select("population", "route").iter_rows(), 0)
    for (population, route), fish in followed.group_by("population", "route"):
        at_first_dam = pl.col("history").str.split(" ").list.first() == settings.routes[route].order[0]
        tags[population, route] = int(fish.filter(at_first_dam)["fish"].sum())
    main_routes: dict[str, str] = {}
    for population, route in sorted(tags, key=lambda cohort: (-tags[cohort], cohort)):
        main_routes.setdefault(population, route)
    return main_routes


def _cohorts(histories: pl.DataFrame) -> Iterable[tuple[tuple[Any, ...], pl.DataFrame]]:
    """Give the histories of each population, year and route."""
    return histories.sort(JOURNEYS.key).group_by(ROUTE_COHORT, maintain_order=True)


def _allowing_for_the_unfinished(label: Estimate, unfinished: pl.DataFrame) -> Estimate:
    """Mark a cohort as provisional if its records end while fish may still be on their way."""
    for day, fish in unfinished.select("last_record", "fish").iter_rows():
        label = label.but(status="provisional").noting(caveats.RECORDS_END_EARLY(day=day, fish=fish))
    return label
