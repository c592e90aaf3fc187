"""The fit to Table 1 of Payton et al. (2025), beside the paper's results."""

from collections.abc import Iterator, Sequence

from predation_dagster import published
from predation_dagster.study_kit.estimates import Comparison, Estimate

_SOURCE = "Payton et al. (2025), Table 2"
_WEIGHTING = "The paper weights each week by its count; annual totals cannot."
_MISPRINT = "The paper's count is a misprint: DART and FPC both sum to 327,600."


def comparisons(rows: Sequence[Estimate]) -> Iterator[Comparison]:
    ours = {(row.quantity, row.year): row.estimate for row in rows if row.location == "all"}
    for row in published.read("payton_2025/table_2").iter_rows(named=True):
        year = row["year"]
        for column, quantity, note in (
            ("probability", "predation_probability", None),
            ("consumed", "fish_consumed", _WEIGHTING),
        ):
            yield Comparison(
                _SOURCE,
                f"{quantity} {year or 'mean'}",
                row[column],
                ours.get((quantity if year else f"mean_annual_{quantity}", year)),
                published_interval=(row[f"{column}_lower"], row[f"{column}_upper"]),
                note=note,
            )
        if year == 2023:
            counted, ours_counted = row["counted"], ours.get(("run_size", year))
            yield Comparison(
                _SOURCE, "run_size 2023", counted, ours_counted, tolerance=0.01 * counted, note=_MISPRINT
            )
