"""The smolt survival study on simulated seasons of unlike fish: its coverage, its check of fit and its speed.

Each season has wild and hatchery fish, which differ in survival and in detection. Each bird's deposition, and
the guess at detection, are drawn once for all the colonies. The study's own code sets up, fits and combines
them. Exits non-zero unless each coverage is 90% to 98%, nearly every fit converges, and the check of fit
fires on most seasons when their fish are pooled, and on at most a tenth of the sound fits.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from scipy.special import expit

from predation_dagster import catalog
from predation_dagster.base import config
from predation_dagster.base.home import Home
from predation_dagster.cohorts.journey_tables import JOURNEY_EARLY_REPORTS, JOURNEYS
from predation_dagster.cohorts.later_finds import LATER_FINDS
from predation_dagster.cohorts.smolt_tables import SCANS
from predation_dagster.river.smolts import ESTUARY, Route
from predation_dagster.smolt_kit import labels
from predation_dagster.sources.colony_sheets import CONTROL_TAGS
from predation_dagster.store.fits import Fitter
from predation_dagster.studies.smolt_survival import populations, rows
from predation_dagster.studies.smolt_survival.colonies import Evidence
from predation_dagster.studies.smolt_survival.seasons import Analysis, analysis_of, pooled_weeks
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit import fit_checks
from predation_dagster.study_kit.estimates import CUMULATIVE, SURVIVAL
from predation_models.problem import Array
from predation_models.smolt.inputs import Detection
from predation_models.smolt.recovery import SHARED_GUESS
from predation_models.survival import fit_tests, inputs
from predation_models.survival.simulate import SNAKE, SimulatedSeason, as_smolts, simulate_season

COVERAGE, LEAST_CONVERGED, MOST_FALSE_ALARMS = (0.90, 0.98), 0.95, 0.1
SMOLTS = (6_000, 60_000)
"""At Lower Granite, of both kinds. About half of the wild fish are ever seen in the river."""
YEAR, TERN, CORMORANT = 2011, "caspian_tern", "double_crested_cormorant"
COLONIES = (
    *(("CRESIS", "unassigned"), ("FOUNDI", CORMORANT), ("BADGEI", "american_white_pelican")),
    *(("ROCKIS", TERN), ("LMILIS", "gull"), ("ESANIS", TERN), ("ESANIS", CORMORANT)),
)
"""Those of the simulated river, in its order."""
FIGURES = {
    "survival to McNary": (SURVIVAL, "LGR_to_MCN"),
    "survival to Bonneville": (SURVIVAL, "LGR_to_BON"),
    "total predation": (CUMULATIVE, "all"),
}


@dataclass(frozen=True)
class Stratum:
    smolts: int
    run: SimulatedSeason
    histories: pl.DataFrame

    @property
    def truth(self) -> Array:
        """Give the true value of each of ``FIGURES``."""
        return np.array([*self.run.survival[[2, 4]], self.run.predation.sum()])


def simulated(rng: np.random.Generator, smolts: int) -> tuple[SimulatedSeason, inputs.Season]:
    """Give the truth of a season of alike fish, and what the study would know of it."""
    run = simulate_season(rng, smolts, SNAKE)
    season = as_smolts(rng, run.season, first_detection=0.2, barging=(0.3, 0.3))
    weeks = pooled_weeks(season.week, season.fish, config.defaults()["smolt_survival"]["min_weekly_tags"])
    return run, replace(season, day=7 * weeks, week=weeks)


def shared_recovery(rng: np.random.Generator, route: Route) -> Array:
    """Draw each colony's recovery from the river's own priors, with what they share drawn once."""
    depositions: dict[str, float] = {}
    guesses: dict[tuple[float, float], float] = {}
    recovery = []
    for code, predator in COLONIES:
        nesting = {name: bird for name, bird in route.colonies[code].birds.items() if bird.nested_in(YEAR)}
        birds = {predator: nesting[predator]} if predator in nesting else nesting
        for name, bird in birds.items():
            depositions.setdefault(name, rng.beta(*bird.deposition))
        deposition = rng.dirichlet(np.ones(len(birds))) @ [depositions[name] for name in birds]
        ends = np.array([bird.detection for bird in birds.values()])
        guess = ends[:, 0].min(), ends[:, 1].max()
        shared, own = guesses.setdefault(guess, rng.normal()), rng.normal()
        mean, spread = Detection.assumed(*guess, 0, 0).level
        error = np.sqrt(SHARED_GUESS) * shared + np.sqrt(1 - SHARED_GUESS) * own
        recovery.append(deposition * expit(mean + spread * error))
    return np.array(recovery)


def unlike_fish(rng: np.random.Generator, smolts: int, route: Route) -> dict[str, Stratum]:
    """Simulate wild fish, and hatchery fish that die more and are seen less, as sockeye were in 2016."""
    recovery, wild = shared_recovery(rng, route), int(smolts * rng.uniform(0.2, 0.5))
    kinds = {"wild": (wild, 1.3, 1.0), "hatchery": (smolts - wild, rng.uniform(0.4, 0.8), rng.uniform(1, 2))}
    strata = {}
    for rear_type, (fish, seen, dying) in kinds.items():
        river = replace(
            SNAKE,
            detection=(seen * np.array(SNAKE.detection)).tolist(),
            other_death=(dying * np.array(SNAKE.other_death)).tolist(),
        )
        run = simulate_season(rng, fish, river, recovery=recovery)
        season = as_smolts(rng, run.season, first_detection=0.2 * seen, barging=(0.3, 0.3))
        strata[rear_type] = Stratum(fish, run, _histories(season, rear_type, route))
    return strata


def _histories(season: inputs.Season, rear_type: str, route: Route) -> pl.DataFrame:
    """Count simulated fish as rows of cohorts.journeys."""
    assert season.entry is not None
    seen = np.column_stack([season.entry == 0, season.seen])
    fish = pl.DataFrame({"week": season.week, "barged": season.barged, "at": season.colony})
    counts = fish.with_columns(bits=seen @ 2 ** np.arange(seen.shape[1])).group_by(pl.all()).len("fish")
    places, finds = [*route.order, ESTUARY], [*COLONIES, (None, None)]
    return JOURNEYS.of(
        row
        | {"population": "simulated", "rear_type": rear_type, "year": YEAR, "route": "snake", "files": []}
        | {"history": " ".join(place for at, place in enumerate(places) if row["bits"] >> at & 1)}
        | dict(zip(("colony", "predator"), finds[row["at"]], strict=True))
        for row in counts.to_dicts()
    ).sort(JOURNEYS.key)


def outcome(home: Home, seed: int, smolts: int | None = None) -> dict[str, float | None]:
    """Fit one season, and say where the truth lay, and which checks of fit fired."""
    rng, settings = np.random.default_rng([2025, seed]), catalog.load_config(home)[SmoltSurvival]
    route = settings.routes["snake"]
    strata = unlike_fish(rng, smolts or int(np.exp(rng.uniform(*np.log(SMOLTS)))), route)
    histories = pl.concat(stratum.histories for stratum in strata.values())
    scanned = {
        "year": YEAR,
        "tags_found": 100,
        "inferred": False,
        "listed": True,
        "for_estuary": True,
        "for_routes": True,
    }
    scans = SCANS.of(scanned | {"colony": code, "predator": bird} for code, bird in COLONIES)
    nothing = LATER_FINDS.empty(), CONTROL_TAGS.table.empty(), JOURNEY_EARLY_REPORTS.empty()
    evidence = Evidence(scans, *nothing, settings.scan_priors)
    set_up = partial(analysis_of, route=route, evidence=evidence, settings=settings, of_own_tags=True)
    label = labels.smolts(basis="simulated", prey=f"season {seed}", year=YEAR)

    *_, together = populations.by_rear_type(label, histories, set_up)
    pooled = set_up(label, histories)
    assert isinstance(together, Analysis) and isinstance(pooled, Analysis)
    fitter, start = Fitter(home, announce=lambda _: None), time.perf_counter()
    fitter.run_together(part.request for part in together.parts)
    blind = fit_checks.of_histories("", YEAR, fit_tests.tests(pooled.season))
    found: dict[str, float | None] = {
        "seconds": time.perf_counter() - start,
        "converged": all(fitter(part.request).ok for part in together.parts),
        "fits": len(together.strata),
        "false alarms": sum(part.is_poor_fit for part in together.strata),
        "fired": pooled.is_poor_fit,
        "fired blind": any(check.is_poor for check in blind),
    }
    estimates = {(row.quantity, row.location): row for row in rows.of_cohort(together, route.order, fitter)}
    truths = np.average(
        [each.truth for each in strata.values()], 0, [each.smolts for each in strata.values()]
    )
    for (name, key), truth in zip(FIGURES.items(), truths, strict=True):
        found |= dict.fromkeys([name, f"{name} below", f"{name} above"])
        if (row := estimates.get(key)) and row.estimate is not None:
            found |= {
                name: row.estimate / truth,
                f"{name} below": truth < row.lower,
                f"{name} above": truth > row.upper,
            }
    return {name: None if value is None else float(value) for name, value in found.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=200)
    if (seasons := parser.parse_args().seasons) < 2:
        parser.error("--seasons must be at least 2")
    with tempfile.TemporaryDirectory() as scratch:
        home = Home(Path(scratch)).prepare()
        every = pl.DataFrame([outcome(home, seed) for seed in range(seasons)], infer_schema_length=None)
        million = outcome(home, 300, 1_000_000)
    seconds, totals = every["seconds"].to_numpy()[1:], every.sum().row(0, named=True)
    print(f"{totals['converged']:.0f} of {seasons} seasons converged.")
    print(f"A season's fits, but for the first: mean {seconds.mean():.1f} s, most {seconds.max():.1f} s.")
    print(f"A million smolts: {million['seconds']:.1f} s.")
    print(
        f"The check of fit fired on {totals['fired']:.0f} seasons when pooled, on "
        f"{totals['fired blind']:.0f} when not told the rear types, and on "
        f"{totals['false alarms']:.0f} of {totals['fits']:.0f} sound fits."
    )
    passed = totals["converged"] >= LEAST_CONVERGED * seasons and bool(million["converged"])
    passed &= totals["fired"] > seasons / 2 and totals["false alarms"] <= MOST_FALSE_ALARMS * totals["fits"]
    for name in FIGURES:
        given, below, above = every[name].drop_nulls(), totals[f"{name} below"], totals[f"{name} above"]
        coverage = 1 - (below + above) / len(given)
        print(
            f"{name}: given in {len(given)} seasons, and {coverage:.1%} covered, with the truth below "
            f"{below:.0f} times and above {above:.0f}. "
            f"The median of estimate over truth is {np.median(given):.2f}."
        )
        passed &= COVERAGE[0] <= coverage <= COVERAGE[1]
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
