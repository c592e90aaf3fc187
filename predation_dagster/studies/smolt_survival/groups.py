"""From the release groups' capture histories to their fits.

A group that enters at its release, or at an array, is fitted with that place as the first "dam" of its route.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from predation_dagster.cohorts.group_tables import (
    AT_A_DAM,
    AT_AN_ARRAY,
    AT_RELEASE,
    BY_RELEASE,
    GROUP_EARLY_REPORTS,
    GROUP_FISH,
    GROUP_HISTORIES,
    GROUPS,
)
from predation_dagster.cohorts.later_finds import LATER_FINDS
from predation_dagster.cohorts.smolt_tables import IN_RIVER, SCANS
from predation_dagster.river.smolts import Route
from predation_dagster.smolt_kit import caveats, labels, scans, shipped_counts
from predation_dagster.smolt_kit.shipped_counts import SHIPPED_GROUP_HISTORIES, SHIPPED_GROUPS, SHIPPED_SCANS
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_survival import seasons
from predation_dagster.studies.smolt_survival.colonies import Evidence
from predation_dagster.studies.smolt_survival.seasons import Analysis
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.estimates import Estimate, Row, files_of

TABLES = (GROUPS, GROUP_HISTORIES, GROUP_EARLY_REPORTS, GROUP_FISH, SHIPPED_GROUPS, SHIPPED_GROUP_HISTORIES)
_FEWEST_FINDS_EACH = 4
"""The prior is worth one find for each colony's birds. Beside this many, it has a fifth of the say."""
WILD, HATCHERY = "wild", "hatchery"
_COUNTS = (
    *("tags", "tags_wintered", "tags_stayed", "tags_barged", "tags_on_their_way"),
    *("finds_of_barged", "finds_in_other_years"),
)
"""The columns of ``cohorts.groups`` that add up over groups."""


@dataclass(frozen=True)
class Group:
    """One group in one year, or its wild or its hatchery fish."""

    facts: Row
    """Its row of ``cohorts.groups``."""
    analysis: Analysis | Estimate
    """Its fit, or the label that says why it has none."""
    dams: Sequence[str]
    """Where it enters, and then the dams below. It is empty if no route follows the group."""
    is_rear_part: bool = False
    """It is the wild or the hatchery fish of a group that has both, and is compared only with the other."""

    @property
    def label(self) -> Estimate:
        return self.analysis if isinstance(self.analysis, Estimate) else self.analysis.label

    @property
    def is_shipped(self) -> bool:
        return bool(self.facts["is_shipped"])

    @property
    def many_stayed(self) -> bool:
        """Whether more than a few of its fish that were seen at a dam came in a later year."""
        if isinstance(self.analysis, Estimate):
            return False
        seen = self.analysis.fish
        if not self.analysis.starts_at_a_dam:
            seen = seen.filter(pl.col("history") != self.dams[0])
        stayed = self.facts["tags_stayed"]
        return bool(stayed > labels.TOLERATED * (seen["fish"].sum() + stayed))

    @property
    def has_few_finds(self) -> bool:
        """Whether the prior has much say in how its fish eaten are split among the colonies."""
        if isinstance(self.analysis, Estimate):
            return False
        finds = [cause.found for cause in self.analysis.fitted]
        return len(finds) > 1 and sum(finds) < _FEWEST_FINDS_EACH * len(finds)


def every(inputs: Inputs) -> Iterator[Group]:
    """Give the user's groups, and then the shipped ones that none of the same name and year replaces."""
    groups, histories, early = map(inputs.read, (GROUPS, GROUP_HISTORIES, GROUP_EARLY_REPORTS))
    yield from _of_one_source(inputs, groups, histories, inputs.read(SCANS), early, is_shipped=False)
    shipped = shipped_counts.groups_in_use(inputs.read(SHIPPED_GROUPS), groups)
    tables = inputs.read(SHIPPED_GROUP_HISTORIES), inputs.read(SHIPPED_SCANS), early.clear()
    yield from _of_one_source(inputs, shipped, *tables, is_shipped=True)


def _of_one_source(
    inputs: Inputs,
    groups: pl.DataFrame,
    histories: pl.DataFrame,
    scanned: pl.DataFrame,
    early: pl.DataFrame,
    is_shipped: bool,
) -> Iterator[Group]:
    """Give each group, and the wild and hatchery fish that are fitted apart to be compared."""
    if groups.is_empty():
        return
    # A barged fish has left the river, so a find of its tag is in no rate.
    finds = pl.col("colony", "predator", "later_colony", "later_predator")
    histories = histories.with_columns(pl.when(~pl.col("barged")).then(finds))
    groups, settings = groups.with_columns(is_shipped=is_shipped), inputs.settings(SmoltSurvival)
    controls, no_later_finds = scans.control_tags(inputs), LATER_FINDS.empty()
    evidence = Evidence(scanned.filter("for_routes"), no_later_finds, controls, early, settings.scan_priors)
    rows: Sequence[Row] = groups.sort(GROUPS.key).to_dicts()
    for facts in rows:
        fish = histories.filter(fish_group=facts["fish_group"], year=facts["year"])
        yield _group(facts, fish, evidence, settings)
        parts = {rear_type: fish.filter(rear_type=rear_type) for rear_type in (WILD, HATCHERY)}
        if all(part["fish"].sum() >= settings.min_tags for part in parts.values()):
            for rear_type, part in parts.items():
                of_part = _of_rear_type(facts, rear_type, inputs.scan(GROUP_FISH))
                yield _group(of_part, part, evidence, settings, is_rear_part=True)
    for facts, names in _pooled_by_rear_type(rows):
        fish = histories.filter(pl.col("fish_group").is_in(names), year=facts["year"])
        yield _group(facts, fish, evidence, settings, is_rear_part=True, pooled=names)


def _of_rear_type(facts: Row, rear_type: str, group_fish: pl.LazyFrame) -> Row:
    """Give the facts of a group's wild or hatchery fish, with their own counts for the caveats."""
    own = group_fish.filter(fish_group=facts["fish_group"], year=facts["year"], rear_type=rear_type)
    counts = own.select(
        tags_wintered=(pl.col("entry_date").dt.year() < pl.col("year")).sum(),
        tags_stayed=pl.col("stayed_until").is_not_null().sum(),
        tags_barged=pl.col("barged").sum(),
    )
    return {**facts, **counts.collect().row(0, named=True), "rear_type": rear_type, "fish_released": None}


def is_fall_chinook(facts: Row) -> bool:
    return kind_of_fish(facts) == "fall_chinook"


def kind_of_fish(facts: Row) -> str:
    """Name the fish that are alike enough to compare unasked. Chinook of different runs are not."""
    if facts["species"] == "chinook" and facts["run"]:
        return f"{facts['run']}_chinook"
    return facts["species"] or "smolts"


def _pooled_by_rear_type(groups: Sequence[Row]) -> Iterator[tuple[Row, list[str]]]:
    """Join the wild releases of one kind of fish, and the hatchery ones, where a year has both.

    It gives the facts of each pool, and its groups' names. One release of each kind needs no pool.
    """
    alike: dict[tuple[str, int], list[Row]] = {}
    for facts in groups:
        if facts["defined_by"] != BY_RELEASE or facts["not_followed"]:
            continue
        start = facts["enters_at"]
        if facts["enters"] == AT_RELEASE:
            start = f"release_above_{facts['first_dam']}"
        name = f"all_{facts['route']}_{kind_of_fish(facts)}_from_{start}"
        alike.setdefault((name, facts["year"]), []).append(facts)
    for (name, _), members in alike.items():
        wild, hatchery = ([row for row in members if row["rear_type"] == kind] for kind in (WILD, HATCHERY))
        if not wild or not hatchery or len(wild) + len(hatchery) == 2:
            continue
        for pool in (wild, hatchery):
            largest = max(pool, key=lambda row: row["tags"])
            sums = {count: sum(row[count] for row in pool) for count in _COUNTS}
            files = [sha256 for row in pool for sha256 in row["files"]]
            unfinished = [row["last_record"] for row in pool if row["tags_on_their_way"]]
            own = {"fish_group": name, "files": files, "last_record": min(unfinished, default=None)}
            yield {**largest, **sums, **own, "fish_released": None}, [row["fish_group"] for row in pool]


def _group(
    facts: Row,
    fish: pl.DataFrame,
    evidence: Evidence,
    settings: SmoltSurvival,
    is_rear_part: bool = False,
    pooled: Sequence[str] = (),
) -> Group:
    """Set up one fit, or say why there is none."""
    label = labels.smolts(
        fish_group=facts["fish_group"],
        year=facts["year"],
        prey=facts["species"],
        prey_species=facts["species"],
        route=IN_RIVER,
        river_route=facts["route"],
        rear_type=facts["rear_type"] if facts["rear_type"] in (WILD, HATCHERY) else None,
        sample_size=int(fish["fish"].sum()),
        files={*(facts["files"] or ()), *files_of(fish)},
    )
    if facts["not_followed"]:
        why = caveats.GROUP_NOT_FOLLOWED(why=facts["not_followed"])
        return Group(facts, label.withheld("no_input", why), [])
    route = route_from_entry(settings.routes[facts["route"]], facts)
    if len(route.order) == 1:
        why = caveats.GROUP_ENTERS_AT_LAST_DAM(dam=route.order[0], why=facts["enters_why"])
        return Group(facts, label.withheld("no_input", why), [])
    if (tags := label.sample_size or 0) < settings.min_tags:
        why = caveats.TOO_FEW_SMOLTS(tags=tags, needed=settings.min_tags)
        return Group(facts, label.withheld("too_few_tags", why), route.order)

    whose = caveats.POOLED_GROUPS(groups=list(pooled)) if pooled else caveats.OF_A_GROUP()
    label = label.noting(whose, caveats.SHIPPED_COUNTS() if facts["is_shipped"] else None, *_caveats(facts))
    if facts["tags_on_their_way"]:
        unfinished = caveats.RECORDS_END_EARLY(day=facts["last_record"], fish=facts["tags_on_their_way"])
        label = label.but(status="provisional").noting(unfinished)
    if facts["enters"] != AT_A_DAM:
        fish = _as_one_cohort(fish, facts["enters_at"])
    evidence = replace(evidence, later_finds=_finds_then_and_later(fish))
    analysis = seasons.analysis_of(
        label, fish, route, evidence, settings, of_own_tags=not facts["is_shipped"]
    )
    if isinstance(analysis, Estimate):  # Too few passed the first dam.
        analysis = analysis.noting(_caveats(facts)[0])
    else:
        analysis = replace(analysis, starts_at_a_dam=facts["enters"] == AT_A_DAM)
    return Group(facts, analysis, route.order, is_rear_part)


def _finds_then_and_later(fish: pl.DataFrame) -> pl.DataFrame:
    """Count a group's finds on each colony, in its own year's scan and in later ones."""
    finds = fish.with_columns(
        that_year=pl.col("colony").is_not_null(),
        colony=pl.coalesce("colony", "later_colony"),
        predator=pl.coalesce("predator", "later_predator"),
    )
    return finds.group_by("year", "colony", "predator").agg(
        tags_found_that_year=pl.col("fish").filter("that_year").sum(),
        tags_found_later=pl.col("fish").filter(~pl.col("that_year")).sum(),
    )


def _caveats(facts: Row) -> list[Caveat]:
    """Say where a group enters, and then what else bears on all its figures."""
    if facts["enters"] == AT_RELEASE:
        found = [caveats.ENTERS_AT_RELEASE()]
    elif facts["enters"] == AT_AN_ARRAY:
        found = [caveats.ENTERS_AT_AN_ARRAY(array=facts["enters_at"], why=facts["enters_why"])]
    else:
        found = [caveats.ENTERS_AT_A_DAM(dam=facts["enters_at"], why=facts["enters_why"])]
    if facts["tags_wintered"] and facts["enters"] != AT_A_DAM:
        found.append(caveats.FIRST_REACH_HAS_A_WINTER(tags=facts["tags_wintered"]))
    if facts["tags_stayed"]:
        found.append(caveats.STAYED_ANOTHER_YEAR(tags=facts["tags_stayed"]))
    if is_fall_chinook(facts):
        found.append(caveats.FALL_CHINOOK_WINTER())
    elif kind_of_fish(facts) == "chinook":
        found.append(caveats.CHINOOK_RUN_UNKNOWN())
    if facts["tags_barged"]:
        found.append(caveats.AS_IF_NONE_WERE_BARGED(tags=facts["tags_barged"]))
    return found


def route_from_entry(route: Route, facts: Row) -> Route:
    """Give the part of a route that a group takes, starting with its release or array if it enters there."""
    skipped = route.order.index(facts["first_dam"])
    first_dam = route.dams[facts["first_dam"]]
    dams = {
        code: route.dams[code].model_copy(update={"days": route.dams[code].days - first_dam.days})
        for code in route.order[skipped:]
    }
    has_first_reach = facts["enters"] != AT_A_DAM
    if has_first_reach:
        dams = {facts["enters_at"]: first_dam.model_copy(update={"days": 0, "detectors": {}})} | dams

    colonies = {}
    for code, colony in route.colonies.items():
        reaches = [reach - skipped for reach in colony.reaches if reach >= skipped]
        if has_first_reach:
            reaches = [reach + 1 for reach in reaches]
            if facts["entry_km"] and first_dam.river_km:
                feeds_there = colony.feeds_between(facts["entry_km"], first_dam.river_km)
            else:
                feeds_there = skipped - 1 in colony.reaches
            if feeds_there and colony.inland:
                reaches.insert(0, 0)
        colonies[code] = colony.model_copy(update={"reaches": reaches})
    midway = route.midway if route.midway in list(dams)[1:-1] else None
    return route.model_copy(update={"dams": dams, "colonies": colonies, "midway": midway})


def _as_one_cohort(fish: pl.DataFrame, start: str) -> pl.DataFrame:
    """Begin each history at the place of entry, and give every fish the group's middle week.

    Fish released on one day reach the dams over many weeks, so their week says little of what they met.
    """
    middle_week = int(np.median(np.repeat(fish["week"].to_numpy(), fish["fish"].to_numpy())))
    history = pl.concat_str(pl.lit(start), "history", separator=" ").str.strip_chars()
    return fish.with_columns(history=history, week=pl.lit(middle_week, pl.Int32))
