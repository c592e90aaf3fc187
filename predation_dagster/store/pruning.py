"""Keeps the cache from growing without end. Nothing here cannot be rebuilt."""

import shutil
import time
from collections.abc import Collection
from pathlib import Path

from predation_dagster.store.archive import Archive
from predation_dagster.store.parsed import Parser

DAY = 86_400
UNUSED_FIT_DAYS = 90
"""Long enough that undoing a change of settings refits nothing."""


def prune(parser: Parser, fit_ids: Collection[str]) -> None:
    """Delete from the cache the parsed files that are no longer needed, and long-unused fits.

    ``fit_ids`` are the fits in use. Any other goes after ``UNUSED_FIT_DAYS`` days.
    """
    cache, holdings = parser.home.cache, Archive(parser.home).holdings()
    parsed = {parser.folder(held.sha256, held.entry.context) for held in holdings if held.state != "replaced"}
    for folder in set(cache.glob("parsed/*")) - parsed:
        if _days_old(folder) > 1:  # An import that is running has not logged its file yet.
            shutil.rmtree(folder, ignore_errors=True)
    for fit in cache.glob("fits/*.npz"):
        if fit.stem in fit_ids:
            fit.touch()
        elif _days_old(fit) > UNUSED_FIT_DAYS:
            fit.unlink()


def _days_old(path: Path) -> float:
    """Give the days since a file or folder was last modified, or 0 if it is gone."""
    try:
        return (time.time() - path.stat().st_mtime) / DAY
    except FileNotFoundError:
        return 0
