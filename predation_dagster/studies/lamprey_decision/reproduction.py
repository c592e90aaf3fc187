"""The decision analysis beside the authors' results, which have sea lions respond to previous spawners."""

from collections.abc import Iterator, Sequence

from predation_dagster import published
from predation_dagster.base import config
from predation_dagster.store.fits import FitRequest, Fitter
from predation_dagster.studies.lamprey_decision.settings import LampreyDecision
from predation_dagster.study_kit.estimates import Comparison, Estimate
from predation_models.diet.response import Response
from predation_models.lamprey.inputs import decision_problem

_SOURCE = "Keller et al., repository"


def _as_published() -> LampreyDecision:
    """Give the study's default settings, which are the paper's."""
    return LampreyDecision.model_validate(config.defaults()[LampreyDecision.section])


def decision(rows: Sequence[Estimate], settings: LampreyDecision) -> Iterator[Comparison]:
    """Compare our decision analysis with the authors'. Changed settings make it no test."""
    chosen = (row for row in rows if (row.basis, row.scenario) == ("published_table", "previous_spawners"))
    ours = {row.quantity: row.estimate for row in chosen}
    changed = settings.model_dump(exclude={"sampler"}) != _as_published().model_dump(exclude={"sampler"})
    for name, value, share, _ in published.read("keller_supplement/decision").rows():
        note = f"Within {share:.0%}." if share else "Expected utility is nearly flat around its peak."
        yield Comparison(
            _SOURCE,
            name,
            value,
            ours[name],
            tolerance=share * value if share and not changed else None,
            note="config.toml changes the paper's life cycle, so this is no test." if changed else note,
        )


def life_cycle_request() -> FitRequest:
    """Ask for the life cycle to be run on one of the authors' draws.

    That tests the life cycle apart from any fit. No estimate uses it.
    """
    table, settings = published.read("keller_supplement/life_cycle"), _as_published()
    draw = table.head(1)
    response = Response(
        draw.select("log_b_lamprey", "log_b_chinook").to_numpy(),
        draw.select("h_lamprey", "h_chinook").to_numpy(),
        draw["q"].to_numpy(),
    )
    levels = table["parasitism"].to_list()
    problem = decision_problem(
        response, draw["action"].to_numpy(), levels, settings.cycle, "previous_spawners"
    )
    return settings.request("the life cycle's exact check", problem, sampled=False)


def life_cycle(fitter: Fitter) -> Iterator[Comparison]:
    """Compare our Chinook spawners for one draw with the authors', at each level of parasitism."""
    fit = fitter(life_cycle_request())
    for index, row in enumerate(published.read("keller_supplement/life_cycle").iter_rows(named=True)):
        yield Comparison(
            _SOURCE,
            f"utility of one draw, parasitism {row['parasitism']:,}",
            row["utility"],
            float(fit["utility"][0, index]) if fit.ok else None,
            tolerance=0.01,
            note=fit.trouble,
        )
