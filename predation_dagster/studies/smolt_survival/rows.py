"""From the draws of a fit to rows of estimates. Dam 0 is the first, and reach j lies below dam j."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from predation_dagster.smolt_kit import caveats
from predation_dagster.store.fits import Fit
from predation_dagster.studies.smolt_survival.colonies import Cause
from predation_dagster.studies.smolt_survival.seasons import Analysis
from predation_dagster.study_kit.estimates import (
    COLONY_RATE,
    CUMULATIVE,
    SHARE_LOST,
    SURVIVAL,
    UNSCANNED,
    Estimate,
    shared_order,
)
from predation_models.problem import Array

SHARE = "share_of_mortality"
OF_ARRIVALS, FATE = "conditional_predation_probability", "smolts_per_1000"
EATEN, OTHER, PASSED, EATEN_LATER = "eaten", "died_otherwise", "passed", "passed_then_eaten"


def span(dams: Sequence[str], upper: int = 0, lower: int = -1) -> str:
    """Name the reach between two of a route's dams, by default its first and its last."""
    return f"{dams[upper]}_to_{dams[lower]}"


def in_reach(label: Estimate, dams: Sequence[str], upper: int = 0, lower: int = -1) -> Estimate:
    """Place a row between two of a route's dams. By default, those are its first and its last."""
    return label.in_reach(dams[upper], dams[lower]).but(journey_stage="river")


def whole_way(label: Estimate, dams: Sequence[str]) -> Estimate:
    """Label the survival from the first dam to the last, which stands for a cohort that has no fit."""
    return in_reach(label, dams).but(quantity=SURVIVAL, is_main_reach=True)


def at_colony(cause: Cause) -> Estimate:
    """Give the label of a colony's birds, with the stage of the journey at which they feed."""
    return cause.label.but(journey_stage="river" if cause.inland else "estuary")


def counts(analysis: Analysis) -> Iterator[Estimate]:
    """Give what needs no fit: the colonies not scanned, and the tags and share found on each."""
    waiting = {cause.label.location for cause in analysis.causes if cause.label.status == "awaiting_scan"}
    yield analysis.label.but(quantity=UNSCANNED, unit="colonies", estimate=len(waiting), caveats=())
    start = analysis.fish.filter("from_the_start", ~pl.col("barged"))
    for cause in analysis.causes:
        label = analysis.label.but(location=cause.label.location, predator=cause.label.predator)
        label = label.but(journey_stage=at_colony(cause).journey_stage)
        if cause.priors is None:
            yield at_colony(cause).but(quantity=COLONY_RATE, annual=cause.inland)
        if cause.priors is None and not cause.found + cause.outside:
            continue
        yield label.but(quantity="tags_found", unit="tags", estimate=cause.found + cause.outside)
        if cause.outside:
            yield label.but(quantity="tags_found_outside_reaches", unit="tags", estimate=cause.outside)
        if tags := int(start["fish"].sum()):
            found = int(start.filter(colony=label.location, predator=label.predator)["fish"].sum())
            yield label.but(
                quantity="share_found", unit="share", estimate=found / tags, sample_size=tags
            ).noting(caveats.FLOOR())


@dataclass(frozen=True)
class _Period:
    """The season, or one week of it."""

    analysis: Analysis
    fit: Fit
    order: Array
    week: int | None = None

    def draws(self, name: str, **labels: str | list[str]) -> Array:
        """Give the fit's draws of one quantity for this season or week."""
        if self.week is None:
            return self.fit.select(name, year=self.analysis.year, **labels)
        return self.fit.select(f"weekly_{name}", year=self.analysis.year, week=self.week, **labels)

    @property
    def passing(self) -> Array:
        """Give the share of smolts alive at each dam, as (draw, dam), from the first dam down."""
        below_the_first = self.draws("survival", dam=self.analysis.route.order[1:])
        return np.pad(below_the_first, [(0, 0), (1, 0)], constant_values=1)

    @property
    def measured(self) -> list[int]:
        """List the positions of the dams at which survival can be told from detection."""
        enough = self.analysis.seen_again(self.week) >= self.analysis.settings.min_seen_again
        return [0, *(np.flatnonzero(enough) + 1).tolist()]

    def row(self, label: Estimate, quantity: str, draws: Array, *dams: int) -> Iterator[Estimate]:
        """Make the estimate of one quantity from its draws, if these dams were measured.

        Otherwise the season's row is withheld, and a week has no row.
        """
        label, settings = label.but(fit_id=self.fit.id, order=self.order), self.analysis.settings
        thin = [self.analysis.route.order[dam] for dam in dams if dam not in self.measured]
        if self.week is None and thin:
            yield label.but(quantity=quantity, caveats=()).withheld(
                "too_few_tags",
                caveats.TOO_FEW_SEEN_AGAIN(needed=settings.min_seen_again, dams=thin),
            )
        elif self.week is None:
            yield label.but(quantity=quantity).from_draws(
                draws, "equal_tailed", "mean" if quantity == FATE else "median"
            )
        elif not thin and not label.none_found:
            fish = self.analysis.fish.filter(pooled_week=self.week)
            weeks = fish["week"].unique().sort()
            label = label.but(
                quantity=f"weekly_{quantity}",
                week=self.week,
                sample_size=fish["fish"].sum(),
                annual=False,
                is_main_reach=False,
            )
            pooled = caveats.WEEKS_POOLED(first=weeks[0], last=weeks[-1]) if len(weeks) > 1 else None
            yield label.noting(pooled).from_draws(draws, "equal_tailed")


def estimates(analysis: Analysis, fit: Fit) -> Iterator[Estimate]:
    """Give all of a cohort's estimates from its fit, for the season and for each well-tagged week."""
    eaten = fit.select("predation", year=analysis.year)
    found = eaten * fit.select("recovery", year=analysis.year)
    # Deposition comes from one set of experiments, so the years share the error in what was not found.
    error = eaten.sum(axis=1) / found.sum(axis=1) if analysis.fitted else np.arange(len(eaten))
    season = _Period(analysis, fit, shared_order(error, "recovery of smolts' tags"))
    tags = analysis.fish.group_by("pooled_week").agg(pl.col("fish").sum()).sort("pooled_week")
    weeks = tags.filter(pl.col("fish") >= analysis.settings.min_weekly_tags, tags.height > 1)["pooled_week"]
    for period in (season, *(_Period(analysis, fit, season.order, week) for week in weeks)):
        yield from _survival(period)
        yield from _colonies(period)
        yield from _totals(period)
    yield from _losses(season)
    yield from _fates(season)


def _survival(period: _Period) -> Iterator[Estimate]:
    """Give survival through each reach, and detection at each dam after the first."""
    label, dams, passing = period.analysis.label, period.analysis.route.order, period.passing
    midway, last = dams.index(period.analysis.route.midway), len(dams) - 1
    alive = label.minimum(caveats.STILL_ON_THEIR_WAY()) if label.status == "provisional" else label
    main_spans = [(0, midway), (0, last)]
    spans = [*main_spans, (midway, last), *pairwise(range(len(dams))), *pairwise(period.measured)]
    for upper, lower in dict.fromkeys(spans):
        survival = np.minimum(passing[:, lower] / passing[:, upper], 1)
        reach = in_reach(alive, dams, upper, lower).but(is_main_reach=(upper, lower) in main_spans)
        yield from period.row(reach, SURVIVAL, survival, upper, lower)
    for dam in range(1, len(dams)):
        detection = period.draws("detection", dam=dams[dam])
        at_dam = label.but(location=dams[dam], journey_stage="river")
        yield from period.row(at_dam, "detection_probability", detection, dam)


def _colonies(period: _Period) -> Iterator[Estimate]:
    """Give the share of smolts that each colony ate, and in the estuary its share of arrivals."""
    dams = period.analysis.route.order
    of_whom = caveats.OF_SMOLTS_AT_FIRST_DAM(dam=dams[0])
    for cause in period.analysis.fitted:
        eaten = period.draws("predation", colony=cause.name)
        yield from period.row(at_colony(cause).but(annual=cause.inland).noting(of_whom), COLONY_RATE, eaten)
        if not cause.inland:
            label = at_colony(cause).noting(caveats.OF_SMOLTS_AT_LAST_DAM(dam=dams[-1]))
            yield from period.row(
                label, OF_ARRIVALS, np.minimum(eaten / period.passing[:, -1], 1), len(dams) - 1
            )


def _totals(period: _Period) -> Iterator[Estimate]:
    """Give the share eaten by all colonies and by inland ones, and the inland share of deaths."""
    analysis, dams = period.analysis, period.analysis.route.order
    for where, inland_only in ((analysis.label, False), (in_reach(analysis.label, dams), True)):
        causes = [cause for cause in analysis.causes if cause.inland or not inland_only]
        added = [cause.name for cause in analysis.fitted if cause in causes and cause.found]
        label = total_of(where, causes)
        if added:
            eaten = period.draws("predation", colony=added).sum(axis=1)
            yield from period.row(label, CUMULATIVE, eaten)
            if inland_only:
                share = np.minimum(eaten / (1 - period.passing[:, -1]), 1)
                yield from period.row(label.but(unit="share"), SHARE, share, len(dams) - 1)
        elif period.week is None:
            waiting = not any(cause.priors for cause in causes)
            yield where.but(quantity=CUMULATIVE).withheld(
                "awaiting_scan" if waiting else "too_few_tags",
                caveats.NO_FINDS_AT_ANY_COLONY(),
            )


def total_of(label: Estimate, causes: Sequence[Cause]) -> Estimate:
    """Label a total over these colonies with their status, files and caveats.

    A colony with no find adds nothing, since its draws are the prior's.
    """
    added = [cause.label for cause in causes if cause.priors and cause.found]
    empty = dict.fromkeys(cause.label.location for cause in causes if cause.priors and not cause.found)
    statuses = [label.status, *sorted((part.status for part in added), reverse=True)]
    label = label.but(status=next((status for status in statuses if status != "ok"), "ok"))
    label = label.resting_on({sha256 for part in added for sha256 in part.files})
    unscanned = dict.fromkeys(cause.label.location for cause in causes if not (cause.priors or cause.short))
    if unscanned:
        label = label.minimum(caveats.TOTAL_LACKS_SCANS(colonies=list(unscanned)))
    for cause in causes:
        if cause.short:
            label = label.minimum(cause.short)
    if empty:
        label = label.noting(caveats.NO_FINDS_ADD_NOTHING(colonies=list(empty)))
    if any(part.status == "assumed_detection" for part in added):
        label = label.noting(caveats.DETECTION_ASSUMED_ON_COLONIES())
    return label.noting(caveats.EATEN_IS_NOT_KILLED())


def _losses(season: _Period) -> Iterator[Estimate]:
    """Give the share that each inland colony cost of the smolts that would have got through.

    A colony spares a share of the fish that enter each of its reaches, and those shares multiply.
    """
    entering = season.passing
    additive = caveats.SMOLT_LOSS_IS_ADDITIVE()
    for cause in season.analysis.fitted:
        if cause.inland and cause.found:
            taken = season.draws("reach_predation", colony=cause.name)
            lost = 1 - (1 - taken / entering).prod(axis=1)
            yield from season.row(at_colony(cause).noting(additive), SHARE_LOST, lost)


def _fates(season: _Period) -> Iterator[Estimate]:
    """Give how many of 1,000 smolts each colony ate, died otherwise in each reach, or passed.

    They go down to the lowest dam that is measured. They are means, so that they add to 1,000.
    """
    analysis, dams, measured = season.analysis, season.analysis.route.order, season.measured
    label, passing = analysis.label.but(unit="fish"), 1000 * season.passing
    counted = [cause for cause in analysis.fitted if cause.found]
    if measured == [0]:
        return
    taken_by_all = np.zeros_like(passing)
    for cause in counted:
        taken = 1000 * season.draws("reach_predation", colony=cause.name)
        taken_by_all += taken
        if (eaten := taken[:, : measured[-1]].sum(axis=1)).any():
            yield from season.row(at_colony(cause).but(unit="fish", scenario=EATEN), FATE, eaten)
        elif not cause.inland and measured[-1] == len(dams) - 1:
            yield from season.row(at_colony(cause).but(unit="fish", scenario=EATEN_LATER), FATE, taken[:, -1])
    rest = label.but(scenario=OTHER).noting(caveats.HOLDS_UNSCANNED_COLONIES())
    for upper, lower in pairwise(measured):
        died = passing[:, upper] - passing[:, lower] - taken_by_all[:, upper:lower].sum(axis=1)
        yield from season.row(in_reach(rest, dams, upper, lower), FATE, died)
    yield from season.row(
        label.but(location=dams[measured[-1]], scenario=PASSED, journey_stage="river"),
        FATE,
        passing[:, measured[-1]],
    )
