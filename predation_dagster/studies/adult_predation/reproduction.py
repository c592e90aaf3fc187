"""The fit to Table 1 of Payton et al. (2025), beside the paper's results."""

from collections.abc import Iterator, Sequence

from predation_dagster import published
from predation_dagster.studies.adult_predation import caveats, quoted
from predation_dagster.study_kit.estimates import Comparison, Estimate

_SOURCE = "Payton et al. (2025), Table 2"
_WEIGHTING = "The paper weights each week by its count; annual totals cannot."
_WHY = {"conditional_total_mortality": "Ours is what Table 1's counts give, with detection taken as 1."}
_RECOVERY = "Ours has one prior on the recovery of tags. The paper has a value for each year."


def comparisons(rows: Sequence[Estimate]) -> Iterator[Comparison]:
    """Compare our shares and numbers eaten, by year and on average, with the paper's Table 2."""
    ours = {(row.quantity, row.year): row.estimate for row in rows if row.location == "all"}
    for row in published.read(quoted.TABLE_2).iter_rows(named=True):
        year = row["year"]
        for column, quantity, note in (
            ("probability", "predation_probability", _RECOVERY),
            ("consumed", "fish_consumed", _WEIGHTING),
        ):
            yield Comparison(
                _SOURCE,
                f"{quantity} {year or 'mean'}",
                row[column],
                ours.get((quantity if year else f"mean_annual_{quantity}", year)),
                published_interval=(row[f"{column}_lower"], row[f"{column}_upper"]),
                note=note,
                year=year,
            )
        if year == quoted.MISPRINTED_YEAR:
            counted, ours_counted = row["counted"], ours.get(("run_size", year))
            yield Comparison(
                _SOURCE,
                f"run_size {year}",
                counted,
                ours_counted,
                tolerance=0.01 * counted,
                note=caveats.MISPRINT().sentence,
                year=year,
            )


def by_reach(rows: Sequence[Estimate]) -> Iterator[Comparison]:
    """Compare our figures for reaches and for deaths with those in the paper's Results."""
    for quantity, location, which, figure, lower, upper, _ in published.read(quoted.RESULTS).iter_rows():
        ours = [
            (row.estimate, str(row.year))
            for row in rows
            if row.quantity == quantity
            and location in (row.location, "any_reach")
            and row.estimate is not None
        ]
        ours = sorted(each for each in ours if not which.isdigit() or each[1] == which)
        estimate, year = ours[0 if which == "lowest_year" else -1] if ours else (None, None)
        yield Comparison(
            "Payton et al. (2025), Results",
            f"{quantity} {location} {which}",
            figure,
            estimate,
            published_interval=(lower, upper),
            note=year and f"In {year}. {_WHY.get(quantity, _RECOVERY)}",
            year=int(which) if which.isdigit() else None,
        )
