"""Turning a study's findings into rows of the tables that all studies share."""

from dataclasses import fields

import polars as pl

from predation_dagster.base import code
from predation_dagster.base.tables import Table
from predation_dagster.study_kit import tables
from predation_dagster.study_kit.estimates import Comparison, Estimate, Findings
from predation_dagster.study_kit.tables import DRAWS, ESTIMATE_FILES, ESTIMATES, REPRODUCTION


def as_frames(study: str, findings: Findings, simulated: bool = False) -> dict[Table, pl.DataFrame]:
    rows = [estimate_row(study, estimate, simulated) for estimate in findings.estimates]
    pairs = [(row["estimate_id"], estimate) for row, estimate in zip(rows, findings.estimates, strict=True)]
    draws = [{"estimate_id": name, "draws": e.draws.tolist()} for name, e in pairs if e.draws is not None]
    files = [{"estimate_id": name, "sha256": sha256} for name, e in pairs for sha256 in sorted(set(e.files))]
    return {
        ESTIMATES: ESTIMATES.of(rows),
        DRAWS: DRAWS.of(draws),
        ESTIMATE_FILES: ESTIMATE_FILES.of(files),
        REPRODUCTION: REPRODUCTION.of(_comparison_row(study, item) for item in findings.comparisons),
    }


def estimate_row(study: str, estimate: Estimate, simulated: bool = False) -> dict[str, object]:
    row = {
        item.name: getattr(estimate, item.name) for item in fields(estimate) if item.name in ESTIMATES.schema
    }
    row |= {name: int(row[name]) for name in ("year", "week", "sample_size") if row[name] is not None}
    row |= {"study": study, "is_stale": False}
    if estimate.interval == "upper_limit":
        row["status"] = "none_found"
    if simulated and estimate.basis in ("tags", "observations"):
        row["basis"] = "simulated"
    return row | {"estimate_id": code.digest([row[name] for name in tables.LABELS])[:16]}


def _comparison_row(study: str, comparison: Comparison) -> dict[str, object]:
    lower, upper = comparison.published_interval or (None, None)
    row = {name: getattr(comparison, name, None) for name in REPRODUCTION.schema}
    return row | {"study": study, "published_lower": lower, "published_upper": upper}
