"""The study's section of the report."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from predation_dagster import published
from predation_dagster.report import style
from predation_dagster.report.section import Plot, Results, Section
from predation_dagster.store.tables import Table
from predation_dagster.studies.viability import tables
from predation_dagster.studies.viability.fits import CURVE_RATES, NO_SEA_LIONS
from predation_dagster.studies.viability.settings import STEELHEAD

_CAVEATS = (
    "Quasi-extinction is a run of years with very few spawners. The risks assume that the conditions of the "
    "years counted, and one year's predation, last throughout. They compare scenarios, and are no forecast.",
    "The predation rates are expanded for water and days that were not watched, so some are higher than the "
    "shares observed at the falls.",
    "The figures show the main recruitment model. The others can give very different risks: see "
    "results.extinction_risks and results.ricker_models.",
)


def section(results: Results, year: int | None) -> Section | None:
    """A year has a section if its predation is one of the scenarios."""
    populations, by_model = _table(results, tables.POPULATIONS), _table(results, tables.RISKS)
    risks = by_model.filter("headline")
    if year is not None:
        populations = populations.join(
            risks.filter(scenario=f"sea_lions_{year}"), on=["species", "population"], how="semi"
        )
    sentences = [_risk(by_model, row, year) for row in populations.iter_rows(named=True)]
    sentences += _trends(results) if year is None else []
    caveats = [*(_CAVEATS if populations.height else ()), *_historical(populations)]
    if year is None:
        missing = results.estimates.filter(pl.col("estimate").is_null(), quantity="extinction_risk")
        for (species, note), rows in missing.group_by("prey", "note", maintain_order=True):
            rivers = ", ".join(map(_river, rows["location"].unique(maintain_order=True)))
            (caveats if sentences else sentences).append(
                f"The risk to {style.words(species)} ({rivers}) is not estimated. {note}"
            )
    if not sentences:
        return None
    plots = []
    for (species,), own in populations.group_by("species", maintain_order=True):
        plots.append(_risk_plot(_table(results, tables.RISK_CURVES), risks, own, year))
        plots += [_recruitment_plot(results, species, own["population"].to_list())] if year is None else []
    return Section(sentences, plots, caveats)


def _table(results: Results, table: Table) -> pl.DataFrame:
    return results.tables.get(table, table.empty())


def _river(population: str) -> str:
    return " ".join(word[0].upper() + word[1:] for word in style.words(population).split())


def _chance(risk: float) -> str:
    """No simulation shows that a risk is nil, or certain."""
    return "under 1%" if risk < 0.01 else "over 99%" if risk > 0.99 else f"{risk:.0%}"


def _risk(risks: pl.DataFrame, row: dict[str, Any], year: int | None) -> str:
    """Without sea lions, and with those of the year or else of the worst year."""
    own = risks.filter(species=row["species"], population=row["population"])
    headline = own.filter("headline").sort("predation_rate", pl.col("scenario") != NO_SEA_LIONS)
    case = (headline.filter(scenario=f"sea_lions_{year}") if year else headline).row(-1, named=True)
    exposed = case["scenario"] != NO_SEA_LIONS
    text = (
        f"On {'historical ' * row['historical']}counts for {row['first_year']} to {row['last_year']}, the "
        f"risk that {_river(row['population'])} {style.words(row['species'])} become quasi-extinct within "
        f"{row['years_projected']} years is {_chance(headline['risk'][0])}"
    )
    if exposed:
        text += (
            f" with no sea lions, and {_chance(case['risk'])} if they take {case['predation_rate']:.0%} of "
            f"the run every year, as in {case['scenario'].removeprefix('sea_lions_')}"
        )
    by_model = own.filter(scenario=case["scenario"])["risk"]
    if (least := _chance(min(by_model))) != (most := _chance(max(by_model))):
        text += f" (from {least} to {most}, depending on the model)"
    if year:
        return f"{text}."
    limit, highest = f"{100 * row['risk_limit']:g}%", row["highest_predation_rate"]
    if highest is None:
        return f"{text}. In the main model it is over {limit} even with no predation."
    reach = f"is still under {limit}" if highest == CURVE_RATES[-1] else f"reaches {limit}"
    further = "" if exposed else "a further "
    return f"{text}. In the main model it {reach} when predators take {further}{highest:.0%}."


def _trends(results: Results) -> Iterator[str]:
    for (species,), rows in results.of("spawner_trend").group_by("prey", maintain_order=True):
        parts = [
            f"{row['estimate']:+.1f}% in the {_river(row['location'])} ({row['lower']:+.1f}% to "
            f"{row['upper']:+.1f}%)"
            for row in rows.iter_rows(named=True)
        ]
        listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        yield f"Over the years counted, wild {style.words(species)} changed each year by {listed}."


def _historical(populations: pl.DataFrame) -> Iterator[str]:
    if populations.filter("historical", species=STEELHEAD).height:
        theirs = published.read("odfw_2019/steelhead_risks").filter(scenario="sea_lions_2017")["risk"]
        yield (
            "The steelhead risks are historical, and are not today's. "
            "They rest on NOAA's series, which ends before the recent low runs. "
            f"From its own, later series ODFW found risks of {style.percent(min(theirs))} to "
            f"{style.percent(max(theirs))} under the predation of 2017."
        )


def _risk_plot(
    curves: pl.DataFrame, risks: pl.DataFrame, populations: pl.DataFrame, year: int | None
) -> Plot:
    first = populations.row(0, named=True)
    figure, (panel,) = style.figure(height=3.6)
    for index, population in enumerate(populations["population"]):
        curve = curves.filter(species=first["species"], population=population).sort("predation_rate")
        (line,) = panel.plot(
            curve["predation_rate"],
            curve["risk"],
            label=_river(population),
            linestyle=("-", "--", "-.", ":")[index % 4],
        )
        panel.fill_between(
            curve["predation_rate"],
            curve["risk_lower"],
            curve["risk_upper"],
            color=line.get_color(),
            alpha=0.2,
            linewidth=0,
        )
        seen = risks.filter(
            pl.col("scenario").str.starts_with(f"sea_lions_{year or ''}"),
            species=first["species"],
            population=population,
        )
        panel.plot(
            seen["predation_rate"], seen["risk"], "o", color=line.get_color(), markersize=5, clip_on=False
        )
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
    name = style.words(first["species"])
    panel.set_title(
        name[0].upper() + name[1:] + ", historical" * first["historical"],
        loc="left",
        fontsize=10,
        fontweight="bold",
    )
    style.percent_axis(panel.xaxis)
    style.percent_axis(panel.yaxis)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, columnspacing=1, fontsize=9)
    return Plot(
        figure,
        f"The risk of quasi-extinction of {name} against predation, with 95% simulation error. "
        f"Dots are the rates at Willamette Falls{f' in {year}' if year else ''}.",
    )


def _recruitment_plot(results: Results, species: str, populations: list[str]) -> Plot:
    rows = -(-len(populations) // 2)
    figure, panels = style.figure(rows, 2, height=0.4 + 2.2 * rows)
    for panel, population in zip(panels, populations, strict=False):
        curve, broods = (
            _table(results, table).filter(species=species, population=population).sort("spawners")
            for table in (tables.RECRUITMENT_CURVES, tables.BROODS)
        )
        panel.fill_between(
            curve["spawners"],
            curve["recruits_lower"],
            curve["recruits_upper"],
            color=style.BLUE,
            alpha=0.2,
            linewidth=0,
        )
        panel.plot(curve["spawners"], curve["recruits"])
        panel.plot(broods["spawners"], broods["recruits"], "o", color=style.BLACK, markersize=3.5)
        panel.set(xlim=(0, curve["spawners"][-1]), ylim=(0, None))
        panel.axline((0, 0), slope=1, color=style.GREY, linestyle="--", linewidth=1)
        panel.set_title(_river(population), loc="left", fontsize=10, fontweight="bold")
        panel.locator_params(nbins=4)
        style.count_axis(panel.xaxis)
        style.count_axis(panel.yaxis)
    for unused in panels[len(populations) :]:
        unused.set_visible(False)
    figure.supxlabel("Spawners (fish)", fontsize=10)
    figure.supylabel("Adult recruits (fish)", fontsize=10)
    return Plot(
        figure,
        f"Ricker curves for {style.words(species)}, with 95% intervals. Each dot is a brood year. "
        "Below the dashed line, a brood did not replace its parents.",
    )
