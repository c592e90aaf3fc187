"""The fits, and the sums of daily counts, beside Keller et al.'s tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.studies.sea_lion_diet.analyses import TABLE_S4, TABLE_S5
from predation_dagster.studies.sea_lion_diet.fitting import Fitted
from predation_dagster.studies.sea_lion_diet.settings import MAIN_WINDOW
from predation_dagster.study_kit.estimates import Comparison, Estimate
from predation_models.diet.response import PREY

_SOURCE = "Keller et al., Table S{}"
_REVISED = "The agency's daily counts do not sum to the paper's figure. They may have been revised."
_DAY_ONLY = "Only daytime counts are loaded for this window. Import FPC's five lamprey files for the year."
_MORE_ROUTES = (
    "Night and passage-structure counts are loaded for this window. The paper had only the daytime's."
)


def parameters(rows: Sequence[Estimate]) -> Iterator[Comparison]:
    """Compare our fitted parameters with Tables S2 and S7, and with the authors' detection."""
    ours = {(row.basis, row.scenario, row.quantity, row.prey): row for row in rows if row.year is None}
    for name, prey, mean, sd, _ in published.read("keller_supplement/table_s2").rows():
        estimate = ours["published_table", f"{MAIN_WINDOW}_day_window", name, prey].estimate
        item, note = f"{name} {prey or ''}".strip(), "Within a quarter of the published sd."
        yield Comparison(_SOURCE.format(2), item, mean, estimate, tolerance=sd / 4, note=note)
    for days, name, prey, mean, lower, upper, _ in published.read("keller_supplement/table_s7").rows():
        row = ours[
            "published_table" if days == MAIN_WINDOW else "observations", f"{days}_day_window", name, prey
        ]
        comparable = (row.predator, row.location) == ("california_sea_lion", "BON")
        yield Comparison(
            _SOURCE.format(7),
            f"{name} {prey or ''}".strip() + f", {days}-day window",
            mean,
            row.estimate if comparable else None,
            published_interval=(lower, upper),
            note=row.note if row.estimate is None else f"Fitted to {row.sample_size} animals.",
        )
    for name, mean, _ in published.read("keller_supplement/detection").rows():
        found = ours.get(("published_table", None, name, "lamprey"))
        yield Comparison(
            "Keller et al., repository",
            name,
            mean,
            found.estimate if found else None,
            note="Not the same data: the authors fitted 86 of Table S5's 89 rows, and this fits all 89.",
        )


def available_prey(fitted: Fitted) -> Iterator[Comparison]:
    """Count the dates on which our mean prey available lies in the published interval.

    That checks Table S2's 92 latent abundances.
    """
    table = published.read("keller_supplement/table_s2_available").sort("removal_date")
    for index, prey in enumerate(PREY):
        rows, mean = table.filter(prey=prey), fitted.predictive["available"][..., index].mean(axis=0)
        inside = np.sum((rows["lower"].to_numpy() <= mean) & (mean <= rows["upper"].to_numpy()))
        item = f"dates on which available {prey} is inside the published interval"
        yield Comparison(_SOURCE.format(2), item, rows.height, float(inside), tolerance=0)


def window_sums(windows: pl.DataFrame) -> Iterator[Comparison]:
    """Compare the daily counts, summed around each removal, with the paper's Table S4."""
    ours = windows.filter(window_days=MAIN_WINDOW).drop_nulls(PREY)
    both = published.read(TABLE_S4).join(ours, left_on="removal_date", right_on="day", suffix="_ours")
    same = pl.when(pl.col("fully_counted") == pl.col("fully_counted_ours")).then(pl.lit(_REVISED))
    routes = same.when("fully_counted").then(pl.lit(_DAY_ONLY)).otherwise(pl.lit(_MORE_ROUTES))
    yield from _sums(4, both, "removal_date", {"chinook": pl.lit(_REVISED), "lamprey": routes})


def interval_sums(intervals: pl.DataFrame) -> Iterator[Comparison]:
    """Compare our lamprey counts in each detection interval with the paper's Table S5.

    It covers the years that both have. An interval that only one of them uses counts as zero in the other.
    """
    paper, year = published.read(TABLE_S5), pl.col("start_date").dt.year()
    ours = intervals.filter(pl.col("reason").is_null())
    years = set(paper.select(year).to_series()) & set(ours.select(year).to_series())
    both = paper.join(ours, on="start_date", how="full", coalesce=True, suffix="_ours").filter(
        year.is_in(years)
    )
    both = both.join(intervals.select("start_date", why="reason"), on="start_date", how="left")
    cause = (
        pl.when(pl.col("total").is_null()).then(pl.lit("The paper has no such interval."))
        .when(pl.col("total_ours").is_null())
        .then(pl.format("Left out here: {}.", pl.col("why").fill_null("no counts")))
        .otherwise(pl.lit(_REVISED))
    )  # fmt: skip
    both = both.with_columns(cause=cause).with_columns(
        pl.col("day", "total", "day_ours", "total_ours").fill_null(0)
    )
    yield from _sums(5, both, "start_date", dict.fromkeys(("day", "total"), pl.col("cause")))


def _sums(table: int, both: pl.DataFrame, key: str, causes: dict[str, pl.Expr]) -> Iterator[Comparison]:
    """Compare our counts with a paper's table: how many rows match, then each that does not."""
    for name, cause in causes.items() if both.height else ():
        differing = both.filter(pl.col(name) != pl.col(f"{name}_ours")).with_columns(cause=cause).sort(key)
        yield Comparison(
            _SOURCE.format(table),
            f"rows whose {name} count the daily counts give exactly",
            both.height,
            both.height - differing.height,
            tolerance=0,
            note="Of the rows for which daily counts are loaded.",
        )
        for day, theirs, ours, note in differing.select(key, name, f"{name}_ours", "cause").rows():
            item = f"{name} count, {day}"
            yield Comparison(_SOURCE.format(table), item, theirs, ours, tolerance=0, note=note, year=day.year)
