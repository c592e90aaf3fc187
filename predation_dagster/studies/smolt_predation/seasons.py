"""From the weekly counts to the fits that they allow, and the reasons for those that they do not."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from predation_dagster.cohorts.origins import columbia_km
from predation_dagster.cohorts.smolt_tables import IN_RIVER, TRANSPORTED
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.smolt_kit import caveats, labels
from predation_dagster.smolt_kit.recovery_caveats import FLOOR_HAS_LATER_FINDS
from predation_dagster.smolt_kit.scans import Scan, of_colony
from predation_dagster.store.fits import FitRequest
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.early_reports import allowing_for
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.problem import Array
from predation_models.smolt.inputs import Season, comparison_problem, rate_problem

Group = dict[str, str]
_CONTRASTS: dict[str, tuple[str | None, list[Group]]] = {
    labels.REAR_TYPES: (IN_RIVER, [{"route": IN_RIVER, "rear_type": kind} for kind in ("wild", "hatchery")]),
    labels.ROUTES: (None, [{"route": TRANSPORTED}, {"route": IN_RIVER}]),
}
_WEEKS = np.arange(54)


@dataclass(frozen=True)
class Analysis:
    """An annual rate, or with a ``scenario`` an odds ratio. With no season, the label says why."""

    label: Estimate
    season: Season | None = None
    of_own_tags: bool = False
    by_rear_type: tuple[Array, Array] | None = None
    """If it pools wild and hatchery fish, their tags available and found, each as (rear type, week)."""
    floor: float = 0
    """The share of a rate's tags that were found, in that year's scan or a later one."""

    def request(self, settings: SmoltPredation) -> FitRequest:
        """Ask for the fit of this rate or odds ratio, with a seed of its own."""
        assert self.season is not None
        label = self.label
        to_problem = comparison_problem if label.scenario else rate_problem
        problem = to_problem(self.season, labels.colony_and_bird(label))
        alone = f" ({label.rear_type})" if label.rear_type else ""
        what = f"{label.prey}{alone}, {label.scenario or label.route}"
        name = f"{what}, {label.year}, {label.predator} at {label.location}"
        sampler = replace(settings.sampler.settings, seed=labels.own_seed(settings.sampler.seed, label))
        return replace(
            settings.request(name, problem), settings=sampler, of_own_tags=self.of_own_tags, year=label.year
        )


@dataclass(frozen=True)
class Counts:
    """Cohort tables that belong together: one report's finds show nothing of another's scans."""

    weekly: pl.DataFrame
    recoveries: pl.DataFrame
    scans: pl.DataFrame
    later_finds: pl.DataFrame
    early_reports: pl.DataFrame
    notes: Mapping[tuple[str, int], tuple[Caveat, ...]] = field(default_factory=dict)
    """By population and year."""
    out_of_proportion: Collection[tuple[str, int]] = ()
    """The populations and years whose wild and hatchery tags are not to be pooled."""


@dataclass(frozen=True)
class _Cohort:
    """One population in one year, or its wild or its hatchery fish."""

    population: str
    weekly: pl.DataFrame
    recoveries: pl.DataFrame
    later_finds: pl.DataFrame
    early_reports: pl.DataFrame
    notes: tuple[Caveat, ...]

    def available(self, group: Group) -> Array:
        """Count a group's tags entering the estuary in each week."""
        return _by_week(self.weekly, "tags_available", group)

    def recovered(self, group: Group, colony: str, predator: str | None) -> Array:
        """Count a group's tags found among one colony's birds, by week of entering the estuary."""
        return _by_week(
            self.recoveries, "tags_recovered", group | {"colony": colony, "predator": predator or ""}
        )

    def found_later(self, route: str, colony: str, predator: str | None) -> int:
        """Count the tags of one route's fish that later scans found on these birds' ground."""
        group = {"estuary_by": route, "colony": colony, "predator": predator} | self.group()
        return int(self.later_finds.filter(**group)["tags_found_later"].sum())

    @cached_property
    def files(self) -> dict[str, frozenset[str]]:
        """Give the hashes of the files behind each route's counts."""
        routes = self.weekly.partition_by("route", as_dict=True)
        return {route: files_of(rows) for (route,), rows in routes.items()}

    @cached_property
    def sole_rear_type(self) -> str | None:
        """Give the rear type, if the cohort stands for wild or hatchery fish alone."""
        return labels.sole_rear_type(self.weekly, "tags_available")

    def label(self, scan: Scan) -> Estimate:
        """Give a scan's label this cohort's population and rear type, and its notes if it has priors."""
        label = scan.label.but(prey=self.population, rear_type=self.sole_rear_type)
        return (
            label.noting(scan.doubt, labels.alone(self.sole_rear_type), *self.notes) if scan.priors else label
        )

    def group(self, **labels: str) -> Group:
        """Give the column values that select a group of fish, with the sole rear type if there is one."""
        return ({"rear_type": self.sole_rear_type} if self.sole_rear_type else {}) | labels


def analyses(
    counts: Counts, controls: pl.DataFrame, sites: pl.DataFrame, settings: SmoltPredation
) -> Iterator[Analysis]:
    """Set up each rate and odds ratio by year, population and colony, or say why it has no fit."""
    weekly = counts.weekly.filter(pl.col("population") != UNASSIGNED).sort("year", "population")
    for (year,), of_year in weekly.partition_by("year", as_dict=True).items():
        scanned = list(_scans(year, counts, controls, sites, settings))
        for (name,), rows in of_year.partition_by("population", as_dict=True).items():
            recoveries, later = (
                each.filter(year=year, population=name) for each in (counts.recoveries, counts.later_finds)
            )
            cohort = _Cohort(
                name, rows, recoveries, later, counts.early_reports, counts.notes.get((name, year), ())
            )
            yield from _of_cohort(cohort, scanned, (name, year) not in counts.out_of_proportion, settings)


def _of_cohort(
    cohort: _Cohort, scanned: list[Scan], may_pool: bool, settings: SmoltPredation
) -> Iterator[Analysis]:
    """Set up a population's rates in one year, for all its fish and for each rear type, and its contrasts."""
    kinds = labels.kinds_of_fish(cohort.weekly, "tags_available", may_pool)
    for rear_type, weekly in kinds.items():
        kind = replace(cohort, weekly=weekly)
        rates = [rate for scan in scanned for rate in _rates(kind, scan, settings)]
        if rear_type and None in kinds:  # The rows of all the fish already say why a colony has no rate.
            rates = [rate for rate in rates if rate.season]
        yield from rates
        yield from _floors(kind, [rate.label for rate in rates], settings)
    for scan in scanned:
        yield from _contrasts(cohort, scan, settings, may_pool)


def _scans(
    year: int, counts: Counts, controls: pl.DataFrame, sites: pl.DataFrame, settings: SmoltPredation
) -> Iterator[Scan]:
    """Give a year's scans of the colonies whose birds are known."""
    upriver = sites.filter(columbia_km(pl.col("rkm")) > settings.entry_km)["site_code"]
    for code, birds in settings.colonies.items():
        if code in upriver:
            label = labels.smolts(location=code, year=year).withheld("no_input", caveats.COLONY_ABOVE_ENTRY())
            yield from (Scan(label.but(predator=name)) for name in birds)
        elif birds:
            for scan in of_colony(code, birds, year, counts.scans, counts.later_finds, controls, settings):
                # This study's model is of one year's finds, so later ones give a colony only a floor.
                waiting = scan.label.but(caveats=()).withheld("awaiting_scan", caveats.NO_SCAN())
                yield Scan(waiting) if scan.is_missed else scan


def _floors(cohort: _Cohort, rates: list[Estimate], settings: SmoltPredation) -> Iterator[Analysis]:
    """Give the share of the tags that were found on each colony, in that year's scan or a later one.

    It is given on each route that has enough tags for a rate, and for colonies whose birds are not known.
    """
    routes = {rate.route for rate in rates if rate.status != "too_few_tags"}
    finds = cohort.later_finds.filter(pl.col("colony").is_in(list(settings.colonies))).drop_nulls(
        "estuary_by"
    )
    if cohort.sole_rear_type:
        finds = finds.filter(rear_type=cohort.sole_rear_type)
    counts = finds.group_by("estuary_by", "colony", "predator", "year").agg(
        pl.col("tags_found_that_year", "tags_found_later").sum()
    )
    for route, colony, predator, year, that_year, later in counts.sort(counts.columns).iter_rows():
        has_birds = bool(settings.colonies[colony])
        if route not in cohort.files or (has_birds and route not in routes):
            continue
        tags = int(cohort.available(cohort.group(route=route)).sum())
        label = cohort.label(Scan(labels.smolts(location=colony, predator=predator, year=year, route=route)))
        label = label.but(quantity="share_found", unit="share", sample_size=tags)
        label = label.but(estimate=(that_year + later) / tags).resting_on(cohort.files[route])
        yield Analysis(
            label.noting(
                caveats.FLOOR_IN_THE_ESTUARY(),
                FLOOR_HAS_LATER_FINDS() if later else None,
                None if has_birds else caveats.BIRDS_UNKNOWN(colony=colony),
                labels.alone(cohort.sole_rear_type),
                *cohort.notes,
            )
        )


def _rates(cohort: _Cohort, scan: Scan, settings: SmoltPredation) -> Iterator[Analysis]:
    """Set up the annual rate of one colony's birds on each route, or say why it has no fit."""
    for route in sorted(cohort.files):
        group, colony = cohort.group(route=route), scan.label.location
        available, recovered = cohort.available(group), cohort.recovered(group, colony, scan.label.predator)
        if scan.remainder and not recovered.any():
            continue
        tags, found = int(available.sum()), int(recovered.sum())
        label = cohort.label(scan).but(quantity=labels.RATE, route=route, annual=True)
        label = label.resting_on(cohort.files[route]).but(sample_size=tags)
        if tags < settings.min_tags:
            why = caveats.TOO_FEW_SMOLTS(tags=tags, needed=settings.min_tags)
            yield Analysis(label.but(caveats=()).withheld("too_few_tags", why))
            continue
        if scan.priors and label.predator != UNASSIGNED:
            unknown = int(cohort.recovered(group, colony, UNASSIGNED).sum())
            label = labels.leaving_out(label, found, unknown, labels.UNATTRIBUTED_FINDS)
        later = cohort.found_later(route, colony, scan.label.predator)
        if not found + later and scan.priors:
            label = label.without_finds()
        elif scan.priors:
            label = labels.allowing_for_few_finds(label, max(found, 1))
        if scan.priors:
            label = allowing_for(cohort.early_reports, label, cohort.recoveries.filter(route=route).height)
        waiting = label.status == "awaiting_scan"
        season = None if waiting else _season(scan, available, recovered, settings)
        yield Analysis(
            label, season, by_rear_type=_by_rear_type(cohort, scan, route), floor=(found + later) / tags
        )


def _by_rear_type(cohort: _Cohort, scan: Scan, route: str) -> tuple[Array, Array] | None:
    """Count the wild and the hatchery fish that a rate pools, and their finds, by week."""
    if cohort.sole_rear_type:
        return None
    groups = [{"route": route, "rear_type": kind} for kind in ("wild", "hatchery")]
    available = np.array([cohort.available(group) for group in groups])
    recovered = np.array(
        [cohort.recovered(group, scan.label.location, scan.label.predator) for group in groups]
    )
    return (available, recovered) if available.any(axis=1).all() else None


def _contrasts(cohort: _Cohort, scan: Scan, settings: SmoltPredation, may_pool: bool) -> Iterator[Analysis]:
    """Set up the comparisons of wild with hatchery fish, and of barged with in-river fish."""
    if scan.priors is None or scan.remainder:
        return
    for scenario, (route, sides) in _CONTRASTS.items():
        if scenario == labels.ROUTES and not may_pool:
            continue
        groups = [cohort.group(**side) for side in sides]
        available = np.array([cohort.available(group) for group in groups])
        fewest = int(available.sum(axis=1).min())
        if not fewest:
            continue
        label = cohort.label(scan).but(
            quantity="odds_ratio",
            unit="odds ratio",
            route=route,
            scenario=scenario,
            sample_size=int(available.sum()),
            files=frozenset(scan.label.files).union(*(cohort.files[group["route"]] for group in groups)),
        )
        if fewest < settings.min_tags:
            why = caveats.TOO_FEW_IN_A_GROUP(tags=fewest, needed=settings.min_tags)
            yield Analysis(label.but(caveats=()).withheld("too_few_tags", why))
        elif label.is_minimum:
            why = caveats.DISPERSED_NOT_COMPARED()
            yield Analysis(label.but(caveats=()).withheld("no_input", why))
        elif (doubt := allowing_for(cohort.early_reports, label, 0)).status == "awaiting_scan":
            yield Analysis(doubt)
        else:
            recovered = np.array(
                [cohort.recovered(group, label.location, label.predator) for group in groups]
            )
            yield Analysis(label, _season(scan, available, recovered, settings))


def _season(scan: Scan, available: Array, recovered: Array, settings: SmoltPredation) -> Season | None:
    """Lay out the weeks that have tags as the model takes them, or None if the scan has no priors."""
    used = np.atleast_2d(available).any(axis=0)
    counts = _WEEKS[used], available[..., used], recovered[..., used]
    return Season(*counts, *scan.priors, settings.prior_survivors) if scan.priors else None


def _by_week(rows: pl.DataFrame, count: str, group: Group) -> Array:
    """Add up one column of counts for a group of fish, for each week from 0 to 53."""
    chosen = np.all([(rows[name] == value).to_numpy() for name, value in group.items()], axis=0)
    weeks, counts = rows["week"].to_numpy()[chosen], rows[count].to_numpy()[chosen]
    return np.bincount(weeks, counts, len(_WEEKS)).astype(int)
