"""From counted capture histories to the fit of each population and year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from predation_dagster.cohorts.journey_tables import (
    JOURNEY_EARLY_REPORTS,
    JOURNEY_EXCLUSIONS,
    JOURNEYS,
    JOURNEYS_UNFINISHED,
)
from predation_dagster.cohorts.journeys import CHOSEN
from predation_dagster.cohorts.smolt_tables import IN_RIVER, SCANS
from predation_dagster.river.smolts import ESTUARY, Route
from predation_dagster.smolt_kit import caveats, labels, scans, shipped_counts
from predation_dagster.smolt_kit.shipped_counts import COHORT, SHIPPED_JOURNEYS, SHIPPED_SCANS
from predation_dagster.store.fits import FitRequest
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_survival.colonies import Cause, Evidence, causes_without_a_rate
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.problem import Array
from predation_models.survival import inputs as model
from predation_models.survival.inputs import NOT_FOUND, Antennas, Season

TABLES = (
    JOURNEY_EXCLUSIONS,
    JOURNEYS,
    SCANS,
    JOURNEY_EARLY_REPORTS,
    JOURNEYS_UNFINISHED,
    SHIPPED_JOURNEYS,
    SHIPPED_SCANS,
)


@dataclass(frozen=True)
class Analysis:
    label: Estimate
    fish: pl.DataFrame
    """A row for each week, history and find."""
    season: Season
    causes: Sequence[Cause]
    route: Route
    settings: SmoltSurvival
    of_own_tags: bool = False

    @property
    def fitted(self) -> list[Cause]:
        """List the causes that the fit holds, in the order of the model's colonies."""
        return [cause for cause in self.causes if cause.priors]

    @property
    def request(self) -> FitRequest:
        """Ask for the fit of this population and year, with a seed of its own."""
        label, priors = self.label, [cause.priors for cause in self.causes if cause.priors]
        names = model.Names([self.year], [cause.name for cause in self.fitted], self.route.order)
        problem = model.problem([self.season], priors, form=model.DOWNSTREAM, names=names)
        fish = f"{label.prey} ({label.rear_type})" if label.rear_type else label.prey
        request = self.settings.request(f"survival of {fish}, {self.year}", problem)
        sampler = replace(request.settings, seed=labels.own_seed(request.settings.seed, label))
        return replace(request, settings=sampler, of_own_tags=self.of_own_tags, year=self.year)

    @property
    def year(self) -> int:
        assert self.label.year is not None
        return self.label.year

    def seen_again(self, week: int | None = None) -> Array:
        """Count, at each dam after the first, the fish seen there and known to have gone on."""
        season = self.season
        feeds_from = np.array(
            [*(self.route.colonies[cause.label.location].reaches[0] for cause in self.fitted), 0]
        )
        reached = np.maximum(season.last_entered - 1, feeds_from[season.colony])
        went_on = season.seen[:, :-1] & (np.arange(len(season.antennas)) < reached[:, None])
        return (season.fish * (week is None or season.week == week)) @ went_on


def analyses(inputs: Inputs) -> Iterator[Analysis | Estimate]:
    """Give the analysis of each population and year, or an estimate that says why it has none."""
    settings, controls = inputs.settings(SmoltSurvival), scans.control_tags(inputs)
    left_out, own, scanned, early, unfinished, shipped, shipped_scans = map(inputs.read, TABLES)
    chosen = left_out.filter(reason=CHOSEN).join(pl.concat([own, shipped]), on=COHORT, how="anti")
    for population, year in chosen.select(COHORT).sort(COHORT).iter_rows():
        label = labels.smolts(prey=population, year=year, route=IN_RIVER)
        yield label.withheld("no_input", caveats.TAGS_CHOSEN(chosen=CHOSEN))

    evidence = Evidence(scanned.filter("for_routes"), controls, early, settings.scan_priors)
    for label, fish in _cohorts(own.join(shipped, on=COHORT, how="anti")):
        ends = unfinished.filter(population=label.prey, year=label.year)
        yield _analysis(_allowing_for_the_unfinished(label, ends), fish, evidence, settings, of_own_tags=True)

    evidence = Evidence(shipped_scans.filter("for_routes"), controls, early.clear(), settings.scan_priors)
    for label, fish in _cohorts(shipped):
        strays = int(own.filter(population=label.prey, year=label.year)["fish"].sum())
        label = label.noting(*shipped_counts.notes(strays))
        yield _analysis(label, fish, evidence, settings, of_own_tags=False)


def _cohorts(histories: pl.DataFrame) -> Iterator[tuple[Estimate, pl.DataFrame]]:
    """Give the label and the histories of each population and year."""
    for (population, year), fish in histories.sort(JOURNEYS.key).group_by(COHORT, maintain_order=True):
        if alone := labels.sole_rear_type(fish, "fish"):
            fish = fish.filter(rear_type=alone)
        label = labels.smolts(prey=population, year=year, route=IN_RIVER, rear_type=alone)
        label = label.but(files=files_of(fish), sample_size=int(fish["fish"].sum()))
        yield label.noting(labels.alone(alone)), fish


def _allowing_for_the_unfinished(label: Estimate, unfinished: pl.DataFrame) -> Estimate:
    """Mark a cohort as provisional if its records end while fish may still be on their way."""
    for day, fish in unfinished.select("last_record", "fish").iter_rows():
        label = label.but(status="provisional").noting(caveats.RECORDS_END_EARLY(day=day, fish=fish))
    return label


def _analysis(
    label: Estimate, fish: pl.DataFrame, evidence: Evidence, settings: SmoltSurvival, of_own_tags: bool
) -> Analysis | Estimate:
    """Set up one cohort's fit, or say that it has too few tags for one."""
    route = settings.route_of(label.prey or "")
    counted = _with_places(fish, route, settings.min_weekly_tags)
    if (tags := int(counted.filter("from_the_start")["fish"].sum())) < settings.min_tags:
        why = caveats.TOO_FEW_AT_FIRST_DAM(tags=tags, dam=route.order[0], needed=settings.min_tags)
        return label.but(caveats=()).withheld("too_few_tags", why)
    fitted = _with_places(_without_finds_that_have_no_rate(fish, route), route, settings.min_weekly_tags)
    causes = [*evidence.causes(label, fitted, route), *causes_without_a_rate(label, counted, route)]
    return Analysis(label, counted, _season(fitted, causes, route), causes, route, settings, of_own_tags)


def _without_finds_that_have_no_rate(fish: pl.DataFrame, route: Route) -> pl.DataFrame:
    """Count the fish found on a colony that has no rate among those not found, as the fit takes them."""
    has_rate = pl.col("colony").is_in([code for code, colony in route.colonies.items() if colony.has_rate])
    merged = fish.with_columns(pl.when(has_rate).then(pl.col("colony", "predator"))).group_by(JOURNEYS.key)
    return merged.agg(pl.col("fish").sum()).sort(JOURNEYS.key)


def _seen(fish: pl.DataFrame, route: Route) -> Array:
    """Say whether each history has each dam, and last the estuary."""
    places = pl.col("history").str.split(" ")
    return fish.select(places.list.contains(name).alias(name) for name in (*route.order, ESTUARY)).to_numpy()


def _with_places(fish: pl.DataFrame, route: Route, min_weekly_tags: int) -> pl.DataFrame:
    """Add ``from_the_start``, ``pooled_week``, and ``outside`` for a find below its colony's reaches."""
    seen, last_dam = _seen(fish, route), len(route.order) - 1
    last_reach = (seen[:, :-1] * np.arange(len(route.order))).max(axis=1)
    last_reach[seen[:, -1]] = last_dam
    lowest_fed = {code: colony.reaches[-1] for code, colony in route.colonies.items() if colony.has_rate}
    lowest = np.array([lowest_fed.get(code, last_dam) for code in fish["colony"]])
    weeks = pooled_weeks(fish["week"].to_numpy(), fish["fish"].to_numpy(), min_weekly_tags)
    return fish.with_columns(outside=last_reach > lowest, from_the_start=seen[:, 0], pooled_week=weeks)


def _season(fish: pl.DataFrame, causes: Sequence[Cause], route: Route) -> Season:
    """Lay the histories out as the model takes them."""
    seen, weeks = _seen(fish, route), fish["pooled_week"].to_numpy()
    names = [(cause.label.location, cause.label.predator, False) for cause in causes if cause.priors]
    finds = fish.select("colony", "predator", "outside").iter_rows()
    # A last dam that saw nothing is kept: sightings in the estuary need it, and it gets no estimate.
    working = [*map(np.any, seen[:, 1:-2].T), True]
    return Season(
        day=7 * weeks,
        week=weeks,
        seen=seen[:, 1:],
        colony=np.array([names.index(find) if find in names else NOT_FOUND for find in finds]),
        fish=fish["fish"].to_numpy(),
        antennas=[Antennas.ESTIMATED if works else Antennas.ABSENT for works in working],
        scanned=[True] * len(names),
        entry=seen.argmax(axis=1),
        barged=fish["barged"].to_numpy(),
    )


def pooled_weeks(weeks: Array, fish: Array, fewest: int) -> Array:
    """Join the run's thin ends to the first and last weeks that bring them to ``fewest`` fish."""
    tags = np.bincount(weeks, fish)
    fewest = min(fewest, tags.sum() / 2)
    first = np.argmax(tags.cumsum() >= fewest)
    last = len(tags) - 1 - np.argmax(tags[::-1].cumsum() >= fewest)
    return np.clip(weeks, first, max(first, last))
