"""The papers' figures beside ours. Ours come from the shipped rows alone, whatever has been imported."""

from collections.abc import Iterator, Sequence

import polars as pl

from predation_dagster import published
from predation_dagster.store.fits import Fit
from predation_dagster.studies.sea_lion_removals import management, needs, observed, sheets
from predation_dagster.studies.sea_lion_removals.settings import Management
from predation_dagster.study_kit import shipped
from predation_dagster.study_kit.estimates import Comparison, Estimate

_APPLICATION = "ODFW et al. (2019)"
_HALF_A_FISH = 0.5 + 1e-9
_PAPERS_REPLICATES = 10_000


def of_fish_saved(fit: Fit | None) -> Iterator[Comparison]:
    ours = float(fit["by_group"].sum(axis=0).mean()) if fit and fit.ok else None
    figures = dict(published.read("odfw_2022/results").select("animals", "salmonids").iter_rows())
    item = "fish_saved by the 21 legible animals of Table 4"
    note = "The report gives no figure for these 21 alone."
    source = "An independent implementation of ODFW (2022), Appendix 1"
    yield Comparison(source, item, figures[21], ours, tolerance=0.05 * figures[21], note=note)
    item = "fish_saved by all 37 animals"
    note = "Not comparable: only 21 of the 37 rows of Table 4 are legible, and only those are shipped."
    yield Comparison("ODFW (2022), Appendix 1, section 3", item, figures[37], None, note=note)


def of_needs(rows: Sequence[Estimate]) -> Iterator[Comparison]:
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
                "The tolerance is rounding and three Monte Carlo errors.",
            )


def of_management(settings: Management) -> Iterator[Comparison]:
    table = management.scenarios(shipped.rows(sheets.MANAGEMENT_DIETS), settings, lambda _: None)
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


def of_observed() -> Iterator[Comparison]:
    rows = observed.annual(shipped.rows(sheets.OBSERVED), lambda _: None)
    ours = {(r.location, r.year, r.predator, r.prey): r.estimate for r in rows if r.unit == "probability"}
    for table, *labels, share, _ in published.read("odfw_2019/tables_13_15_shares").iter_rows():
        yield Comparison(
            f"{_APPLICATION}, Table {table}",
            f"predation_probability {' '.join(map(str, labels))}",
            share,
            ours[tuple(labels)],
            tolerance=0.0005 if table == 13 else 0.005,
            note="Ours is eaten / (eaten by both species + passed), from the printed counts. "
            "Where it disagrees, the printed share does not follow from them.",
        )
    weeks = shipped.rows(sheets.SAMPLED_WEEKS).join(
        published.read("odfw_2019/table_14_ratios"), on=["first_day", "prey"]
    )
    for day, prey, printed, ratio in weeks.select(
        "first_day", "prey", "ratio", pl.col("fish_eaten") / pl.col("fish_passed")
    ).iter_rows():
        item = f"eaten over passed {day} {prey}"
        note = "The table divides by the fish that passed. results.estimates divides by eaten + passed."
        yield Comparison(f"{_APPLICATION}, Table 14", item, printed, ratio, tolerance=0.0005, note=note)
