"""From a fit's draws to rows of estimates."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from predation_dagster.store.fits import Fit
from predation_dagster.studies.adult_predation.run_size import RunSize
from predation_dagster.studies.adult_predation.seasons import Analysis, Year
from predation_dagster.study_kit.estimates import Estimate, Row, draws_of, over_years, shared_order
from predation_models.problem import Array
from predation_models.survival.inputs import Antennas

NESTING_ALONE = "Birds that do not nest on the colony, and fish that die of their wounds, are not counted."
HOMING = (
    "This species is not in pass_all_dams, so a fish that is not seen at the next dam may have turned into "
    "its home river. See not_seen_again."
)

Draws = Callable[[str], Array]
"""One year's draws of a variable of the model."""


def obtained(row: Row) -> str:
    if row["basis"] == "published_estimate":
        return "as quoted from Payton et al. (2025)"
    return "fitted here" + " with detection assumed" * (row["status"] == "assumed_detection")


def summarized(
    label: Estimate, quantity: str, draws: Array, unit: str = "probability", **labels: object
) -> Estimate:
    """The paper reports medians and highest-density intervals."""
    return label.but(quantity=quantity, unit=unit, **labels).from_draws(draws, "highest_density")


def without_numbers(label: Estimate, predators: Sequence[str]) -> Iterator[Estimate]:
    for predator in predators:
        for quantity, unit in (("predation_probability", "probability"), ("fish_consumed", "fish")):
            yield label.but(predator=predator, quantity=quantity, unit=unit, annual=True)


def of_year(analysis: Analysis, index: int, fit: Fit, run: RunSize | None) -> Iterator[Estimate]:
    year = analysis.years[index]
    label = year.label.but(fit_id=fit.id)
    if not fit.ok:
        yield from without_numbers(label.withheld("not_converged", fit.trouble), list(analysis.predators))
        return

    def draws(name: str) -> Array:
        return fit[name][:, index]

    if year.assumed:
        label = label.but(
            order=shared_order(draws("recovery")[:, year.assumed[0]], "recovery of adults' tags")
        )
    yield from _survival(analysis, year, label, draws)
    for predator, colonies in analysis.predators.items():
        if not all(year.season.scanned[colony] for colony in colonies):
            waiting = label.withheld("awaiting_scan", "A colony of this predator has not been scanned.")
            yield from without_numbers(waiting, [predator])
            continue
        own = _allowing_for_finds(label.but(predator=predator).noting(NESTING_ALONE), year, colonies)
        yield from _predation(analysis, year, own, draws, colonies)
        yield from _consumption(analysis, year, own, draws, colonies, run)
    for colony, (code, settings) in enumerate(analysis.colonies.items()):
        if year.season.scanned[colony]:
            own = label.but(predator=settings.predator, location=code)
            yield summarized(own, "tag_recovery_probability", draws("recovery")[:, colony])
            if len(analysis.colonies) > 1:
                own = _allowing_for_finds(own, year, [colony])
                yield summarized(own, "colony_predation_probability", draws("predation")[:, colony])


def _allowing_for_finds(label: Estimate, year: Year, colonies: list[int]) -> Estimate:
    return label if np.isin(year.season.colony, colonies).any() else label.without_finds()


def averages(rows: Sequence[Estimate], analysis: Analysis) -> Iterator[Estimate]:
    """Over the fitted years. Their draws are joint, so they are averaged draw by draw."""
    for predator in analysis.predators:
        for quantity in ("predation_probability", "fish_consumed"):
            years = [
                row for row in rows if row.annual and (row.predator, row.quantity) == (predator, quantity)
            ]
            years = [row for row in years if row.draws is not None and row.status != "provisional"]
            if len(years) > 1:
                lopsided = ", ".join(str(row.year) for row in years if row.is_lopsided)
                label = over_years(years).noting(
                    f"The mean of {len(years)} years: {', '.join(str(row.year) for row in years)}.",
                    lopsided and f"The tags are lopsided in {lopsided}.",
                    "An assumed recovery of tags is drawn once for all years."
                    * any(year.assumed for year in analysis.years),
                )
                yield summarized(label, f"mean_annual_{quantity}", draws_of(years).mean(axis=0), label.unit)


def _reaches(analysis: Analysis, year: Year) -> dict[int, str]:
    """By the model's index. The last has no upper end."""
    reaches, below = {}, analysis.start
    for index, dams in enumerate(analysis.checkpoints):
        if year.season.antennas[index] is not Antennas.ABSENT:
            reaches[index], below = f"{below}_to_{'_'.join(dams)}", "_".join(dams)
    return reaches | {len(analysis.checkpoints): f"above_{below}"}


def _survival(analysis: Analysis, year: Year, label: Estimate, draws: Draws) -> Iterator[Estimate]:
    gone = "total_mortality" if analysis.pass_all_dams else "not_seen_again"
    if not analysis.pass_all_dams:
        yield label.but(quantity="total_mortality", unit="probability", note=None).withheld(
            "no_input", HOMING
        )
    yield summarized(label, gone, draws("mortality"))
    for index, reach in list(_reaches(analysis, year).items())[:-1]:
        yield summarized(label, gone, draws("reach_mortality")[:, index], location=reach)
        yield summarized(
            label, f"conditional_{gone}", draws("conditional_mortality")[:, index], location=reach
        )
        if year.season.antennas[index] is Antennas.ESTIMATED:
            dams = "_".join(analysis.checkpoints[index])
            yield summarized(label, "detection_probability", draws("detection")[:, index], location=dams)


def _predation(
    analysis: Analysis, year: Year, label: Estimate, draws: Draws, colonies: list[int]
) -> Iterator[Estimate]:
    def total(name: str) -> Array:
        return draws(name)[..., colonies].sum(axis=-1)

    yield summarized(label, "predation_probability", total("predation"), annual=True)
    if analysis.pass_all_dams:
        yield summarized(label, "share_of_mortality", total("share_of_mortality"), "share")
    for index, reach in _reaches(analysis, year).items():
        here = label.but(location=reach)
        yield summarized(here, "predation_probability", total("reach_predation")[:, index])
        yield summarized(here, "conditional_predation_probability", total("conditional_predation")[:, index])
        if index < len(analysis.checkpoints) and analysis.pass_all_dams:
            yield summarized(here, "share_of_mortality", total("reach_share_of_mortality")[:, index], "share")


def _consumption(
    analysis: Analysis, year: Year, label: Estimate, draws: Draws, colonies: list[int], run: RunSize | None
) -> Iterator[Estimate]:
    season, by_week = year.season, analysis.basis == "tags"
    rates = draws("weekly_predation")[:, colonies].sum(axis=1)
    tags = {int(week): int(season.fish[season.week == week].sum()) for week in season.weeks}
    for index, week in enumerate(tags if by_week else ()):
        yield summarized(
            label, "weekly_predation_probability", rates[:, index], week=week, sample_size=tags[week]
        )
    if run is None:
        missing = label.but(quantity="fish_consumed", unit="fish", annual=True)
        yield missing.withheld("no_input", "There are no ladder counts for this year: pull or import them.")
        return

    label = label.resting_on(run.files).but(status=label.status if run.complete else "provisional")
    counted = label.but(unit="fish", note=None, fit_id=None, is_minimum=False, is_lopsided=False)
    counted = counted.but(status="ok" if run.complete else "provisional")
    yield counted.but(quantity="run_size", estimate=run.total, note=run.note, sample_size=None)
    label = label.noting(run.note)
    if not (by_week and run.weekly):
        note = (
            "The annual rate times the run: the paper weights each week by its count, so its figure differs."
        )
        annual = draws("predation")[:, colonies].sum(axis=1) * run.total
        yield summarized(label.noting(note), "fish_consumed", annual, "fish", annual=True)
        return

    eaten = {}
    for week, fish in run.weekly.items():
        eaten[week] = fish * rates[:, np.abs(season.weeks - week).argmin()]
        weekly = label.but(week=week, sample_size=tags.get(week, 0))
        yield counted.but(
            quantity="weekly_run_size", estimate=fish, week=week, sample_size=weekly.sample_size
        )
        borrowed = (
            None if week in tags else "No tagged fish passed this week, so it has the nearest week's rate."
        )
        yield summarized(weekly.noting(borrowed), "weekly_fish_consumed", eaten[week], "fish")
    untagged = sum(fish for week, fish in run.weekly.items() if week not in tags) / sum(run.weekly.values())
    note = f"{untagged:.0%} of the run passed in weeks with no tags, which take the nearest week's rate."
    label = label.noting(note if untagged >= 0.005 else None)
    yield summarized(label, "fish_consumed", np.sum(list(eaten.values()), axis=0), "fish", annual=True)
