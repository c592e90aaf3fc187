"""What one year's scan of a colony can say, bird by bird."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.cohorts.smolt_populations import columbia_km
from predation_dagster.cohorts.smolt_settings import UNASSIGNED, Birds, Predator
from predation_dagster.cohorts.smolt_tables import INFERRED_SCAN_DATES
from predation_dagster.smolt_kit import labels
from predation_dagster.sources.colony_sheets import CONTROL_TAGS
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.study_kit.estimates import Estimate, files_of
from predation_models.smolt.inputs import Beta, Detection, spanning

_REPORTED_CONTROLS = "evans_2019/control_tags"
_INFERRED = "The birds' finds are told apart by scan dates that are inferred: see cohorts.smolt_scan_dates."


@dataclass(frozen=True)
class Scan:
    label: Estimate
    """The colony, predator and year, with the status, note and files that every rate from it carries."""
    priors: tuple[Beta, Detection] | None = None
    """Deposition and detection. None where the label says why there can be no estimate."""
    birds: Sequence[Predator] = ()
    """Those that may have left the tags."""
    remainder: bool = False
    """It stands for the unassigned tags of a scan in which others have a predator."""


def scans_of(
    year: int, scans: pl.DataFrame, controls: pl.DataFrame, sites: pl.DataFrame, settings: SmoltPredation
) -> Iterator[Scan]:
    upriver = sites.filter(columbia_km(pl.col("rkm")) > settings.passage.entry_km)["site_code"]
    for code, birds in settings.colonies.items():
        if code in upriver:
            why = "This colony is above entry_sites, so the fish that it eats are never counted there."
            label = labels.smolts(location=code, year=year).withheld("no_input", why)
            yield from (Scan(label.but(predator=name)) for name in birds)
        else:
            yield from of_colony(code, birds, year, scans, controls, settings)


def of_colony(
    code: str, birds: Birds, year: int, scans: pl.DataFrame, controls: pl.DataFrame, settings: SmoltPredation
) -> Iterator[Scan]:
    label, own = labels.smolts(location=code, year=year), scans.filter(colony=code, year=year)
    if own.is_empty():
        waiting = label.withheld("awaiting_scan", "No scan of this colony is known for this year.")
        yield from (Scan(waiting.but(predator=name)) for name in birds if birds[name].expected_in(year))
        return
    if own["inferred"].any():
        label = label.but(files={published.sha256(INFERRED_SCAN_DATES)}).noting(_INFERRED)
    found = dict(own.select("predator", "tags_found").iter_rows())
    present = {name: bird for name, bird in birds.items() if bird.nested_in(year) or name in found}
    if present:
        yield from _scanned(label, found, controls.filter(colony=code, year=year), present, settings)
    else:
        why = "None of this colony's configured birds nested that year, so its deposition is not known."
        yield from (
            Scan(label.but(predator=name).withheld("no_input", why)) for name in sorted(filter(None, found))
        )


def control_tags(inputs: Inputs) -> pl.DataFrame:
    """The user's control tags, and the report's for the colonies, birds and years that those lack."""
    controls = inputs.read(CONTROL_TAGS.table)
    if inputs.home.simulated:
        return controls
    reported = CONTROL_TAGS.table.conform(published.read(_REPORTED_CONTROLS))
    return pl.concat([controls, reported.join(controls, on=["colony", "predator", "year"], how="anti")])


def _scanned(
    label: Estimate,
    found: dict[str | None, int],
    controls: pl.DataFrame,
    birds: dict[str, Predator],
    settings: SmoltPredation,
) -> Iterator[Scan]:
    some_assigned = any(name in found for name in birds)
    for name, bird in birds.items() if some_assigned or UNASSIGNED not in found else ():
        own, sown = label.but(predator=name), controls.filter(predator=name)
        # A list of one bird's tags says nothing of the other's, unless its nests were searched too.
        if name in found or None in found or (sown.height and UNASSIGNED not in found):
            yield Scan(*_with_priors(own, [bird], sown, settings))
        else:
            yield Scan(own.withheld("no_input", "No tag of this year's scan is attributed to this bird."))
    if UNASSIGNED in found:
        what = "Only the tags that have no predator" if some_assigned else "All the colony's birds together"
        own = label.but(predator=UNASSIGNED).noting(
            f"{what}, with a deposition prior that spans their species."
            + " Never add it to the rate of one of them." * (not some_assigned)
        )
        sown = controls.filter(pl.col("predator").is_in([*birds, UNASSIGNED]))
        if UNASSIGNED not in sown["predator"] and not set(birds) <= set(sown["predator"]):
            sown = sown.clear()  # Detection differs between the birds' nesting grounds.
        yield Scan(*_with_priors(own, list(birds.values()), sown, settings), remainder=some_assigned)
    for name in sorted(name for name in found if name and name not in (*birds, UNASSIGNED)):
        table = (
            "smolt_predation.colonies.{}"
            if label.location in settings.colonies
            else "smolt_survival.colonies.{}.birds"
        )
        why = f"Add its deposition and detection under [{table.format(label.location)}.{name}]."
        yield Scan(label.but(predator=name).withheld("no_input", why))


def _with_priors(
    label: Estimate, birds: list[Predator], sown: pl.DataFrame, settings: SmoltPredation
) -> tuple[Estimate, tuple[Beta, Detection], list[Predator]]:
    year = label.year or 0
    if any(year in bird.dispersed_years for bird in birds):
        label = label.minimum(labels.DISPERSED)
    label = label.noting(*(bird.caveat for bird in birds))
    deposition = spanning([bird.deposition for bird in birds])
    if sown.height:
        rows = sown.sort("sown_date", "predator").select("sown_date", "tags_sown", "tags_found").iter_rows()
        sowings = np.array([(_week(day, year), tags, found) for day, tags, found in rows])
        detection = Detection.measured(sowings, settings.detection_level_sd, settings.detection_slope_sd)
        if sown["sown_date"].n_unique() == 1:
            label = label.noting(
                "Control tags were sown on one day, so the trend in detection is not measured."
            )
        if published.sha256(_REPORTED_CONTROLS) in sown["sha256"]:
            label = label.noting("Detection is from the control tags in Table B1 of Evans et al (2019).")
        return label.resting_on(files_of(sown)), (deposition, detection), birds
    low, high = min(bird.detection[0] for bird in birds), max(bird.detection[1] for bird in birds)
    middle = float(np.mean([_week(day, year) for day in settings.passage.days(year)]))
    label = label.but(status="assumed_detection").noting(
        f"Without control tags, detection is assumed to be {low:.0%} to {high:.0%}."
    )
    return label, (deposition, Detection.assumed(low, high, middle, settings.assumed_slope_sd)), birds


def _week(day: date, year: int) -> float:
    """On the scale of ISO weeks: a Thursday is a whole number."""
    return 1 + (day - date.fromisocalendar(year, 1, 4)).days / 7
