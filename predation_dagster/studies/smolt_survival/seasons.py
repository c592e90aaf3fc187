"""From counted capture histories to the fit of each population and year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from predation_dagster.cohorts.journey_settings import ESTUARY
from predation_dagster.cohorts.journey_tables import (
    JOURNEY_EARLY_REPORTS,
    JOURNEY_EXCLUSIONS,
    JOURNEY_SCANS,
    JOURNEYS,
    JOURNEYS_UNFINISHED,
)
from predation_dagster.cohorts.journeys import CHOSEN
from predation_dagster.cohorts.smolt_tables import IN_RIVER
from predation_dagster.smolt_kit import labels
from predation_dagster.store.fits import FitRequest
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_predation import scans
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.studies.smolt_predation.shipped_counts import COHORT, note
from predation_dagster.studies.smolt_survival import shipped_counts
from predation_dagster.studies.smolt_survival.colonies import Cause, Evidence
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.problem import Array
from predation_models.survival import inputs as model
from predation_models.survival.inputs import NOT_FOUND, Antennas, Season

TABLES = (
    JOURNEY_EXCLUSIONS,
    JOURNEYS,
    JOURNEY_SCANS,
    JOURNEY_EARLY_REPORTS,
    JOURNEYS_UNFINISHED,
    *shipped_counts.TABLES,
)


@dataclass(frozen=True)
class Analysis:
    label: Estimate
    fish: pl.DataFrame
    """A row a history, as in ``season``."""
    season: Season
    causes: Sequence[Cause]
    settings: SmoltSurvival
    of_own_tags: bool = False

    @property
    def fitted(self) -> list[Cause]:
        """In the order of the model's colonies."""
        return [cause for cause in self.causes if cause.priors]

    @property
    def request(self) -> FitRequest:
        label, priors = self.label, [cause.priors for cause in self.causes if cause.priors]
        names = model.Names([self.year], [cause.name for cause in self.fitted], self.settings.order)
        problem = model.problem([self.season], priors, form=model.DOWNSTREAM, names=names)
        fish = f"{label.prey} ({label.rear_type})" if label.rear_type else label.prey
        request = self.settings.request(f"survival of {fish}, {self.year}", problem)
        sampler = replace(request.settings, seed=labels.own_seed(request.settings.seed, label))
        return replace(request, settings=sampler, of_own_tags=self.of_own_tags)

    @property
    def year(self) -> int:
        assert self.label.year is not None
        return self.label.year

    def seen_again(self, week: int | None = None) -> Array:
        """At each dam after the first: the fish seen there and known to have gone on."""
        season = self.season
        feeds_from = np.array(
            [*(self.settings.reaches_of(cause.label.location)[0] for cause in self.fitted), 0]
        )
        reached = np.maximum(season.last_entered - 1, feeds_from[season.colony])
        went_on = season.seen[:, :-1] & (np.arange(len(season.antennas)) < reached[:, None])
        return (season.fish * (week is None or season.week == week)) @ went_on


def analyses(inputs: Inputs) -> Iterator[Analysis | Estimate]:
    """An estimate says why a population and year has no fit."""
    route, estuary = inputs.settings(SmoltSurvival), inputs.settings(SmoltPredation)
    left_out, own, scanned, early, unfinished, shipped, shipped_scans = map(inputs.read, TABLES)
    controls = scans.control_tags(inputs)
    chosen = left_out.filter(reason=CHOSEN).join(pl.concat([own, shipped]), on=COHORT, how="anti")
    for population, year in chosen.select(COHORT).iter_rows():
        why = f"Its tags are {CHOSEN}. Survival needs a report of every fish released."
        yield labels.smolts(prey=population, year=year, route=IN_RIVER).withheld("no_input", why)
    for histories, evidence in (
        (own.join(shipped, on=COHORT, how="anti"), Evidence(scanned, controls, early, route, estuary)),
        (shipped, Evidence(shipped_scans, controls, early.clear(), route, estuary)),
    ):
        for (population, year), fish in histories.sort(JOURNEYS.key).group_by(COHORT, maintain_order=True):
            alone, same = labels.sole_rear_type(fish, "fish"), {"population": population, "year": year}
            fish = fish.filter(rear_type=alone) if alone else fish
            label = labels.smolts(prey=population, year=year, route=IN_RIVER, rear_type=alone)
            label = label.but(files=files_of(fish), sample_size=int(fish["fish"].sum()))
            if (tags := fish.select(shipped_counts.from_the_start(route)).item()) < route.min_tags:
                why = f"{tags:,} tags passed {route.order[0]} in the river, of the {route.min_tags:,} needed."
                yield label.withheld("too_few_tags", why)
                continue
            label = label.noting(labels.alone(alone))
            if histories is shipped:
                label = label.noting(note(int(own.filter(**same)["fish"].sum())))
            else:
                label = _allowing_for_the_unfinished(label, unfinished.filter(**same))
            yield replace(_analysis(label, fish, evidence), of_own_tags=histories is not shipped)


def _allowing_for_the_unfinished(label: Estimate, unfinished: pl.DataFrame) -> Estimate:
    for day, fish in unfinished.select("last_record", "fish").iter_rows():
        label = label.but(status="provisional").noting(
            f"The records end on {day}, when {fish:,} of these fish may have been on their way."
        )
    return label


def _analysis(label: Estimate, fish: pl.DataFrame, evidence: Evidence) -> Analysis:
    route, places = evidence.route, pl.col("history").str.split(" ")
    seen = fish.select(places.list.contains(name).alias(name) for name in (*route.order, ESTUARY)).to_numpy()
    last_reach = (seen[:, :-1] * np.arange(len(route.order))).max(axis=1)
    last_reach[seen[:, -1]] = len(route.order) - 1
    lowest = np.array([route.reaches_of(code)[-1] if code else len(route.order) for code in fish["colony"]])
    weeks = pooled_weeks(fish["week"].to_numpy(), fish["fish"].to_numpy(), route.min_weekly_tags)
    fish = fish.with_columns(outside=last_reach > lowest, from_the_start=seen[:, 0], pooled_week=weeks)

    causes = list(evidence.causes(label, fish))
    names = [(cause.label.location, cause.label.predator, False) for cause in causes if cause.priors]
    finds = fish.select("colony", "predator", "outside").iter_rows()
    # A last dam that saw nothing is kept: sightings in the estuary need it, and it gets no estimate.
    working = [*map(np.any, seen[:, 1:-2].T), True]
    season = Season(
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
    return Analysis(label, fish, season, causes, route)


def pooled_weeks(weeks: Array, fish: Array, fewest: int) -> Array:
    """The run's thin ends join the first and last weeks that bring them to ``fewest`` fish."""
    tags = np.bincount(weeks, fish)
    fewest = min(fewest, tags.sum() / 2)
    first = np.argmax(tags.cumsum() >= fewest)
    last = len(tags) - 1 - np.argmax(tags[::-1].cumsum() >= fewest)
    return np.clip(weeks, first, max(first, last))
