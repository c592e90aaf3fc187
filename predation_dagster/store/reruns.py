"""Sampler settings that were changed in Dagster's launchpad. They hold until the next refresh."""

import json
import zlib
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from predation_dagster.base import atomic
from predation_dagster.base.home import Home
from predation_dagster.store.fit_requests import FitRequest

Changes = Mapping[str, Any]
"""Values by the name of a sampler's setting."""

_WHOLE_STUDY = "all"


def record(home: Home, study: str, years: Collection[int] | None, changes: Changes) -> None:
    """Keep the changes for these years of a study, or for all of it. They replace any earlier ones."""
    reruns = _read(home)
    own = reruns.setdefault(study, {})
    for part in [_WHOLE_STUDY] if years is None else map(str, years):
        own[part] = changes
    atomic.write_text(_path(home), json.dumps(reruns))


def forget(home: Home) -> None:
    """Go back to ``config.toml`` for every study."""
    _path(home).unlink(missing_ok=True)


def as_settings(home: Home) -> dict[str, Any]:
    """Give the changes to whole studies, in the form of ``config.toml``."""
    return {study: {"sampler": own.get(_WHOLE_STUDY, {})} for study, own in _read(home).items()}


def by_year(home: Home, study: str) -> dict[int, Changes]:
    """Give the changes to single years of a study."""
    own = _read(home).get(study, {})
    return {int(part): own[part] for part in sorted(own) if part != _WHOLE_STUDY and own[part]}


def applied(home: Home, request: FitRequest) -> FitRequest:
    """Give the request with any changes to its year."""
    if request.year is None or not (changes := by_year(home, request.study).get(request.year)):
        return request
    if "seed" in changes:  # Each of the year's fits must still have a seed of its own.
        changes = {**changes, "seed": zlib.crc32(repr((changes["seed"], request.settings.seed)).encode())}
    return replace(request, settings=replace(request.settings, **changes))


def _path(home: Home) -> Path:
    return home.cache / "reruns.json"


def _read(home: Home) -> dict[str, dict[str, Changes]]:
    """Read the saved changes, by study and then by year or ``all``."""
    if not _path(home).exists():
        return {}
    return dict(json.loads(_path(home).read_text(encoding="utf-8")))
