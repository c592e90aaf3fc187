"""The folder of files to import at the next refresh."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from predation_dagster.base.errors import UserError
from predation_dagster.sources.intake import Imported, import_file, is_clutter, printable
from predation_dagster.store.parsed import Parser

SETTLE_SECONDS = 1.0
"""A file must stay unchanged this long, lest it is still being copied."""


@dataclass
class Emptied:
    imported: list[Imported] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    """A message for each file that was imported, and could not be removed."""


def empty(parser: Parser) -> Emptied:
    """Import each file in the inbox that has stopped changing, and say what became of them.

    An imported file leaves the inbox, being in the archive. A refused one stays until it is put right.
    """
    inbox, done = parser.home.inbox, Emptied()

    def name(path: Path | str) -> str:
        return printable(Path(path).relative_to(inbox.parent).as_posix())

    def unreadable(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError) and not is_clutter(
            Path(error.filename).relative_to(inbox)
        ):
            done.refused.append(f"{name(error.filename)}: it cannot be read ({error.strerror}).")

    before = {}
    for folder, _, names in os.walk(inbox, onerror=unreadable):
        for path in (Path(folder, file) for file in sorted(names)):
            try:
                if not is_clutter(path.relative_to(inbox)) and path.is_file():
                    before[path] = path.stat().st_mtime_ns
            except OSError as error:
                unreadable(error)
    if any(time.time() - changed / 1e9 < SETTLE_SECONDS for changed in before.values()):
        time.sleep(SETTLE_SECONDS)
    for path in sorted(before, key=lambda path: (before[path], path)):
        if _changed_at(path) != before[path]:
            continue
        try:
            # A file that cannot be removed is met every night, and must not undo its own withdrawal.
            done.imported += import_file(parser, path, restore=os.access(path.parent, os.W_OK))
        except UserError as error:
            done.refused.append(f"inbox/{error}")
            continue
        try:
            if _changed_at(path) == before[path]:
                path.unlink()
        except OSError as error:
            done.kept.append(f"{name(path)} is in the archive, but cannot be removed ({error.strerror}).")
    return done


def _changed_at(path: Path) -> int | None:
    """Give when a file was last modified, in nanoseconds, or None if it is gone."""
    with suppress(FileNotFoundError):
        return path.stat().st_mtime_ns
    return None
