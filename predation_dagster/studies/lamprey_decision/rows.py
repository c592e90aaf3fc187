"""One decision analysis, as estimates and as the curve of utility by action."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.base.tables import Column, Table
from predation_dagster.store.fits import Fit
from predation_dagster.studies.lamprey_decision import caveats
from predation_dagster.studies.lamprey_decision.settings import LampreyDecision
from predation_dagster.study_kit.denominators import MODEL_DRAWS
from predation_dagster.study_kit.estimates import Estimate
from predation_dagster.study_kit.tables import BASIS, FIT_ID
from predation_models.intervals import equal_tailed

_SPAWNERS = "Chinook spawners"
_VALUES = {
    "best_action": "juveniles a spawner",
    **dict.fromkeys(("expected_utility", "evpi", "evpi_functional_response", "evpi_parasitism"), _SPAWNERS),
}
_CHANCES = [f"restoration_{outcome}_probability" for outcome in ("gain", "no_change", "harm")]
_GAINS = {"restoration_gain": _SPAWNERS, **dict.fromkeys(_CHANCES, "probability")}

UTILITY = Table(
    "results.lamprey_utility",
    "Long-run Chinook spawners at each level of lamprey production, in the paper's stylized life cycle.",
    [
        BASIS,
        Column("scenario", pl.String, "Sea lions respond to previous_spawners, or to estuary_arrivals."),
        Column(
            "parasitism", pl.Float64, "D_S: smaller is worse. Null is all levels together.", nullable=True
        ),
        Column("action", pl.Float64, "alpha_L, lamprey production.", "juveniles a spawner", minimum=0),
        Column("expected_utility", pl.Float64, "The mean over draws.", _SPAWNERS, minimum=0),
        Column("utility_lower", pl.Float64, "The 2.5th percentile over draws.", _SPAWNERS, minimum=0),
        Column("utility_upper", pl.Float64, "The 97.5th percentile over draws.", _SPAWNERS, minimum=0),
        Column("lamprey_spawners", pl.Float64, "The mean over draws.", "fish", minimum=0),
        FIT_ID,
    ],
    key=("basis", "scenario", "parasitism", "action"),
)


def labels(label: Estimate) -> dict[str, Estimate]:
    """Give a row without numbers for each quantity of the decision, by its name."""
    rows = {name: label.but(quantity=name, unit=unit) for name, unit in (_VALUES | _GAINS).items()}
    return rows | {name: rows[name].but(denominator=MODEL_DRAWS) for name in _CHANCES}


def estimates(label: Estimate, fit: Fit, settings: LampreyDecision) -> Iterator[Estimate]:
    """Give the best lamprey production, the Chinook it gains, and the value of information."""
    actions = settings.actions.values
    at_end = float(fit["best_action"]) in (actions[0], actions[-1])
    rows = labels(label.noting(caveats.BEST_ACTION_AT_AN_END() if at_end else None))
    compared = caveats.AGAINST_LOWEST_ACTION(lowest=actions[0])
    for name in _CHANCES:
        rows[name] = rows[name].noting(compared, caveats.UNDER_ONE_FISH())
    for name in (*_VALUES, *_CHANCES):
        lower, upper = equal_tailed(fit[f"resampled_{name}"])
        yield rows[name].between(float(fit[name]), lower, upper, interval="monte_carlo")
    gain = rows["restoration_gain"].noting(compared).from_draws(fit["gain"], "equal_tailed", "mean")
    yield gain.but(draws=None)


def curves(label: Estimate, fit: Fit, settings: LampreyDecision) -> Iterator[pl.DataFrame]:
    """Tabulate Chinook spawners by lamprey production, for each level of parasitism and for all."""
    for index, level in enumerate([*settings.parasitism, None]):
        columns = {
            name: fit[name][:, index] for name in ("utility_lower", "utility_upper", "lamprey_spawners")
        }
        columns |= {"action": settings.actions.values, "expected_utility": fit["utility"][:, index]}
        names = {"basis": label.basis, "scenario": label.scenario, "parasitism": level, "fit_id": fit.id}
        yield UTILITY.conform(
            pl.DataFrame(columns).with_columns(pl.lit(v).alias(k) for k, v in names.items())
        )
