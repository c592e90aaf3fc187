"""Predation seen below the dam and the falls, as a share of the fish that came: eaten / (eaten + passed)."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from predation_dagster.studies.sea_lion_removals.settings import BOTH, SPECIES
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.estimates import Estimate, files_of

_MINIMUM = "it counts only fish eaten at the surface, by day, within sight of the observers."
_PUBLISHED_SCOPE = {
    "BON": "For January to June, adults and jacks.",
    "WFF": "The area and dates watched changed from year to year, so years are not directly comparable.",
}
_NO_INTERVAL = "The source gives no interval."
_Z = 1.959964


def annual(observed: pl.DataFrame, warn: Callable[[str], None]) -> Iterator[Estimate]:
    """The predators of one run share a denominator, so their shares add up."""
    for (location, year, prey), rows in observed.group_by("location", "year", "prey", maintain_order=True):
        files = files_of(rows)
        run = shipped.label(files, location=location, year=year, prey=prey, life_stage="adult", annual=True)
        run = run.minimum(_MINIMUM).noting(
            _PUBLISHED_SCOPE.get(location) if run.basis == "published_table" else None
        )
        apart, pooled = rows.filter(pl.col("predator") != BOTH), rows.filter(predator=BOTH)
        eaten, passed = (
            float((pooled if pooled.height else apart)["fish_eaten"].sum()),
            rows["fish_passed"].drop_nulls().unique(),
        )
        trouble = None
        if len(passed) > 1:
            trouble = "Its rows of observed_predation differ in fish_passed: import them all again."
        elif eaten < apart["fish_eaten"].sum():
            trouble = (
                "In observed_predation, sea_lions ate fewer than the species did: import them all again."
            )
        if trouble:
            warn(f"There is no share of the run for {prey} at {location} in {year}. {trouble}")
            for predator in rows["predator"]:
                yield run.but(
                    quantity="predation_probability", unit="probability", predator=predator
                ).withheld("no_input", trouble)
            continue
        came = eaten + passed[0] if len(passed) else None
        # The annual summary takes the species or their total: both would count the same fish twice.
        by_species = pooled.is_empty() or apart.height == len(SPECIES)
        for row in rows.iter_rows(named=True):
            yield from _of_predator(run.but(annual=by_species == (row["predator"] != BOTH)), row, came)
        if came and apart.height > 1 and pooled.is_empty():
            yield from _of_predator(run.but(annual=False), {"predator": BOTH, "fish_eaten": eaten}, came)


def _of_predator(run: Estimate, row: dict[str, Any], came: float | None) -> Iterator[Estimate]:
    eaten, lower, upper = row["fish_eaten"], row.get("fish_eaten_lower"), row.get("fish_eaten_upper")
    run = run.but(predator=row["predator"]).noting(_NO_INTERVAL if lower is None else None)
    if came is None and run.basis == "published_table":
        run = run.but(basis="published_estimate")
    consumed = run.but(quantity="fish_consumed", unit="fish", estimate=eaten)
    yield consumed if lower is None else consumed.between(eaten, lower, upper, interval="confidence")
    share = run.but(quantity="predation_probability", unit="probability")
    if came is None:
        yield share.but(estimate=row["reported_share"]).noting("The share is quoted, not calculated.")
    else:
        yield _share(share, eaten, None if lower is None or upper is None else (lower, upper), came - eaten)


def sampled(weeks: pl.DataFrame) -> Iterator[Estimate]:
    for row in weeks.iter_rows(named=True):
        eaten, error, files = row["fish_eaten"], row["standard_error"], [row["sha256"]]
        week = shipped.label(
            files,
            quantity="sampled_predation_probability",
            unit="probability",
            predator=BOTH,
            location=row["location"],
            prey=row["prey"],
            life_stage="adult",
            year=row["first_day"].isocalendar().year,
            week=row["first_day"].isocalendar().week,
            scenario=f"{row['first_day']} to {row['last_day']}",
            note="For these days and the water watched alone: it is no annual figure.",
        )
        limits = None if error is None else (max(0, eaten - _Z * error), eaten + _Z * error)
        yield _share(week, eaten, limits, row["fish_passed"])


def _share(row: Estimate, eaten: float, limits: tuple[float, float] | None, others: float) -> Estimate:
    """The share rises with the number eaten, so that number's limits give the share's."""
    row = row.but(estimate=eaten / (eaten + others))
    if limits is None:
        return row
    lower, upper = (limit / (limit + others) for limit in limits)
    return row.but(lower=lower, upper=upper, interval="confidence")
