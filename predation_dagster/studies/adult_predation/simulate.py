"""Ten simulated sockeye runs of the paper's size, as a PTAGIS report and DART's counts."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.studies.adult_predation.seasons import TABLE_1
from predation_dagster.study_kit.estimates import Estimate
from predation_dagster.study_kit.study import Simulation
from predation_models.survival.inputs import NOT_FOUND
from predation_models.survival.simulate import River, SimulatedSeason, simulate_season

RUN_SIZE = 300_000
_SITES = ("TD1", "JO1", "MC1", "PRA", "RIA")
_HEADER = ["Tag Code", "Event Type Name", "Event Site Code Value", "Event Date Time Value", "Antenna ID"]
_HEADER += ["Mark Species Name", "Event Release Site Code Code", "Event Length mm"]


def simulate(rng: np.random.Generator) -> Simulation:
    """Simulate the tag report, ladder counts and scans of sockeye runs, with their true figures."""
    events: list[tuple[object, ...]] = []
    counts, truth = [], []
    for year, tags in published.read(TABLE_1).filter(dam="BON").select("year", "detected").iter_rows():
        run = simulate_season(rng, tags, River(), absent_dams=[1] if year < 2017 else [])
        events += _events(rng, year, run)
        passing = dict(zip(run.days, rng.multinomial(RUN_SIZE, run.run_shape), strict=True))
        # A few steelhead each day show that the ladder was watched when no sockeye came.
        counts += [("Bonneville", _day(year, day).date(), 10, passing.get(day)) for day in range(1, 366)]
        label = Estimate(basis="tags", prey="sockeye", life_stage="adult", year=year, unit="probability")
        pelican = label.but(predator="american_white_pelican")
        eaten = float(np.array(list(passing.values())) @ run.daily_predation[:, 0])
        truth += [
            pelican.but(quantity="predation_probability", estimate=float(run.predation[0])),
            pelican.but(quantity="fish_consumed", unit="fish", estimate=eaten),
            label.but(quantity="total_mortality", estimate=float(run.mortality)),
        ]
    scans = pl.DataFrame({"colony": "BADGEI", "year": sorted({row.year or 0 for row in truth})})
    files = {
        "simulated_sockeye_tag_history.csv": pl.DataFrame(
            events, _HEADER, orient="row", infer_schema_length=None
        ),
        "simulated_sockeye_counts.csv": pl.DataFrame(
            counts, ["Project", "Date", "Stlhd", "Sock"], orient="row", infer_schema_length=None
        ),
        "simulated_pelican_scans.csv": scans.with_columns(scan_date=pl.date("year", 10, 10)),
    }
    return Simulation(files, truth)


def _events(rng: np.random.Generator, year: int, run: SimulatedSeason) -> Iterator[tuple[object, ...]]:
    """Give the PTAGIS rows of a simulated run: each fish's tagging, detections and any find."""
    season = run.season
    for fish, day in enumerate(season.day):
        tag, start = f"3DD.AD{year}{fish:04X}", _day(year, day) + timedelta(hours=9, seconds=fish)
        yield tag, "Mark", "BONAFF", _stamp(start), "NA", "Sockeye", "BONAFF", round(rng.normal(490, 40))
        for dam in np.flatnonzero(season.seen[fish]):
            when = _stamp(start + timedelta(days=2 * int(dam) + 2))
            yield tag, "Observation", _SITES[dam], when, "01", "Sockeye", None, None
        if season.colony[fish] != NOT_FOUND:
            yield tag, "Recovery", "BADGEI", _stamp(datetime(year, 10, 10)), "NA", "Sockeye", None, None


def _day(year: int, day: int) -> datetime:
    """Turn a day of the year, counted from 1, into that day's midnight."""
    return datetime(year, 1, 1) + timedelta(days=int(day) - 1)


def _stamp(moment: datetime) -> str:
    """Write a date and time as a PTAGIS report does."""
    return f"{moment.month}/{moment.day}/{moment.year} {moment.hour % 12 or 12}:{moment:%M:%S %p}"
