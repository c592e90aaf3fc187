"""Predation seen below the dam and the falls, as a share of the fish that came: eaten / (eaten + passed)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import polars as pl

from predation_dagster import published
from predation_dagster.studies.sea_lion_removals import sheets
from predation_dagster.studies.sea_lion_removals.abundance import Watches
from predation_dagster.studies.sea_lion_removals.settings import BOTH, SPECIES
from predation_dagster.study_kit import shipped, wording
from predation_dagster.study_kit.estimates import Estimate, files_of, summed

SALMONIDS = "salmonids"
_RUNS = ("chinook", "steelhead", "coho", "sockeye", "chum")
_MINIMUM = "it counts only fish eaten at the surface, by day, within sight of the observers."
_SCOPE = {
    (sheets.TABLES_13_15, "BON"): "For January to June, adults and jacks.",
    (sheets.TABLES_13_15, "WFF"): (
        "The area and dates watched changed from year to year, so years are not directly comparable. "
        "They are before removals began, in December 2018. ODFW reports much less predation since."
    ),
    (sheets.CORPS, "BON"): (
        "For the spring watch, from a third party's copy of the Corps' report for 2022. "
        "Its Chinook and steelhead are among the salmonids of the same year: do not add them."
    ),
}
_NO_INTERVAL = "The source gives no interval."
_EATEN = ("fish_eaten", "fish_eaten_lower", "fish_eaten_upper")
_Z = 1.959964


def annual(observed: pl.DataFrame, watches: Watches, warn: Callable[[str], None]) -> Iterator[Estimate]:
    """A whole run of the user's, as a total or as both species, takes the place of the shipped one."""
    is_shipped = pl.col("sha256").is_in(list(map(published.sha256, sheets.OBSERVED.shipped)))
    for _, rows in observed.group_by("location", "year", "prey", maintain_order=True):
        own, old = rows.filter(~is_shipped), rows.filter(is_shipped)
        if old.height and (BOTH in own["predator"] or own.height == len(SPECIES)):
            yield from _of_run(own, watches, warn)
            yield from (row.but(annual=False) for row in _of_run(old, watches, warn, add_up=False))
        else:
            yield from _of_run(rows, watches, warn)


def _of_run(
    rows: pl.DataFrame, watches: Watches, warn: Callable[[str], None], add_up: bool = True
) -> Iterator[Estimate]:
    """The predators of one run share a denominator, so their shares add up."""
    run = watches.allowed_for(_label(rows))
    apart, pooled = rows.filter(pl.col("predator") != BOTH), rows.filter(predator=BOTH)
    eaten, by_species = (
        float((pooled if pooled.height else apart)["fish_eaten"].sum()),
        apart["fish_eaten"].sum(),
    )
    passed, trouble = rows["fish_passed"].drop_nulls().unique(), None
    if len(passed) > 1:
        trouble = "Its rows of observed_predation differ in fish_passed: import them all again."
    elif eaten < by_species:
        trouble = "In observed_predation, sea_lions ate fewer than the species did: import them all again."
    if trouble:
        warn(f"There is no share of the run for {run.prey} at {run.location} in {run.year}. {trouble}")
        share = run.but(quantity="predation_probability", unit="probability")
        yield from (share.but(predator=name).withheld("no_input", trouble) for name in rows["predator"])
        return
    came = eaten + passed[0] if len(passed) else None
    # The annual summary takes the species or their total: both would count the same fish twice.
    adds_nothing = (
        apart.height == len(SPECIES) and eaten == by_species and not pooled["fish_eaten_lower"].count()
    )
    for row in rows.iter_rows(named=True):
        chosen = (pooled.is_empty() or adds_nothing) == (row["predator"] != BOTH)
        yield from _of_predator(run.but(annual=chosen), row, came)
    if add_up and came and apart.height > 1 and pooled.is_empty():
        total = dict(zip(_EATEN, summed(apart.select(_EATEN).rows()), strict=True))
        yield from _of_predator(run.but(annual=False), {"predator": BOTH, **total}, came)


def _label(rows: pl.DataFrame) -> Estimate:
    location, year, prey = rows.select("location", "year", "prey").row(0)
    stage = None if "sturgeon" in prey else "adult"
    run = shipped.label(
        files_of(rows), location=location, year=year, prey=prey, life_stage=stage, annual=True
    )
    run = run.minimum(_MINIMUM).noting("Most lamprey are eaten under water." * ("lamprey" in prey))
    for (table, place), scope in _SCOPE.items():
        if place == location and published.sha256(table) in run.files:
            run = run.but(is_incomparable=place == "WFF").noting(scope)
    return run


def _of_predator(run: Estimate, row: dict[str, Any], came: float | None) -> Iterator[Estimate]:
    eaten, lower, upper = (row[name] for name in _EATEN)
    run = run.but(predator=row["predator"]).noting(_NO_INTERVAL if lower is None else None)
    if came is None and run.basis == "published_table":
        run = run.but(basis="published_estimate")
    consumed = run.but(quantity="fish_consumed", unit="fish", estimate=eaten)
    yield consumed if lower is None else consumed.between(eaten, lower, upper, interval="confidence")
    share = run.but(quantity="predation_probability", unit="probability")
    share = share.noting("The share is of the fish that came during the watch, not of the year's run.")
    if came is not None:
        yield _share(share, eaten, None if lower is None else (lower, upper), came - eaten)
    elif row["reported_share"] is not None:
        yield share.but(estimate=row["reported_share"]).noting("The share is quoted, not calculated.")


def salmonids(rows: Sequence[Estimate]) -> Iterator[Estimate]:
    """All runs together, to stand beside the fish saved."""
    eaten = [row for row in rows if row.annual and row.quantity == "fish_consumed"]
    whole = {(row.location, row.year) for row in eaten if row.prey == SALMONIDS}
    groups = defaultdict(list)
    for row in eaten:
        wanted = [SALMONIDS] if (row.location, row.year) in whole else _RUNS
        if any(name in (row.prey or "") for name in wanted):
            groups[row.location, row.year, row.predator].append(row)
    for runs in groups.values():
        files = frozenset(sha256 for row in runs for sha256 in row.files)
        label = runs[0].but(quantity="salmonids_consumed", prey=SALMONIDS, annual=False, files=files)
        label = label.but(
            basis=shipped.basis(files), note=f"Of {wording.listed([row.prey or '' for row in runs])}."
        )
        total = summed([(row.estimate, row.lower, row.upper) for row in runs])
        yield label.between(*total, interval=None if total[1] is None else "confidence").noting(runs[0].note)


def below_the_dam() -> Iterator[Estimate]:
    note = (
        "Quoted from Wargo Rub et al (2019), through third parties' copies that lack its "
        "intervals. These are "
        "all deaths but harvest. The authors put most, not all, down to sea lions and seals. The reach "
        "should take "
        "in the water below the dam, so never add this to the predation observed there."
    )
    for year, mortality, sha256 in published.read("wargo_rub_2019/mortality").iter_rows():
        yield Estimate(
            basis="published_estimate",
            quantity="non_harvest_mortality",
            unit="probability",
            location="Astoria_to_BON",
            prey="spring_chinook",
            life_stage="adult",
            year=year,
            estimate=mortality,
            note=note,
            files={sha256},
        )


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
