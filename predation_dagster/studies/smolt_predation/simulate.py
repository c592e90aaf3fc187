"""Six simulated years of Snake River steelhead at East Sand Island, as a PTAGIS report and sheets.

Rates follow the colonies' sizes. Terns favour hatchery fish; no bird tells barged fish from the rest.
"""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from predation_dagster.cohorts.smolt_tables import IN_RIVER, TRANSPORTED
from predation_dagster.smolt_kit import labels
from predation_dagster.study_kit.estimates import Estimate
from predation_dagster.study_kit.study import Simulation
from predation_models.smolt import simulate as model
from predation_models.smolt.simulate import WEEKS

_BIRDS = ("caspian_tern", "double_crested_cormorant")
_PAIRS = {
    2008: (10_500, 11_000),
    2009: (9_500, 13_000),
    2010: (8_500, 14_500),
    2011: (7_000, 12_000),
    2012: (5_500, 9_500),
    2013: (4_000, 8_000),
}
_PER_PAIR = np.array([1.4e-5, 0.6e-5])
_WILD_OVER_HATCHERY = np.array([0.5, 1.0])
_DEPOSITION = (model.TERN_DEPOSITION, model.CORMORANT_DEPOSITION)
_TAGS = 1500
_BARGED_YEARS = (2012, 2013)
_BARGE_DAYS = 2


def simulate(rng: np.random.Generator, pairs: Mapping[int, tuple[int, int]] = _PAIRS) -> Simulation:
    """Simulate the tag report and sheets for these years' nesting pairs, with the true figures."""
    cohorts, controls, truth = [], [], []
    for year, sizes in pairs.items():
        colonies = [model.simulate_colony(rng, prior) for prior in _DEPOSITION]
        fish, true_rows = _year(rng, year, _PER_PAIR * sizes, colonies)
        cohorts.append(fish)
        truth += true_rows
        controls += [
            ("ESANIS", bird, year, date.fromisocalendar(year, int(week), 4), int(sown), int(found))
            for bird, colony in zip(_BIRDS, colonies, strict=True)
            for week, sown, found in colony.known.sowings
        ]
    fish = pl.concat(cohorts).with_columns(
        tag_code="3DD.5A" + pl.int_range(pl.len()).cast(pl.String).str.zfill(8), colony=pl.lit("ESANIS")
    )
    sized = [
        ("ESANIS", bird, year, n)
        for year, sizes in pairs.items()
        for bird, n in zip(_BIRDS, sizes, strict=True)
    ]
    barging = [("LGR", date(year, 3, 1), date(year, 8, 31), "barge") for year in _BARGED_YEARS]
    sheets: dict[str, tuple[Sequence[object], str]] = {
        "control_tags": (controls, "colony,predator,year,sown_date,tags_sown,tags_found"),
        "colony_sizes": (sized, "colony,predator,year,nesting_pairs"),
        "transport_calendar": (barging, "dam,start_date,end_date,transport"),
    }
    files = {name: pl.DataFrame(rows, head.split(","), orient="row") for name, (rows, head) in sheets.items()}
    files["tag_history"] = _history(fish)
    files["colony_recoveries"] = fish.drop_nulls("predator").select(
        "tag_code", "colony", "predator", scan_year="year"
    )
    return Simulation({f"simulated_smolt_{name}.csv": rows for name, rows in files.items()}, truth)


def _year(
    rng: np.random.Generator, year: int, rates: np.ndarray, colonies: list[model.Colony]
) -> tuple[pl.DataFrame, list[Estimate]]:
    """Simulate one year's smolts and which bird left each tag found, with the true figures."""
    hatchery = np.array([model.simulate_log_odds(rng, rate, step_sd=0.15) for rate in rates])
    wild = hatchery + np.log(_WILD_OVER_HATCHERY)[:, None]
    recovery = np.array([colony.deposition * colony.detection for colony in colonies])
    label = labels.smolts(location="ESANIS", prey="snake_river_steelhead", year=year)
    cohorts, truth = [], []
    for route in (IN_RIVER, TRANSPORTED) if year in _BARGED_YEARS else (IN_RIVER,):
        weeks = np.repeat(
            np.tile(np.arange(len(WEEKS)), 2), np.r_[tuple(model.simulate_run(rng, _TAGS) for _ in "wh")]
        )
        is_wild = np.arange(2 * _TAGS) < _TAGS
        eaten = 1 / (1 + np.exp(-np.where(is_wild, wild[:, weeks], hatchery[:, weeks])))
        fate = (rng.random(len(weeks)) > np.cumsum(eaten * recovery[:, weeks], axis=0)).sum(axis=0)
        days = [date.fromisocalendar(year, week, int(rng.integers(1, 8))) for week in WEEKS[weeks]]
        predators = pl.Series([(*_BIRDS, None)[index] for index in fate], dtype=pl.String)
        cohorts.append(
            pl.DataFrame({"year": year, "route": route, "wild": is_wild, "day": days, "predator": predators})
        )
        for bird, rate, ratio in zip(_BIRDS, eaten.mean(axis=1), _WILD_OVER_HATCHERY, strict=True):
            own = label.but(predator=bird, route=route)
            truth.append(own.but(quantity=labels.RATE, estimate=float(rate)))
            odds = own.but(quantity="odds_ratio", unit="odds ratio")
            truth.append(
                odds.but(scenario=labels.REAR_TYPES, estimate=float(ratio))
                if route == IN_RIVER
                else odds.but(scenario=labels.ROUTES, route=None, estimate=1.0)
            )
    return pl.concat(cohorts), truth


def _history(fish: pl.DataFrame) -> pl.DataFrame:
    """Write the simulated smolts' detections and finds as the rows of a PTAGIS report."""

    def events(rows: pl.DataFrame, kind: str, site: str, day: pl.Expr, group: str = "NA") -> pl.DataFrame:
        columns = {
            "Tag Code": pl.col("tag_code"),
            "Event Type Name": pl.lit(kind),
            "Event Site Code Value": pl.lit(site),
            "Event Date Time Value": day.dt.strftime("%-m/%-d/%Y 9:00:00 AM"),
            "Antenna Group Name": pl.lit(group),
            "Mark Species Name": pl.lit("Steelhead"),
            "Mark Run Name": pl.lit("Summer"),
            "Mark Rear Type Name": pl.when("wild")
            .then(pl.lit("Wild Fish or Natural Production"))
            .otherwise(pl.lit("Hatchery Reared")),
            "Release Site Code Value": pl.lit("SALTRP"),
            "Release Site RKM Value": pl.lit("522.303.103"),
            "Release Date MMDDYYYY": pl.format("2/20/{}", "year"),
        }
        return rows.select(**columns)

    loaded = pl.col("day") - pl.duration(days=_BARGE_DAYS)
    return pl.concat(
        [
            events(fish.filter(route=IN_RIVER), "Observation", "B2J", pl.col("day"), "RIVER EXIT"),
            events(fish.filter(route=TRANSPORTED), "Observation", "GRJ", loaded, "RACEWAY EAST"),
            events(fish.drop_nulls("predator"), "Recovery", "ESANIS", pl.date("year", 10, 15)),
        ]
    )
