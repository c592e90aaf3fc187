"""The report's section. The decision belongs to no year."""

import polars as pl

from predation_dagster.studies.lamprey_decision.rows import UTILITY
from predation_dagster.study_kit import bases, marks, style, wording
from predation_dagster.study_kit.chart import Chart
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.finding import LAMPREY, Finding
from predation_dagster.study_kit.section import Plot, Results, Section

_FORMS = {
    "previous_spawners": "the previous generation's spawners",
    "estuary_arrivals": "the fish arriving in the estuary",
}
_CAVEATS = (
    "The life cycle is stylized: its constants were chosen to give a plausible run, and not fitted. Read it "
    "for which uncertainty matters, and not as a forecast.",
    "It carries a response fitted to three days of fish at the dam over to whole runs in the estuary.",
    "Its chances give equal weight to levels of parasitism that are judged, not estimated. With the paper's "
    "constants, lamprey die out at the lowest production.",
    "That response is the paper's Poisson fit, which understates its uncertainty.",
    "Utility counts only Chinook. It gives no weight to lamprey themselves, or to restoration's cost.",
    "The paper's ocean survival divides by 0.26, which its source gives as mortality and not as survival.",
)


def section(results: Results, year: int | None) -> Section | None:
    """Build the report's section on restoring lamprey. Only the page of all years has one."""
    best = bases.best_first(results.of("best_action"))
    if year is not None or best.is_empty():
        return None
    basis = best["basis"][0]
    forms = [form for form in _FORMS if best.filter(basis=basis, scenario=form).height]
    sentences = ["These results rest on SIMULATED data."] if basis == "simulated" else []
    findings: list[Finding] = []
    for form in forms:
        rows = results.estimates.filter(basis=basis, scenario=form)
        value = dict(rows.select("quantity", "estimate").rows())
        gain = rows.filter(quantity="restoration_gain").row(0, named=True)
        findings = findings or [_finding(value, gain)]
        sentences += [
            f"If sea lions respond to {_FORMS[form]}, the best production is {value['best_action']:g} "
            f"young lamprey a spawner. It gives {wording.count(value['expected_utility'])} Chinook "
            f"spawners on average, {wording.with_interval(gain)} more than the lowest does. In this stylized "
            f"life cycle the chance of a gain is {value['restoration_gain_probability']:.0%}, of no change "
            f"{value['restoration_no_change_probability']:.0%}, and of harm "
            f"{value['restoration_harm_probability']:.0%}.",
            f"Perfect information would add {wording.count(value['evpi'])} Chinook: "
            f"{wording.count(value['evpi_functional_response'])} for the functional response alone, or "
            f"{wording.count(value['evpi_parasitism'])} for parasitism alone.",
        ]
    caption = (
        "Long-run Chinook spawners at each level of lamprey production. The solid line is the mean over "
        "all uncertainty, with the best action marked, and the band holds 95% of outcomes. Dashed lines are "
        "the mean at each level of parasitism, D_S; a smaller D_S is harder on salmon."
    )
    figure = _utility(results.tables[UTILITY].filter(basis=basis).sort("action"), forms)
    return Section(sentences, [Plot(figure, caption)], _CAVEATS, findings)


def _finding(value: dict[str, float], gain: Row) -> Finding:
    """Answer whether restoring lamprey would help Chinook, as chances of gain and of harm."""
    helped, harmed = (wording.chance(value[f"restoration_{way}_probability"]) for way in ("gain", "harm"))
    answer = (
        f"In a stylized life cycle, the best production of lamprey leaves more Chinook than the lowest does "
        f"with a chance of {helped}, and fewer with {harmed}. Its constants were chosen, not measured, "
        f"so this is no forecast."
    )
    return Finding(
        "Would restoring lamprey help Chinook?",
        answer,
        marks.of(gain, assumed=True),
        None,
        LAMPREY,
        "outlook",
    )


def _utility(curves: pl.DataFrame, forms: list[str]) -> Chart:
    """Draw Chinook spawners against lamprey production, a panel for each form of life cycle."""
    canvas, panels = style.figure(rows=len(forms), height=1 + 2.5 * len(forms), sharex=True, sharey=True)
    for panel, form in zip(panels, forms, strict=True):
        rows = curves.filter(scenario=form)
        overall = rows.filter(pl.col("parasitism").is_null())
        for level in rows["parasitism"].drop_nulls().unique().sort(descending=True):
            one = rows.filter(parasitism=level)
            panel.plot(one["action"], one["expected_utility"], "--", label=f"$D_S$ {level / 1e6:g} million")
            style.record(panel, f"D_S {level / 1e6:g} million", one["action"], one["expected_utility"])
        mean = overall.with_columns(utility="expected_utility")
        style.band(panel, mean, "action", "utility", color=style.BLACK, label="All uncertainty")
        peak = overall.top_k(1, by="expected_utility")
        panel.plot(peak["action"], peak["expected_utility"], "o", color=style.BLACK)
        style.title(panel, f"Sea lions respond to {_FORMS[form]}")
        panel.set_ylabel("Chinook spawners")
        style.count_axis(panel.yaxis)
    panels[-1].set_xlabel("Lamprey production (juveniles a spawner)")
    canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return canvas
