"""The report's section: the fit on the page of all years, and daily intake on each year's."""

import polars as pl

from predation_dagster.studies.sea_lion_diet import figures, tables
from predation_dagster.studies.sea_lion_diet.fitting import DOUBTFUL
from predation_dagster.studies.sea_lion_diet.settings import MAIN_WINDOW, NEGATIVE_BINOMIAL, scenario_name
from predation_dagster.study_kit import bases, marks, wording
from predation_dagster.study_kit.finding import LAMPREY, Finding
from predation_dagster.study_kit.section import Plot, Results, Section
from predation_models.diet.response import PREY, SCARCE

_SOURCES = {
    "published_table": "the tables of Keller et al.",
    "observations": "daily dam counts",
    "simulated": "SIMULATED counts",
}
_CAVEATS = (
    "These are rates for one sea lion. They are not totals, and say nothing of how many were there.",
    "The animals were removed for preying on salmon at the dam, so they may eat more than others do.",
    "A gut is taken to hold one day's meals, and its count of fish is a minimum.",
    "Many spring counts of lamprey are zero, and their abundance then rests largely on the prior.",
    "Only adult Chinook and lamprey are modelled. Guts also hold juvenile salmonids and other prey.",
)


def section(results: Results, year: int | None) -> Section | None:
    """Build the report's section on diet: the fit for all years, or one year's daily intake."""
    return _fit(results) if year is None else _season(results, year)


def _fit(results: Results) -> Section | None:
    """Build the section on the fitted response, or None if there is no fit."""
    scenario = scenario_name(MAIN_WINDOW)
    fits = bases.best_first(results.of("exponent", scenario=scenario))
    if fits.is_empty():
        return None
    exponent = fits.row(0, named=True)
    basis = exponent["basis"]
    available, curves, shares, check = (
        results.tables[table].filter(basis=basis, window_days=MAIN_WINDOW)
        for table in (tables.AVAILABLE_PREY, tables.RESPONSE_CURVES, tables.DIET_SHARE, tables.GUT_CHECK)
    )
    sentences = [
        f"The guts of {exponent['sample_size']} {wording.words(exponent['predator'])}s were fitted to the "
        f"prey available, from {_SOURCES[basis]}".removesuffix(".")
        + ".",
        f"The response's exponent is {exponent['estimate']:.2f} (95% interval {exponent['lower']:.2f} to "
        f"{exponent['upper']:.2f}). {_switching(exponent['lower'], exponent['upper'])}",
    ]
    for row in results.of("diet_share", basis=basis, scenario=scenario).iter_rows(named=True):
        said = (
            f"Where lamprey are {SCARCE:.1%} of the adult Chinook and lamprey available, the fit makes them "
            f"{wording.with_interval(row)} of the adult Chinook and lamprey eaten, in the paper's model."
        )
        for wider in results.of("diet_share", basis=basis, model_variant=NEGATIVE_BINOMIAL).to_dicts():
            said += f" If guts may vary more than that model allows, it is {wording.with_interval(wider)}."
        seen = shares.filter(~pl.col("outside_fit"))["prey_share"]
        within = len(seen) and min(seen) <= SCARCE <= max(seen)
        sentences.append(said + ("" if within else " That share lies outside those fitted."))
    band = "Lines are medians, and bands 95% intervals."
    plots = [
        Plot(
            figures.response_curves(curves, available),
            f"Daily intake of each prey, with the other at its median abundance. {band} Each dot is the mean "
            "gut of one day's removals, larger for more animals.",
        ),
        Plot(
            figures.diet_share(shares, available),
            f"Lamprey's share of the two prey eaten, against its share of the two available. {band} It is "
            "dashed beyond the "
            "shares fitted. Dots are the days of removal, larger for more fish eaten.",
        ),
        Plot(
            figures.gut_check(check),
            "The predictive check. Bars count the guts that held each number of fish; dots and lines are the "
            "median and 95% interval in data simulated from the fit.",
        ),
    ]
    return Section(
        sentences,
        plots,
        [*filter(None, [exponent["note"]]), *_misfit(results, basis), *_CAVEATS],
        _finding(results, basis, scenario, available),
    )


def _finding(results: Results, basis: str, scenario: str, available: pl.DataFrame) -> list[Finding]:
    """Answer how much of a sea lion's diet at Bonneville is lamprey.

    The answer is from the model that lets guts vary as they do, where it was fitted.
    """
    shares = [
        results.of("diet_share", basis=basis, model_variant=NEGATIVE_BINOMIAL),
        results.of("diet_share", basis=basis, scenario=scenario),
    ]
    years = available["removal_date"].dt.year()
    return [
        Finding(
            "How much of a sea lion's diet at Bonneville is lamprey?",
            "Sea lions take more than their share of lamprey. "
            * (row["lower"] > SCARCE)
            + f"Among adult Chinook and lamprey together, when lamprey are {SCARCE:.1%} of the fish at the "
            f"dam they are {wording.with_interval(row)} of the fish eaten. That is from the guts of "
            f"{row['sample_size']} sea lions removed from {min(years)} to {max(years)}.",
            marks.of(row),
            max(years),
            LAMPREY,
            "return",
        )
        for row in pl.concat(shares).head(1).to_dicts()
    ]


def _switching(lower: float, upper: float) -> str:
    """Say whether the exponent's interval has sea lions favour scarce prey or common prey."""
    if upper < 0:
        return (
            "Below zero, the fit has sea lions take more than their share of lamprey when those are scarce."
        )
    if lower > 0:
        return "Above zero, the fit has sea lions switch to the prey that is common."
    return "That does not show whether sea lions favour the scarce prey or the common one."


def _misfit(results: Results, basis: str) -> list[str]:
    """Write a caveat for each prey whose counts in guts vary more than the model expects."""
    labels = {"basis": basis, "scenario": f"{MAIN_WINDOW}_day_window"}
    doubted = results.of("gut_dispersion_p_value", **labels).filter(pl.col("estimate") < DOUBTFUL)["prey"]
    spread = results.of("gut_dispersion", **labels).filter(pl.col("prey").is_in(doubted.implode()))
    return [
        f"Counts of {wording.words(prey)} in guts have {ratio:.1f} times the variance that the model expects."
        for prey, ratio in spread.select("prey", "estimate").rows()
    ]


def _season(results: Results, year: int) -> Section | None:
    """Build the section on one year's daily intake, or None if that year has none."""
    means = {row["prey"]: row for row in results.of("mean_daily_intake", year=year).iter_rows(named=True)}
    if not means:
        return None
    days = results.tables[tables.DAILY_INTAKE].filter(pl.col("day").dt.year() == year).sort("day")
    chinook, label = days.filter(prey="chinook"), means["chinook"]
    first, last, peak = (
        f"{d.day} {d:%B}" for d in chinook["day"].gather([0, -1, int(chinook["intake"].to_numpy().argmax())])
    )
    eaten = " and ".join(
        f"{wording.with_interval(means[prey])} {wording.words(prey)}" for prey in reversed(PREY)
    )
    sentences = [
        f"Over {chinook.height} days counted from {first} to {last}, one {wording.words(label['predator'])} "
        f"at the dam would be expected to eat {eaten} a day, with 95% intervals.",
        f"Chinook intake peaked on {peak}, at {wording.count(chinook['intake'].to_numpy().max())} a day.",
    ]
    caveats = [f"It is predicted from this year's counts and a fit to {label['sample_size']} guts."]
    if label["status"] == "provisional":
        caveats.append("Part of the season has no counts, so the means are provisional.")
    if outside := chinook["counts_outside_fit"].sum():
        caveats.append(
            f"On {outside} days the counts lie outside those fitted, so the rates are extrapolated."
        )
    if outside := chinook["date_outside_fit"].sum():
        caveats.append(f"{outside} days are earlier or later in the year than any removal fitted.")
    if by_day := (~chinook["fully_counted"]).sum():
        caveats.append(
            f"On {by_day} days lamprey were counted only by day, and scaled up. A year with night counts "
            "is not strictly comparable."
        )
    caption = (
        f"Expected daily intake of one sea lion in {year}: medians and 95% intervals. On grey days counts "
        "lie outside those fitted."
    )
    caveats += [*_misfit(results, label["basis"]), *_CAVEATS]
    return Section(sentences, [Plot(figures.daily_intake(days), caption)], caveats)
