"""Which groups are compared, and the rows of their differences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from predation_dagster.cohorts.group_tables import AT_A_DAM, BY_RELEASE
from predation_dagster.smolt_kit import caveats, labels
from predation_dagster.store.fits import Fit, Fitter
from predation_dagster.studies.smolt_survival import finds, groups
from predation_dagster.studies.smolt_survival.colonies import Cause
from predation_dagster.studies.smolt_survival.denominators import smolts_at
from predation_dagster.studies.smolt_survival.groups import HATCHERY, WILD, Group
from predation_dagster.studies.smolt_survival.seasons import Analysis
from predation_dagster.study_kit.caveats import UNLIKE_FISH
from predation_dagster.study_kit.estimates import Estimate
from predation_models.problem import Array
from predation_models.survival import differences

SURVIVAL_DIFFERENCE, PREDATION_DIFFERENCE = "survival_difference", "predation_difference"
PREDATION_RATIO = "predation_ratio"
WILD_AGAINST_HATCHERY = "wild_against_hatchery"
MOST_IN_ALL_PAIRS = 6
"""With more groups than this to compare, each is compared only with the one that has most tags."""


@dataclass(frozen=True)
class _Side:
    """A group whose fit converged."""

    group: Group
    analysis: Analysis
    fit: Fit

    @property
    def label(self) -> Estimate:
        return self.analysis.label

    @property
    def causes(self) -> dict[str, Cause]:
        return {cause.name: cause for cause in self.analysis.fitted}

    def is_measured_at(self, dam: str) -> bool:
        """Say whether survival to a dam can be told from its detection."""
        seen_again = self.analysis.seen_again()[self.group.dams.index(dam) - 1]
        return bool(seen_again >= self.analysis.settings.min_seen_again)

    def survival_to(self, dam: str) -> Array:
        return self.fit.select("survival", year=self.analysis.year, dam=dam)

    def at_colony(self, name: str) -> differences.ColonyDraws:
        priors = self.causes[name].priors
        assert priors is not None
        predation = self.fit.select("predation", year=self.analysis.year, colony=name)
        recovery = self.fit.select("recovery", year=self.analysis.year, colony=name)
        return differences.ColonyDraws(predation, recovery, priors.recovery)


def estimates(every: Sequence[Group], fitter: Fitter) -> Iterator[Estimate]:
    """Give the finished rows of each pair of groups that is compared."""
    comparable: dict[tuple[object, ...], list[_Side]] = {}
    for group in every:
        if isinstance(group.analysis, Analysis) and (fit := fitter(group.analysis.request)).ok:
            comparable.setdefault(_compared_within(group), []).append(_Side(group, group.analysis, fit))
    for sides in comparable.values():
        for first, second in _pairs(sides):
            yield from _of_pair(first, second)


def _compared_within(group: Group) -> tuple[object, ...]:
    """Give what the groups that are compared have in common. Such groups share no fish."""
    facts = group.facts
    if group.is_rear_part:
        return "rear types", facts["year"], facts["fish_group"]
    if facts["defined_by"] == BY_RELEASE:
        return (
            "releases",
            group.is_shipped,
            facts["year"],
            facts["enters_at"],
            facts["route"],
            groups.kind_of_fish(facts),
        )
    if group.is_shipped:  # Those are of different species.
        return "shipped", facts["year"], facts["fish_group"]
    return "sheets", facts["year"], facts["enters_at"]


def _pairs(sides: Sequence[_Side]) -> Iterator[tuple[_Side, _Side]]:
    """Give each pair once. Wild fish come before hatchery fish, and otherwise names are in order."""
    largest = max(sides, key=lambda side: side.label.sample_size or 0)
    for first, second in combinations(sides, 2):
        if len(sides) > MOST_IN_ALL_PAIRS and first is not largest and second is not largest:
            continue
        if (first.label.rear_type, second.label.rear_type) == (HATCHERY, WILD):
            yield second, first
        else:
            yield first, second


def _of_pair(first: _Side, second: _Side) -> Iterator[Estimate]:
    label = _label(first, second)
    if any(side.analysis.is_poor_fit for side in (first, second)):
        label = label.but(is_poor_fit=True).noting(UNLIKE_FISH())
    rng = labels.own_rng(first.analysis.settings.sampler.seed, label)
    yield from _survival(label, first, second, rng)
    yield from _predation(label, first, second)


def _label(first: _Side, second: _Side) -> Estimate:
    """Give what all the rows of a pair share, with the caveats of both groups."""
    ours, theirs = first.label, second.label
    in_common = {
        name: getattr(ours, name) if getattr(ours, name) == getattr(theirs, name) else None
        for name in ("prey", "prey_species", "rear_type", "river_route")
    }
    is_by_rear_type = (ours.rear_type, theirs.rear_type) == (WILD, HATCHERY)
    label = ours.resting_on(theirs.files).but(
        **in_common,
        compared_with=theirs.fish_group,
        scenario=WILD_AGAINST_HATCHERY if is_by_rear_type else None,
        unit="difference in probability",
        denominator=smolts_at(first.group.dams[0]),
        sample_size=(ours.sample_size or 0) + (theirs.sample_size or 0),
        status="provisional" if "provisional" in (ours.status, theirs.status) else "ok",
        caveats=(),
    )
    label = label.noting(caveats.GROUPS_COMPARED(first=_name(first), second=_name(second)))
    for side in (first, second):
        if side.group.facts["tags_wintered"] and side.group.facts["enters"] != AT_A_DAM:
            label = label.noting(caveats.COMPARED_GROUP_WINTERED(group=_name(side)))
        if side.group.facts["tags_stayed"]:
            label = label.noting(caveats.COMPARED_GROUP_STAYED(group=_name(side)))
        if groups.is_fall_chinook(side.group.facts):
            label = label.noting(caveats.FALL_CHINOOK_WINTER())
        if side.label.status == "provisional":
            label = label.noting(caveats.COMPARED_GROUP_UNFINISHED(group=_name(side)))
    return label


def _name(side: _Side) -> str:
    if side.group.is_rear_part:
        return f"the {side.label.rear_type} fish of {side.label.fish_group}"
    return str(side.label.fish_group)


def _survival(label: Estimate, first: _Side, second: _Side, rng: np.random.Generator) -> Iterator[Estimate]:
    """Give the difference in survival from the entry to each dam that both groups pass."""
    start, *below = first.group.dams
    for dam in below:
        if dam not in second.group.dams:
            continue
        row = label.in_reach(start, dam).but(quantity=SURVIVAL_DIFFERENCE, journey_stage="river")
        if first.is_measured_at(dam) and second.is_measured_at(dam):
            ours, theirs = differences.independent([first.survival_to(dam), second.survival_to(dam)], rng)
            yield row.from_draws(ours - theirs, "equal_tailed")
        else:
            why = caveats.TOO_FEW_SEEN_AGAIN(needed=first.analysis.settings.min_seen_again, dams=[dam])
            yield row.withheld("too_few_tags", why)


def _predation(label: Estimate, first: _Side, second: _Side) -> Iterator[Estimate]:
    """Give the difference at each colony where either group has a find, and over those colonies together."""
    label, ours, theirs = label.noting(caveats.RECOVERY_SHARED_BY_GROUPS()), first.causes, second.causes
    for side in (first, second):
        if side.group.has_few_finds:
            label = label.noting(caveats.COMPARED_GROUP_HAS_FEW_FINDS(group=_name(side)))
    with_finds = [cause for side in (first, second) for cause in side.analysis.fitted if cause.found]
    names = list(dict.fromkeys(cause.name for cause in with_finds))
    compared = [name for name in names if name in ours and name in theirs]
    eaten = []
    for name in compared:
        eaten.append(differences.with_shared_recovery([first.at_colony(name), second.at_colony(name)]))
        colony = finds.at_colony(ours[name])
        row = label.but(
            location=colony.location, predator=colony.predator, journey_stage=colony.journey_stage
        )
        row = _resting_on(row, [ours[name], theirs[name]]).but(quantity=PREDATION_DIFFERENCE)
        yield row.from_draws(eaten[-1][0] - eaten[-1][1], "equal_tailed")

    if not compared or label.river_route is None:  # Groups on different routes pass different colonies.
        return
    total = _resting_on(label, [causes[name] for causes in (ours, theirs) for name in compared])
    colonies = dict.fromkeys(ours[name].label.location for name in compared)
    total = total.noting(caveats.COMPARED_OVER_COLONIES(colonies=list(colonies)))
    if left_out := dict.fromkeys(cause.label.location for cause in with_finds if cause.name not in compared):
        total = total.noting(caveats.NOT_COMPARED_AT(colonies=list(left_out)))
    of_first, of_second = np.sum(eaten, axis=0)
    yield total.but(quantity=PREDATION_DIFFERENCE).from_draws(of_first - of_second, "equal_tailed")
    ratio = total.but(quantity=PREDATION_RATIO, unit="ratio", denominator=None)
    if all(any(causes[name].found for name in compared) for causes in (ours, theirs)):
        yield ratio.from_draws(of_first / of_second, "equal_tailed")
    else:
        yield ratio.withheld("too_few_tags", caveats.ONE_GROUP_HAS_NO_FIND())


def _resting_on(label: Estimate, causes: Sequence[Cause]) -> Estimate:
    """Give a difference the files and the weakest status of the colonies' rates behind it."""
    parts = [cause.label for cause in causes]
    label = label.resting_on({sha256 for part in parts for sha256 in part.files})
    statuses = {label.status, *(part.status for part in parts)}
    if "assumed_detection" in statuses:
        label = label.but(status="assumed_detection").noting(caveats.DETECTION_ASSUMED_ON_COLONIES())
    if "provisional" in statuses:
        label = label.but(status="provisional")
    if any(part.is_minimum for part in parts):
        label = label.noting(caveats.COMPARES_A_MINIMUM())
    return label
