"""The check of each fit, and what a poor one says on its estimates."""

import numpy as np

from predation_dagster.smolt_kit import labels
from predation_dagster.store.fits import Fit
from predation_dagster.studies.smolt_predation import caveats
from predation_dagster.studies.smolt_predation.seasons import Analysis
from predation_dagster.study_kit.estimates import Estimate
from predation_dagster.study_kit.fit_checks import FitCheck
from predation_models.smolt import fit_tests
from predation_models.survival.fit_tests import OVERALL, least_of

_FINDS, _REAR_TYPES = "weekly_finds", "rear_types_alike"


def of_fit(analysis: Analysis, fit: Fit) -> list[FitCheck]:
    """Give a fit's overall check, and then its parts."""
    season, label = analysis.season, analysis.label
    assert season is not None
    chance = fit["weekly_found"]
    if label.scenario:
        chance = np.stack([chance, fit["second_weekly_found"]], axis=1)
    found: dict[str, float | None] = {
        _FINDS: fit_tests.weekly_finds(season.available, season.recovered, chance, labels.own_rng(0, label))
    }
    if analysis.by_rear_type is not None:
        found[_REAR_TYPES] = fit_tests.two_kinds_alike(*analysis.by_rear_type)
    parts = [FitCheck(fit.id, name, p, year=label.year, decides=False) for name, p in found.items()]
    return [FitCheck(fit.id, OVERALL, least_of(found.values()), year=label.year), *parts]


def marked(label: Estimate, checks: list[FitCheck]) -> Estimate:
    """Flag a label if its fit is poor, and say in what way."""
    overall, *parts = checks
    if not overall.is_poor:
        return label
    worst = min(parts, key=lambda check: 1 if check.p_value is None else check.p_value)
    why = caveats.REAR_TYPES_DIFFER() if worst.test == _REAR_TYPES else caveats.FINDS_DO_NOT_FIT()
    return label.but(is_poor_fit=True).noting(why)
