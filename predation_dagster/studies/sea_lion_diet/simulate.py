"""Four simulated springs of removals, as the gut-contents sheet and DART's counts."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from predation_dagster.studies.sea_lion_diet import rows
from predation_dagster.study_kit.estimates import Estimate
from predation_dagster.study_kit.study import Simulation
from predation_models.diet.response import CHINOOK, LAMPREY
from predation_models.diet.simulate import COUNTING, TRUTH, simulate_intervals, simulate_removals

_YEARS = {2020: False, 2021: True, 2022: False, 2023: True}
"""Whether lamprey were counted by every route."""
_DATES_A_YEAR = 20
_ANIMALS_A_DATE = 3


def simulate(rng: np.random.Generator) -> Simulation:
    """Simulate the gut contents and daily dam counts, with the true parameters.

    Removals are three days apart, so that no two 3-day windows share a count.
    """
    dates = [date(year, 4, 1) + timedelta(3 * step) for year in _YEARS for step in range(_DATES_A_YEAR)]
    removals = simulate_removals(rng, np.array([_YEARS[day.year] for day in dates]), _ANIMALS_A_DATE).removals
    days: list[tuple[object, ...]] = []
    for day, count in zip(dates, removals.count, strict=True):
        chinook = rng.multinomial(count[CHINOOK], [1 / 3] * 3).tolist()
        seen = rng.beta(*COUNTING.detection)
        routes = [seen, (1 - seen) / 2, (1 - seen) / 2] if _YEARS[day.year] else [1.0]
        lamprey = rng.multinomial(count[LAMPREY], np.tile(routes, 3) / 3).reshape(3, -1).tolist()
        days += [(day + timedelta(i - 1), chinook[i], *lamprey[i], None, None)[:5] for i in range(3)]
    for year, full in _YEARS.items():
        last = next(row for row in days if row[0] == date(year, 5, 29))
        days += [(date(year, 5, day), *last[1:]) for day in (30, 31)]  # They complete the longer windows.
        days += _summer(rng, year) if full else []
    counts = pl.DataFrame(
        days,
        schema=["Date", "Chin", "LmpryDay", "LmpryNight", "LmpryLPS"],
        orient="row",
        infer_schema_length=None,
    )
    guts = pl.DataFrame(
        {
            "dam": "BON",
            "predator": "california_sea_lion",
            "removal_date": [dates[index] for index in removals.date],
            "animal": np.arange(len(removals.date)) + 1,
            "chinook": removals.gut[:, CHINOOK],
            "lamprey": removals.gut[:, LAMPREY],
        }
    )
    label = Estimate(
        basis="simulated", predator="california_sea_lion", location="BON", scenario="3_day_window"
    )
    values = [*TRUTH.log_attack_rate[0], *TRUTH.handling_time[0], TRUTH.exponent[0]]
    truth = [row.but(estimate=float(v)) for row, v in zip(rows.parameter_labels(label), values, strict=True)]
    files = {
        "simulated_gut_contents.csv": guts,
        "simulated_dart_prey.csv": counts.select(pl.lit("Bonneville").alias("Project"), pl.all()).sort(
            "Date"
        ),
    }
    return Simulation(files, truth)


def _summer(rng: np.random.Generator, year: int) -> list[tuple[object, ...]]:
    """Simulate daily counts for June to November, with each interval's lamprey on its first day."""
    span = pl.date_range(date(year, 6, 1), date(year, 11, 30), eager=True)
    seen, total = simulate_intervals(rng, len(span))
    starts = [day.day % 3 == 1 and day.day < 31 and day.month < 10 for day in span]
    seen, unseen = seen * starts, (total - seen) * starts
    lamprey = np.column_stack([seen, unseen // 2, unseen - unseen // 2]).tolist()
    return [(day, 10, *routes) for day, routes in zip(span, lamprey, strict=True)]
