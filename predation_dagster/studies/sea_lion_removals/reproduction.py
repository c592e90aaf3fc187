"""The papers' figures beside ours. Ours come from the shipped rows alone, whatever has been imported."""

from collections.abc import Iterator, Sequence

import polars as pl

from predation_dagster import published
from predation_dagster.store.fits import Fit
from predation_dagster.studies.sea_lion_removals import management, needs, observed, other_prey, sheets
from predation_dagster.studies.sea_lion_removals.abundance import WATCHES, Watches
from predation_dagster.studies.sea_lion_removals.settings import Management
from predation_dagster.study_kit.estimates import Comparison, Estimate
from predation_models.intervals import equal_tailed

_APPLICATION = "ODFW et al. (2019)"
_HALF_A_FISH = 0.5 + 1e-9
_PAPERS_REPLICATES = 10_000


def of_fish_saved(fit: Fit | None) -> Iterator[Comparison]:
    """Compare our total of fish saved, and its interval, with that of ODFW (2022)."""
    draws = fit["by_group"].sum(axis=0) if fit and fit.ok else None
    ours = [None] * 3 if draws is None else [float(draws.mean()), *equal_tailed(draws)]
    _, *figures, _ = published.read("odfw_2022/results").row(0)
    total = "Within 5%, which is as well as the imputed ages and masses of 16 animals allow."
    end = (
        "Within 10%, as the report has only 300 runs. Not blind: that it drew activity and digestion once a "
        "run is inferred from this interval."
    )
    tests = [("", 0.05, total), (", lower limit", 0.1, end), (", upper limit", 0.1, end)]
    for (which, share, note), figure, estimate in zip(tests, figures, ours, strict=True):
        item = f"fish_saved by all 37 animals{which}"
        source = "ODFW (2022), Appendix 1, section 3"
        yield Comparison(source, item, figure, estimate, tolerance=share * figure, note=note)


def of_needs(rows: Sequence[Estimate]) -> Iterator[Comparison]:
    """Compare one sea lion's daily and monthly needs with Table 18, under each scenario."""
    ours = {(row.predator, row.prey, row.quantity, row.scenario): row for row in rows}
    for figure in published.read("odfw_2019/table_18").iter_rows(named=True):
        quantity = needs.QUANTITIES["day" if figure["days"] == 1 else "month"]
        for scenario in needs.SCENARIOS:
            row = ours.get((figure["species"], figure["prey"], quantity, scenario))
            # The paper's month may be 30 times one day, so both take a day's coefficient of variation.
            day = ours.get((figure["species"], figure["prey"], needs.QUANTITIES["day"], scenario))
            variation = day.draws.std() / day.draws.mean() if day and day.draws is not None else 0
            error = figure["fish"] * variation * (2 / _PAPERS_REPLICATES) ** 0.5
            yield Comparison(
                f"{_APPLICATION}, Table 18",
                f"{quantity} {figure['species']} {figure['prey']} {scenario}",
                figure["fish"],
                row.estimate if row else None,
                tolerance=figure["rounding"] + 3 * error,
                note="The table's settings of activity are not printed, and no one setting gives all of it. "
                "The tolerance is rounding and three Monte Carlo errors."
                + " Not blind: rounding up was inferred from this table."
                * (scenario == needs.WHOLE_FISH),
            )


def of_management(settings: Management) -> Iterator[Comparison]:
    """Compare our five-year totals of fish eaten and saved with Table 19."""
    table = management.scenarios(sheets.MANAGEMENT_DIETS.shipped_rows(), settings, lambda _: None)
    consumed = {
        row[:-1]: row[-1] for row in table.select(*management.SCENARIOS.key, "fish_consumed").iter_rows()
    }
    labels = ["species", "location", "season", "prey"]
    printed = published.read("odfw_2019/table_19").drop("sha256").unpivot(index=labels).drop_nulls()
    for *group, column, value in printed.iter_rows():
        name, bound = column.rsplit("_", 1)
        ours = consumed.get((*group, name.removeprefix("saved_against_"), bound))
        if ours is not None and name.startswith("saved_against_"):
            ours -= consumed[(*group, "proposed", bound)]
        item = f"{' '.join(group)} {column}"
        yield Comparison(f"{_APPLICATION}, Table 19", item, value, ours, tolerance=_HALF_A_FISH)


def of_other_prey() -> Iterator[Comparison]:
    """Compare each prey's share, worked out from the counts, with that printed in Tables 6 to 8."""
    rows = other_prey.with_shares(published.read("odfw_2019/tables_6_9")).drop_nulls("printed_share")
    for row in rows.iter_rows(named=True):
        item = " ".join(str(row[name]) for name in ("method", "predator", "location", "last_year", "prey"))
        note = "This checks the table's arithmetic. A few of its shares are rounded to a whole percent."
        source = f"{_APPLICATION}, Tables 6 to 8"
        yield Comparison(
            source,
            item,
            row["printed_share"],
            row["share"],
            tolerance=0.0005,
            year=row["last_year"],
            note=note,
        )


def _shares() -> Iterator[Comparison]:
    """Compare the shares of runs eaten, worked out from the printed counts, with those printed."""
    counts = sheets.OBSERVED.shipped_rows()
    rows = observed.annual(counts, Watches(WATCHES.table.empty(), 0), lambda _: None)
    ours = {(row.location, row.year, row.predator, row.prey, row.unit): row.estimate or 0 for row in rows}
    key = ["location", "year", "predator", "prey"]
    tables = published.read("odfw_2019/tables_13_15_shares").select(
        pl.format(f"{_APPLICATION}, Table {{}}", "table").alias("source"), *key, "share"
    )
    corps = published.read(sheets.CORPS).select(
        pl.lit("Tidwell et al. (2023), as transcribed").alias("source"), *key, share="printed_share"
    )
    for source, location, year, predator, prey, printed in pl.concat(
        [tables, corps.drop_nulls()]
    ).iter_rows():
        share, eaten = (ours[location, year, predator, prey, unit] for unit in ("probability", "fish"))
        passed = counts.filter(location=location, year=year, prey=prey)["fish_passed"][0]
        tolerance = 0.005 if location == "WFF" else 0.0005
        note = "Ours is eaten / (eaten by both species + passed), from the printed counts."
        if abs(share - printed) > tolerance:
            fits = abs(eaten / passed - printed) <= tolerance
            note += " The printed share is eaten / passed." if fits else " The printed share does not follow."
        item = f"predation_probability {location} {year} {predator} {prey}"
        yield Comparison(source, item, printed, share, tolerance=tolerance, note=note, year=year)


def of_observed() -> Iterator[Comparison]:
    """Compare our shares of fish seen eaten with those printed, for years and for short watches."""
    yield from _shares()
    weeks = sheets.SAMPLED_WEEKS.shipped_rows().join(
        published.read("odfw_2019/table_14_ratios"), on=["first_day", "prey"]
    )
    for day, prey, printed, ratio in weeks.select(
        "first_day", "prey", "ratio", pl.col("fish_eaten") / pl.col("fish_passed")
    ).iter_rows():
        item = f"eaten over passed {day} {prey}"
        note = "The table divides by the fish that passed. results.estimates divides by eaten + passed."
        yield Comparison(
            f"{_APPLICATION}, Table 14", item, printed, ratio, tolerance=0.0005, year=day.year, note=note
        )
