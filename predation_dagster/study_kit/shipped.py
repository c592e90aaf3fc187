"""Telling a sheet's shipped rows from those that were imported."""

from collections.abc import Collection
from functools import cache
from typing import Any

from predation_dagster import published
from predation_dagster.study_kit.estimates import Basis, Estimate


def basis(files: Collection[str]) -> Basis:
    """Give ``published_table`` if all these files ship with the package, or else ``observations``."""
    return "published_table" if _hashes().issuperset(files) else "observations"


def label(files: Collection[str], **labels: Any) -> Estimate:
    """Start an estimate with what the rows from these files share: the files and their basis."""
    return Estimate(basis=basis(files), files=files, **labels)


@cache
def _hashes() -> frozenset[str]:
    """Give the sha256 of every table that ships with the package."""
    return frozenset(map(published.sha256, published.names()))
