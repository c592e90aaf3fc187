"""Which colonies' birds a cohort's fit can hold, with their priors, and why it cannot hold the rest."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from predation_dagster.cohorts.smolt_settings import UNASSIGNED
from predation_dagster.smolt_kit import labels
from predation_dagster.studies.smolt_predation import caveats
from predation_dagster.studies.smolt_predation.scans import Scan, of_colony
from predation_dagster.studies.smolt_predation.settings import SmoltPredation
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.early_reports import allowing_for
from predation_dagster.study_kit.estimates import Estimate
from predation_models.smolt.recovery import recovery_prior
from predation_models.survival.inputs import ColonyPriors

OUTSIDE = "were last seen below its reaches"


@dataclass(frozen=True)
class Cause:
    """One colony's birds of one kind, or those whose finds name no bird."""

    label: Estimate
    priors: ColonyPriors | None
    """None where the label says why it has no estimate."""
    inland: bool
    found: int = 0
    """Those that the fit uses."""
    outside: int = 0
    """Finds of fish that had already passed its reaches. The fit takes them as not found."""
    short: str | None = None
    """Why a total with it, or without it, is too low, other than for want of a scan."""

    @property
    def name(self) -> str:
        """Its label in the posterior."""
        return labels.colony_and_bird(self.label)


@dataclass(frozen=True)
class Evidence:
    """What is known of the colonies, from the same reports as the fish."""

    scans: pl.DataFrame
    controls: pl.DataFrame
    early_reports: pl.DataFrame
    route: SmoltSurvival
    estuary: SmoltPredation

    def causes(self, label: Estimate, fish: pl.DataFrame) -> Iterator[Cause]:
        """``fish`` has ``week``, ``colony``, ``predator``, ``outside`` and ``fish``."""
        for code, birds in self.route.birds(self.estuary).items():
            for scan in of_colony(code, birds, label.year or 0, self.scans, self.controls, self.estuary):
                if fish.filter(colony=code, predator=scan.label.predator).height or not scan.remainder:
                    yield self._cause(label, scan, fish)

    def _cause(self, cohort: Estimate, scan: Scan, fish: pl.DataFrame) -> Cause:
        code, name, year = scan.label.location, scan.label.predator or UNASSIGNED, cohort.year or 0
        shared = {each: getattr(cohort, each) for each in ("prey", "route", "rear_type", "sample_size")}
        label = scan.label.but(**shared).resting_on(cohort.files)
        who, inland = f"{wording.plural(name)} of {wording.place(code)}", code in self.route.colonies
        finds = fish.filter(colony=code)
        found, outside = (
            int(finds.filter(predator=name, outside=each)["fish"].sum()) for each in (False, True)
        )
        if label.status == "awaiting_scan":
            return Cause(label, None, inland)
        if scan.priors:
            label = allowing_for(self.early_reports.filter(colony=code), label, finds.height)
        if scan.priors is None or label.status == "awaiting_scan":
            return Cause(label, None, inland, found, outside, f"there is no estimate for {who}")

        if cohort.status == "provisional":
            label = label.but(status="provisional")
        label = label.noting(cohort.note, *(bird.year_caveats.get(year) for bird in scan.birds))
        for bird, settings in self.route.birds(self.estuary)[code].items():
            if settings in scan.birds and (why := caveats.nested_late(bird, settings, {year})):
                label = label.minimum(why)
        label = labels.leaving_out(label, found, outside, OUTSIDE)
        short = f"the rate of {who} is a minimum" if label.is_minimum else None
        if name != UNASSIGNED:  # The fit has these as a cause of their own, so no total lacks them.
            unknown = int(finds.filter(predator=UNASSIGNED)["fish"].sum())
            label = labels.leaving_out(label, found, unknown, "have no predator")

        reaches = self.route.reaches_of(code)
        arrival = fish["week"].to_numpy() + self.route.dams[self.route.order[reaches[0]]].days / 7
        depositions = [bird.deposition for bird in scan.birds]
        recovery = recovery_prior(depositions, scan.priors[1], arrival, fish["fish"].to_numpy())
        priors = ColonyPriors(recovery, stretches=reaches)
        return Cause(label if found else label.without_finds(), priors, inland, found, outside, short)
