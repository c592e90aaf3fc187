"""The study's section of the report."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from predation_dagster.studies.viability import answers, quoted, tables
from predation_dagster.studies.viability.fits import CURVE_RATES, NO_SEA_LIONS
from predation_dagster.studies.viability.settings import CHINOOK, STEELHEAD
from predation_dagster.study_kit import style, wording
from predation_dagster.study_kit.section import Plot, Results, Section

_CAVEATS = (
    "Quasi-extinction is a run of years with very few spawners. The risks assume that the conditions of the "
    "years counted, and one year's predation, last throughout. They compare scenarios, and are no forecast.",
    "The predation rates are expanded for water, and for steelhead days, that were not watched, so some "
    "are higher than the "
    "shares observed at the falls.",
    "The figures show the main recruitment model. The others can give very different risks: see "
    "results.extinction_risks and results.ricker_models. For Chinook, the lowest risks come from a shared "
    "productivity, which ODFW does not use because the rivers differ. results.reproduction lists where "
    "they differ from "
    "ODFW's.",
)


def section(results: Results, year: int | None) -> Section | None:
    """Build the report's section on extinction risk, for one year or for all.

    A year has a section if its predation is one of the scenarios.
    """
    populations, by_model = results.table(tables.POPULATIONS), results.table(tables.RISKS)
    risks = by_model.filter("headline")
    if year is not None:
        populations = populations.join(
            risks.filter(scenario_year=year), on=["species", "population"], how="semi"
        )
    sentences = [
        _risk(by_model, row, year) + ("" if year else _theirs(results, row))
        for row in populations.iter_rows(named=True)
    ]
    sentences += _trends(results) if year is None else []
    warnings = filter(None, map(quoted.WARNINGS.get, populations.select("species", "population").rows()))
    caveats = [
        *(warning.sentence for warning in warnings),
        *(_CAVEATS if populations.height else ()),
        *_historical(populations, results),
    ]
    if year is None:
        missing = results.estimates.filter(pl.col("estimate").is_null(), quantity="extinction_risk")
        for (species, note), rows in missing.group_by("prey", "note", maintain_order=True):
            rivers = ", ".join(map(wording.river, rows["location"].unique(maintain_order=True)))
            sentences += [
                f"{wording.river(name)} {wording.words(species)} are not fitted here.{theirs}"
                for name in rows["location"].unique(maintain_order=True)
                if (theirs := _theirs(results, {"species": species, "population": name}))
            ]
            (caveats if sentences else sentences).append(
                f"The risk to {wording.words(species)} ({rivers}) is not estimated. {note}"
            )
    if not sentences:
        return None
    plots = []
    for (species,), own in populations.group_by("species", maintain_order=True):
        plots.append(_risk_plot(results.table(tables.RISK_CURVES), risks, own, year))
        for draw in (_recruitment_plot, _examples_plot) if year is None else ():
            plots.append(draw(results, species, own["population"].to_list()))
    return Section(sentences, plots, caveats, [] if year else answers.findings(results))


def _risk(risks: pl.DataFrame, row: dict[str, Any], year: int | None) -> str:
    """Write a population's risk without sea lions, and with those of the year or the worst year."""
    own = risks.filter(species=row["species"], population=row["population"])
    headline = own.filter("headline").sort("predation_rate", pl.col("scenario") != NO_SEA_LIONS)
    case = (headline.filter(scenario_year=year) if year else headline).row(-1, named=True)
    exposed = case["scenario"] != NO_SEA_LIONS
    broods = "historical broods" if row["historical"] else "broods"
    text = (
        f"On the {broods} of {row['first_brood_year']} to "
        f"{row['last_brood_year']}, the risk that {wording.river(row['population'])} "
        f"{wording.words(row['species'])} "
        "become quasi-extinct within "
        f"{row['years_projected']} years is {wording.chance(headline['risk'][0])}"
    )
    if exposed:
        text += (
            f" with no sea lions, and {wording.chance(case['risk'])} if they take "
            f"{case['predation_rate']:.0%} of "
            f"the run every year, as in {case['scenario_year']}"
        )
    by_model = own.filter(scenario=case["scenario"])["risk"]
    if (least := wording.chance(min(by_model))) != (most := wording.chance(max(by_model))):
        text += f" (from {least} to {most}, depending on the model)"
    if year:
        return f"{text}."
    limit, highest = f"{100 * row['risk_limit']:g}%", row["highest_predation_rate"]
    if highest is None:
        return f"{text}. In the main model it is over {limit} even with no predation."
    reach = f"is still under {limit}" if highest == CURVE_RATES[-1] else f"reaches {limit}"
    further = "" if exposed else "a further "
    return f"{text}. In the main model it {reach} when predators take {further}{highest:.0%}."


def _theirs(results: Results, row: dict[str, Any]) -> str:
    """Write ODFW's own risk for a population, or nothing if it gives none."""
    risks = results.of(quoted.QUANTITY, prey=row["species"], location=row["population"])
    if risks.is_empty():
        return ""
    without, most = risks.filter(scenario=NO_SEA_LIONS)["estimate"].item(), max(risks["estimate"])
    said = f" ODFW's own figure is {wording.chance(without)}"
    if risks.height > 1:
        said += f" with no sea lions, and {wording.chance(most)} with its highest predation"
    return f"{said}."


def _trends(results: Results) -> Iterator[str]:
    """Write how each run's wild spawners changed each year, river by river."""
    for (species,), rows in results.of("spawner_trend").group_by("prey", maintain_order=True):
        parts = [
            f"{row['estimate']:+.1f}% in the {wording.river(row['location'])} ({row['lower']:+.1f}% to "
            f"{row['upper']:+.1f}%, over {row['years'][0]} to {row['years'][-1]})"
            for row in rows.iter_rows(named=True)
        ]
        listed = wording.listed(parts)
        yield f"Wild {wording.words(species)} changed each year by {listed}."


def _historical(populations: pl.DataFrame, results: Results) -> Iterator[str]:
    """Write the caveat that the steelhead risks rest on NOAA's old series, where they do."""
    if populations.filter("historical", species=STEELHEAD).height:
        theirs = results.of(quoted.QUANTITY, prey=STEELHEAD, scenario="sea_lions_2017")["estimate"]
        yield (
            "The steelhead risks are historical, and are not today's. "
            "They rest on NOAA's series, which ends before the recent low runs. "
            f"From its own, later series ODFW found risks of {wording.percent(min(theirs))} to "
            f"{wording.percent(max(theirs))} under the predation of 2017."
        )


def _risk_plot(
    curves: pl.DataFrame, risks: pl.DataFrame, populations: pl.DataFrame, year: int | None
) -> Plot:
    """Draw one run's risk of quasi-extinction against predation, with a curve for each river."""
    first = populations.row(0, named=True)
    figure, (panel,) = style.figure(height=3.6)
    for index, population in enumerate(populations["population"]):
        curve = curves.filter(species=first["species"], population=population).sort("predation_rate")
        dashes = ("-", "--", "-.", ":")[index % 4]
        colour = style.band(
            panel, curve, "predation_rate", "risk", label=wording.river(population), linestyle=dashes
        )
        seen = risks.filter(
            pl.col("scenario_year") == year if year else pl.col("scenario_year").is_not_null(),
            species=first["species"],
            population=population,
        )
        panel.plot(
            seen["predation_rate"],
            seen["risk"],
            "o",
            color=colour,
            markersize=5,
            clip_on=False,
            in_layout=False,
        )
        at = [f"the predation of {held}" for held in seen["scenario_year"]]
        style.record(panel, wording.river(population), seen["predation_rate"], seen["risk"], at=at)
    panel.axhline(first["risk_limit"], color=style.BLACK, linewidth=0.8)
    panel.annotate(
        f"{100 * first['risk_limit']:g}% risk",
        (1, first["risk_limit"]),
        xycoords=("axes fraction", "data"),
        ha="right",
        va="bottom",
    )
    panel.set(
        xlabel="Share of adults taken every year",
        ylabel=f"Risk within {first['years_projected']} years",
        xlim=(0, None),
        ylim=(0, 1.02),
    )
    name = wording.words(first["species"])
    style.title(panel, wording.capital(f"{name}, historical" if first["historical"] else name))
    style.percent_axis(panel.xaxis)
    style.percent_axis(panel.yaxis)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, columnspacing=1, fontsize=9)
    return Plot(
        figure,
        f"The risk of quasi-extinction of {name} against predation, with 95% simulation error. "
        f"Dots are the rates at Willamette Falls{f' in {year}' if year else ''}.",
        answers.UPPER_WILLAMETTE if first["species"] == CHINOOK else first["species"],
        "outlook",
    )


def _recruitment_plot(results: Results, species: str, populations: list[str]) -> Plot:
    """Draw each population's Ricker curve, with its broods as dots."""
    figure, panels = style.grid(
        [*map(wording.river, populations)], "Spawners (fish)", "Adult recruits (fish)"
    )
    for panel, population in zip(panels, populations, strict=True):
        curve, broods = (
            results.table(table).filter(species=species, population=population).sort("spawners")
            for table in (tables.RECRUITMENT_CURVES, tables.BROODS)
        )
        style.band(panel, curve, "spawners", "recruits", "Recruits expected, by spawners")
        style.record(
            panel,
            "Recruits",
            broods["spawners"],
            broods["recruits"],
            at=[f"brood of {year}" for year in broods["year"]],
        )
        panel.plot(broods["spawners"], broods["recruits"], "o", color=style.BLACK, markersize=3.5)
        panel.set(xlim=(0, curve["spawners"][-1]), ylim=(0, None))
        panel.axline((0, 0), slope=1, color=style.GREY, linestyle="--", linewidth=1)
        panel.locator_params(nbins=4)
        style.count_axis(panel.xaxis)
        style.count_axis(panel.yaxis)
    return Plot(
        figure,
        f"Ricker curves for {wording.words(species)}, with 95% intervals. Each dot is a brood year. "
        "Below the dashed line, a brood did not replace its parents.",
    )


def _examples_plot(results: Results, species: str, populations: list[str]) -> Plot:
    """Draw each population's simulated spawners beside its counts, as a check on the projection."""
    figure, panels = style.grid(
        [*map(wording.river, populations)], "Year of the series", "Wild spawners (fish)"
    )
    for panel, population in zip(panels, populations, strict=True):
        rows = (
            results.table(tables.EXAMPLES)
            .filter(species=species, population=population)
            .sort("series", "year")
        )
        for (name,), own in rows.partition_by("series", as_dict=True).items():
            style.record(panel, wording.capital(wording.words(name)), own["year"], own["spawners"])
            if name == "counted":
                panel.plot(own["year"], own["spawners"], "o", color=style.VERMILION, markersize=2.5, zorder=3)
            else:
                panel.plot(own["year"], own["spawners"], color=style.BLUE, linewidth=0.7, alpha=0.7)
        panel.set(ylim=(0, None))
        style.count_axis(panel.yaxis)
    return Plot(
        figure,
        f"A check on the projection of {wording.words(species)}. Lines are simulated runs with no sea lions, "
        "picked at random, and dots are the counts. The runs have no hatchery spawners, so "
        "they can lie lower.",
    )
