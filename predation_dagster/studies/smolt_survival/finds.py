"""The rows of what was found on the colonies, which need no fit."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.smolt_kit import caveats
from predation_dagster.smolt_kit.recovery_caveats import FLOOR_HAS_LATER_FINDS
from predation_dagster.studies.smolt_survival.caveats import FLOOR_OF_ALL_FOLLOWED
from predation_dagster.studies.smolt_survival.colonies import Cause
from predation_dagster.studies.smolt_survival.seasons import Analysis
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import COLONY_RATE, UNSCANNED, Estimate

FLOOR = "share_found"


def at_colony(cause: Cause) -> Estimate:
    """Give the label of a colony's birds, with the stage of the journey at which they feed."""
    return cause.label.but(journey_stage="river" if cause.inland else "estuary")


def counts(analysis: Analysis) -> Iterator[Estimate]:
    """Give each colony's finds and the floor under its rate, and say why a colony has no rate."""
    waiting = {cause.label.location for cause in analysis.causes if cause.lacks_a_scan}
    yield analysis.label.but(quantity=UNSCANNED, unit="colonies", estimate=len(waiting), caveats=())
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
        yield floor(label, analysis)


def floor(label: Estimate, analysis: Analysis) -> Estimate:
    """Give the share of the fish whose tags were found on a colony.

    The fish seen at the first dam are a fair sample, but can be few, and so have many finds by chance. All
    the fish followed are more, but some had already survived part of the way. The floor is the lesser share.
    """
    label = label.but(quantity=FLOOR, unit="share")
    is_found = (pl.col("colony") == label.location) & (pl.col("predator") == label.predator)
    if analysis.fish.filter(is_found, "is_later").height:
        label = label.noting(FLOOR_HAS_LATER_FINDS())

    def share_of(fish: pl.DataFrame) -> Estimate:
        tags = int(fish["fish"].sum())
        found = int(fish.filter(is_found)["fish"].sum())
        return label.but(estimate=found / tags, sample_size=tags)

    if not analysis.starts_at_a_dam:  # Leaving out the barged would leave out only fish that lived.
        return share_of(analysis.fish).noting(caveats.FLOOR_FROM_ENTRY())
    dam = analysis.route.order[0]
    followed = Denominator(f"smolts followed from {dam} or below", dam)
    floors = [share_of(analysis.fish).but(denominator=followed).noting(FLOOR_OF_ALL_FOLLOWED())]
    if (at_first_dam := analysis.fish.filter("from_the_start", ~pl.col("barged"))).height:
        seen = Denominator(f"smolts seen at {dam} and never barged", dam)
        floors.insert(0, share_of(at_first_dam).but(denominator=seen).noting(caveats.FLOOR()))
    return min(floors, key=lambda row: row.estimate or 0)
