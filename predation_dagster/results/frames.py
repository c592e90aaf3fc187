"""Turning a study's findings into rows of the tables that all studies share."""

import json
from collections.abc import Iterable
from dataclasses import fields

import numpy as np
import polars as pl

from predation_dagster.base import code
from predation_dagster.base.tables import Table
from predation_dagster.study_kit import species, tables
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.estimates import Comparison, Estimate, Findings
from predation_dagster.study_kit.tables import (
    CAVEATS,
    DRAWS,
    ESTIMATE_FILES,
    ESTIMATES,
    FIT_CHECKS,
    REPRODUCTION,
)


def as_frames(study: str, findings: Findings, simulated: bool = False) -> dict[Table, pl.DataFrame]:
    """Turn a study's findings into tables of estimates, caveats, draws, files, comparisons and checks."""
    rows = [estimate_row(study, estimate, simulated) for estimate in findings.estimates]
    pairs = [
        (str(row["estimate_id"]), estimate) for row, estimate in zip(rows, findings.estimates, strict=True)
    ]
    draws = [{"estimate_id": name, "draws": e.draws.tolist()} for name, e in pairs if e.draws is not None]
    files = [{"estimate_id": name, "sha256": sha256} for name, e in pairs for sha256 in sorted(set(e.files))]
    caveats = [row for name, e in pairs for row in caveat_rows(name, e.caveats)]
    checks = [
        vars(check) | {"study": study, "is_poor": check.is_poor} for check in dict.fromkeys(findings.checks)
    ]
    return {
        FIT_CHECKS: FIT_CHECKS.of(checks),
        ESTIMATES: ESTIMATES.of(rows),
        CAVEATS: CAVEATS.of(caveats),
        DRAWS: DRAWS.of(draws),
        ESTIMATE_FILES: ESTIMATE_FILES.of(files),
        REPRODUCTION: REPRODUCTION.of(comparison_row(study, item) for item in findings.comparisons),
    }


def estimate_row(study: str, estimate: Estimate, simulated: bool = False) -> dict[str, object]:
    row = {
        item.name: getattr(estimate, item.name) for item in fields(estimate) if item.name in ESTIMATES.schema
    }
    row |= {name: int(row[name]) for name in ("year", "week", "sample_size") if row[name] is not None}
    denominator, denominator_site = estimate.denominator or (None, None)
    row |= {
        "study": study,
        "is_stale": False,
        "is_unverified": any(caveat.is_unverified for caveat in estimate.caveats),
        "note": estimate.note,
        "denominator": denominator,
        "denominator_site": denominator_site,
        "predator_group": species.PREDATOR_GROUPS.get(estimate.predator or ""),
        "prey_species": estimate.prey_species or species.species_named_in(estimate.prey),
    }
    if estimate.interval == "upper_limit":
        row["status"] = "none_found"
    if simulated and estimate.basis in ("tags", "observations"):
        row["basis"] = "simulated"
    labels = [row[name] for name in tables.LABELS]
    # The ids of all other rows are those that releases with no groups gave them.
    if estimate.fish_group is not None or estimate.is_side_route:
        labels += [row[name] for name in tables.GROUP_LABELS]
    return row | {"estimate_id": code.digest(labels)[:16]}


def caveat_rows(estimate_id: str, caveats: Iterable[Caveat]) -> list[dict[str, object]]:
    """Give an estimate's rows of ``results.caveats``."""
    return [
        {
            "estimate_id": estimate_id,
            "code": caveat.code,
            "sentence": caveat.sentence,
            "values_json": json.dumps(dict(caveat.values), default=_as_json),
            "position": position,
        }
        for position, caveat in enumerate(caveats, 1)
    ]


def _as_json(value: object) -> object:
    """Make a NumPy number a plain one, and anything else, such as a date, text."""
    return value.item() if isinstance(value, np.generic) else str(value)


def comparison_row(study: str, comparison: Comparison) -> dict[str, object]:
    """Give a comparison's row of ``results.reproduction``."""
    lower, upper = comparison.published_interval or (None, None)
    row = {name: getattr(comparison, name, None) for name in REPRODUCTION.schema}
    return row | {"study": study, "published_lower": lower, "published_upper": upper}
