"""What one year's scan of a colony can say, bird by bird."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.cohorts.smolt_tables import INFERRED_SCAN_DATES
from predation_dagster.river.smolts import Birds, Predator
from predation_dagster.river.values import UNASSIGNED, season_days
from predation_dagster.smolt_kit import caveats, labels
from predation_dagster.smolt_kit.recovery_caveats import (
    ONLY_LATER_SCANS,
    PARTIAL_SCAN,
    SCAN_SHOWN_BY_FEW_TAGS,
)
from predation_dagster.smolt_kit.settings import ScanPriors
from predation_dagster.sources.colony_sheets import CONTROL_TAGS
from predation_dagster.store.steps import Inputs
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.caveats import FROM_SETTINGS
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.smolt import later_scans
from predation_models.smolt.inputs import Beta, Detection, spanning

_REPORTED_CONTROLS = "evans_2019/control_tags"


@dataclass(frozen=True)
class Scan:
    label: Estimate
    """The colony, predator and year, with the status, note and files that every rate from it carries."""
    priors: tuple[Beta, Detection] | None = None
    """Deposition and detection. None where the label says why there can be no estimate."""
    birds: Birds = field(default_factory=dict)
    """Those that may have left the tags."""
    remainder: bool = False
    """It stands for the unassigned tags of a scan in which others have a predator."""
    detection_ever: Detection | None = None
    """The chance of a find in any year. It is set unless control tags measure detection."""
    is_the_only_rate: bool = False
    """The colony has no other, so all its later finds count. Otherwise only those on these birds' ground."""
    is_missed: bool = False
    """No scan of that year is known, and only later ones found its tags."""
    doubt: Caveat | None = None
    """Why the colony may not have been scanned that year."""


def of_colony(
    code: str,
    birds: Birds,
    year: int,
    scans: pl.DataFrame,
    later_finds: pl.DataFrame,
    controls: pl.DataFrame,
    settings: ScanPriors,
) -> list[Scan]:
    """Give a ``Scan`` for each bird of a colony in a year, with its priors or the reason that it has none.

    ``later_finds`` is as cohorts.later_finds. If only later scans found that year's tags, the colony still
    fed then, and its birds' scan ``is_missed``.
    """
    finds = later_finds.filter(colony=code, year=year)
    later = int(finds["tags_found_later"].sum())
    own = scans.filter(colony=code, year=year)
    nesting = [name for name, bird in birds.items() if bird.nested_in(year)]
    is_missed = own.is_empty() and later_scans.is_partial(0, later) and bool(nesting)
    if is_missed:
        bird = nesting[0] if len(nesting) == 1 else UNASSIGNED
        own = pl.DataFrame({"predator": [bird], "tags_found": [0], "inferred": False, "listed": False})
    found = list(_of_that_years_scan(code, birds, year, own, controls, settings))
    found = [_allowing_for_later_finds(scan, finds, is_the_only_rate=len(found) == 1) for scan in found]
    tags, doubt = int(own["tags_found"].sum()), None
    if is_missed:
        doubt = ONLY_LATER_SCANS()
    elif 0 < tags <= later_scans.STRAY_TAGS and not own["listed"].any():
        doubt = SCAN_SHOWN_BY_FEW_TAGS(tags=tags)
    return [replace(scan, is_missed=is_missed, doubt=doubt) for scan in found]


def _allowing_for_later_finds(scan: Scan, finds: pl.DataFrame, is_the_only_rate: bool) -> Scan:
    """Update a scan's assumed detection by its birds' later finds. Control tags need no such help."""
    if scan.priors is None or scan.label.status != "assumed_detection":
        return scan
    if not is_the_only_rate:
        finds = finds.filter(predator=scan.label.predator)
    that_year, later = int(finds["tags_found_that_year"].sum()), int(finds["tags_found_later"].sum())
    deposition, assumed = scan.priors
    known = later_scans.updated(assumed, that_year, later)
    partial = (
        PARTIAL_SCAN(that_year=that_year, later=later) if later_scans.is_partial(that_year, later) else None
    )
    return replace(
        scan,
        label=scan.label.noting(partial),
        priors=(deposition, known.that_year),
        detection_ever=known.ever,
        is_the_only_rate=is_the_only_rate,
    )


def _of_that_years_scan(
    code: str, birds: Birds, year: int, own: pl.DataFrame, controls: pl.DataFrame, settings: ScanPriors
) -> Iterator[Scan]:
    """Give each bird's ``Scan`` from the colony's rows of cohorts.scans."""
    label = labels.smolts(location=code, year=year)
    if own.is_empty():
        waiting = label.withheld("awaiting_scan", caveats.NO_SCAN())
        yield from (Scan(waiting.but(predator=name)) for name in birds if birds[name].expected_in(year))
        return
    if own["inferred"].any():
        label = label.but(files={published.sha256(INFERRED_SCAN_DATES)}).noting(caveats.SCAN_DATES_INFERRED())
    found = dict(own.select("predator", "tags_found").iter_rows())
    present = {name: bird for name, bird in birds.items() if bird.nested_in(year) or name in found}
    if present:
        yield from _scanned(label, found, controls.filter(colony=code, year=year), present, settings)
    else:
        without_birds = label.withheld("no_input", caveats.NO_BIRD_NESTED())
        yield from (Scan(without_birds.but(predator=name)) for name in sorted(filter(None, found)))


def nested_late(name: str, bird: Predator, years: set[int]) -> Caveat | None:
    """Give the caveat that makes a rate a minimum, if the bird nested late in any of these years."""
    late = sorted(years.intersection(bird.late_years))
    return caveats.NESTED_LATE(years=late, bird=name) if late else None


def from_settings(text: str | None) -> Caveat | None:
    """Make a caveat of one that the river gives a bird, if it gives any."""
    return FROM_SETTINGS(text=text) if text else None


def control_tags(inputs: Inputs) -> pl.DataFrame:
    """Give the user's control tags, and the report's for the colonies, birds and years that those lack."""
    controls = inputs.read(CONTROL_TAGS.table)
    if inputs.home.simulated:
        return controls
    reported = CONTROL_TAGS.table.conform(published.read(_REPORTED_CONTROLS))
    return pl.concat([controls, reported.join(controls, on=["colony", "predator", "year"], how="anti")])


def _scanned(
    label: Estimate, found: dict[str | None, int], controls: pl.DataFrame, birds: Birds, settings: ScanPriors
) -> Iterator[Scan]:
    """Give a ``Scan`` for each bird of a colony that was scanned, and one for unassigned tags.

    A bird that is not configured, or whose tags the scan does not cover, gets the reason that it has no rate.
    """
    some_assigned = any(name in found for name in birds)
    if some_assigned or UNASSIGNED not in found:
        for name, bird in birds.items():
            own, sown = label.but(predator=name), controls.filter(predator=name)
            # A list of one bird's tags says nothing of the other's, unless its nests were searched too.
            if name in found or None in found or (sown.height and UNASSIGNED not in found):
                yield _with_priors(own, {name: bird}, sown, settings)
            else:
                yield Scan(own.withheld("no_input", caveats.NO_TAG_ATTRIBUTED()))
    if UNASSIGNED in found:
        whose = caveats.UNATTRIBUTED_TAGS() if some_assigned else caveats.ALL_BIRDS_TOGETHER()
        sown = controls.filter(pl.col("predator").is_in([*birds, UNASSIGNED]))
        if UNASSIGNED not in sown["predator"] and not set(birds) <= set(sown["predator"]):
            sown = sown.clear()  # Detection differs between the birds' nesting grounds.
        scan = _with_priors(label.but(predator=UNASSIGNED).noting(whose), birds, sown, settings)
        yield replace(scan, remainder=some_assigned)
    for name in sorted(name for name in found if name and name not in (*birds, UNASSIGNED)):
        why = caveats.BIRD_NOT_CONFIGURED(bird=name, colony=label.location)
        yield Scan(label.but(predator=name).withheld("no_input", why))


def _with_priors(label: Estimate, birds: Birds, sown: pl.DataFrame, settings: ScanPriors) -> Scan:
    """Give the scan of tags that any of these birds may have left, with detection measured or assumed."""
    year = label.year or 0
    if any(year in bird.dispersed_years for bird in birds.values()):
        label = label.minimum(labels.DISPERSED)
    label = label.noting(*(from_settings(bird.caveat) for bird in birds.values()))
    deposition = spanning([bird.deposition for bird in birds.values()])
    if sown.height:
        rows = sown.sort("sown_date", "predator").select("sown_date", "tags_sown", "tags_found").iter_rows()
        sowings = np.array([(_week(day, year), tags, found) for day, tags, found in rows])
        detection = Detection.measured(sowings, settings.detection_level_sd, settings.detection_slope_sd)
        if sown["sown_date"].n_unique() == 1:
            label = label.noting(caveats.SOWN_ON_ONE_DAY())
        if published.sha256(_REPORTED_CONTROLS) in sown["sha256"]:
            label = label.noting(caveats.REPORTED_CONTROL_TAGS())
        return Scan(label.resting_on(files_of(sown)), (deposition, detection), birds)
    low = min(bird.detection[0] for bird in birds.values())
    high = max(bird.detection[1] for bird in birds.values())
    middle = float(np.mean([_week(day, year) for day in season_days(settings.season, year)]))
    label = label.but(status="assumed_detection").noting(caveats.DETECTION_ASSUMED(low=low, high=high))
    return Scan(label, (deposition, Detection.assumed(low, high, middle, settings.assumed_slope_sd)), birds)


def _week(day: date, year: int) -> float:
    """Put a day on the scale of ISO weeks, where a Thursday is a whole number."""
    return 1 + (day - date.fromisocalendar(year, 1, 4)).days / 7
