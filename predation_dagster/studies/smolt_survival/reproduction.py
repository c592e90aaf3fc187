"""Our survival beside NOAA's, and our totals beside those of Evans et al. (2022)."""

from collections.abc import Iterator, Sequence

import numpy as np

from predation_dagster import published
from predation_dagster.study_kit.estimates import CUMULATIVE, SURVIVAL, Comparison, Estimate, Row

_NOAA = "Widener et al. (2022), Tables 25 and 29"
_EVANS = "Evans et al. (2022), abstract"
_WIDEST = 0.25
"""A tolerance of over this share of the published figure could not show a difference that matters."""


def comparisons(estimates: Sequence[Estimate]) -> Iterator[Comparison]:
    yield from survival([row for row in estimates if row.quantity == SURVIVAL])
    yield from totals([row for row in estimates if row.quantity == CUMULATIVE and row.location == "all"])


def survival(estimates: Sequence[Estimate]) -> Iterator[Comparison]:
    """Compare our survival in each reach and year with NOAA's, within two combined standard errors.

    The product of NOAA's two reaches is shown with no test, since it would count them twice.
    """
    theirs = published.read("widener_2022/survival")
    has_all_fish = {(row.prey, row.year) for row in estimates if row.rear_type is None}
    for row in estimates:
        reaches: dict[str, Row] = {
            each["reach"]: each
            for each in theirs.filter(population=row.prey, year=row.year).to_dicts()
            if each["rear_type"] == row.rear_type
            or (each["rear_type"] is None and (row.prey, row.year) not in has_all_fish)
        }
        is_other_fish = any(each["rear_type"] != row.rear_type for each in reaches.values())
        fish = f"{row.prey} ({row.rear_type})" if is_other_fish else row.prey
        item = f"Survival of {fish}, {row.location}, {row.year}"
        if noaa := reaches.get(row.location):
            yield _with_noaa(item, row, noaa)
        elif row.location == "LGR_to_BON" and len(reaches) == 2:
            product = float(np.prod([each["survival"] for each in reaches.values()]))
            note = "Its figure is the product of its two reaches, which are tested by themselves."
            yield Comparison(_NOAA, item, product, row.estimate, note=note, year=row.year)


def _with_noaa(item: str, row: Estimate, noaa: Row) -> Comparison:
    tolerance = 2 * float(np.hypot(noaa["standard_error"], 0 if row.draws is None else row.draws.std()))
    note = (
        "Agreement is within two combined standard errors. NOAA follows fish from their release upriver, and "
        "takes them all to be alike. Many of the tags are the same."
    )
    return Comparison(
        _NOAA,
        item,
        noaa["survival"],
        row.estimate,
        tolerance=tolerance,
        note=row.note if row.estimate is None else note,
        year=row.year,
        is_too_wide=tolerance > _WIDEST * noaa["survival"],
    )


def totals(estimates: Sequence[Estimate]) -> Iterator[Comparison]:
    """Set each year's share eaten beside the range of the paper's years. Lying inside it shows little."""
    for theirs in published.read("evans_2022/ranges").to_dicts():
        ends = theirs["lowest"], theirs["highest"]
        for row in estimates:
            is_same_year = theirs["first_year"] <= (row.year or 0) <= theirs["last_year"]
            if row.prey != theirs["population"] or not is_same_year or row.estimate is None:
                continue
            fish = f"{row.prey} ({row.rear_type})" if row.rear_type else row.prey
            note = "The interval is the range of the paper's yearly figures, and the value is its nearer end."
            if row.is_minimum:
                note += " Ours lacks some colonies or birds."
            yield Comparison(
                _EVANS,
                f"Share of {fish} eaten by all birds, {row.year}",
                ends[0] if row.estimate < np.mean(ends) else ends[1],
                row.estimate,
                published_interval=ends,
                note=note,
                year=row.year,
                is_too_wide=True,
            )
