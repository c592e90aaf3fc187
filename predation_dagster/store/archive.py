"""Every file as it came, named by its hash, and an append-only log of what happened to each."""

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from filelock import FileLock

from predation_dagster.base import atomic
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home

Action = Literal["import", "pull", "unchanged", "held", "accept", "withdraw", "failure"]
State = Literal["current", "replaced", "held", "withdrawn"]


def now() -> datetime:
    """UTC, without a zone, as every moment in the archive and the warehouse is."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One line of ``log.jsonl``."""

    action: Action
    at: datetime = field(default_factory=now)
    sha256: str | None = None
    source: str | None = None
    kind: str | None = None
    name: str | None = None
    row_count: int | None = None
    feed: str | None = None
    query: str | None = None
    """A pull replaces the earlier pull of the same query."""
    context: Mapping[str, str] = field(default_factory=dict)
    """What the request or the user said of the file, for its parser."""
    message: str | None = None


@dataclass
class Holding:
    """A file of the archive, and where the log leaves it."""

    entry: Entry
    state: State
    confirmed_at: datetime
    """When it was last imported, or last matched a reply."""

    @property
    def sha256(self) -> str:
        assert self.entry.sha256
        return self.entry.sha256


@dataclass(frozen=True)
class Archive:
    home: Home

    @property
    def log_file(self) -> Path:
        return self.home.archive / "log.jsonl"

    @property
    def published_log(self) -> Path:
        """A copy of the log as the last publish found it, by which a loss is told from a torn last write."""
        return self.home.tables / "published_log.jsonl"

    def path(self, sha256: str) -> Path:
        return self.home.archive / "files" / sha256

    def has(self, sha256: str) -> bool:
        return self.path(sha256).exists() and sha256_of(self.path(sha256)) == sha256

    def damage(self, holding: Holding) -> str | None:
        fix = f"Restore it, import it again, or run `predation withdraw {holding.sha256[:12]}`."
        where = f"{self.path(holding.sha256)} ({holding.entry.name})"
        return None if self.has(holding.sha256) else f"{where} is missing or damaged. {fix}"

    def keep(self, file: Path, sha256: str) -> None:
        """Copy a file in. A damaged copy is repaired."""
        if self.has(sha256):
            return
        with atomic.replacing(self.path(sha256)) as aside:
            shutil.copyfile(file, aside)
            if sha256_of(aside) != sha256:
                raise UserError(
                    f"{file.name} changed while it was being read. Import it once it is complete."
                )

    def record(self, entry: Entry) -> None:
        fields = {name: value for name, value in asdict(entry).items() if value}
        line = json.dumps(fields | {"at": entry.at.isoformat()}) + "\n"
        with FileLock(self.home.cache / "log.lock"), self.log_file.open("a+b") as log:
            log.seek(0)
            whole, _, torn = log.read().rpartition(b"\n")
            if _entry(torn):
                line = "\n" + line
            elif torn:  # A crash cut the last write short, so it never took effect.
                log.truncate(len(whole) + bool(whole))
            log.write(line.encode())
            log.flush()
            os.fsync(log.fileno())

    def entries(self) -> list[Entry]:
        lines, entries = self._log().split(b"\n"), []
        for number, line in enumerate(lines, start=1):
            if entry := _entry(line):
                entries.append(entry)
            elif line.strip() and number < len(lines):
                raise UserError(f"line {number} of {self.log_file} is damaged. Restore it from a backup.")
        return entries

    def note_published(self) -> None:
        with atomic.replacing(self.published_log) as aside:
            aside.write_bytes(b"".join(self._log().rpartition(b"\n")[:2]))

    def unpublished(self) -> list[Entry]:
        """What has happened since the last publish."""
        known = self.published_log.read_bytes().split(b"\n") if self.published_log.exists() else []
        return self.entries()[sum(bool(line.strip()) for line in known) :]

    def _log(self) -> bytes:
        copy, log = (
            path.read_bytes() if path.exists() else b"" for path in (self.published_log, self.log_file)
        )
        if not log.startswith(copy.rstrip()):
            raise UserError(
                f"{self.log_file} has lost or changed entries that the last publish had. Restore it from "
                f"a backup or from {self.published_log}. To go on with it as it is, delete that copy."
            )
        return log

    def holdings(self) -> list[Holding]:
        """In order of arrival. A file stands once as an import, and once for each query that gave it."""
        held: dict[tuple[str | None, str | None], Holding] = {}
        for entry in self.entries():
            key = (entry.query, entry.sha256)
            if entry.action == "import" and key in held and held[key].state == "current":
                # Only its context is new. It keeps its name, and its place behind later files.
                held[key].entry = replace(held[key].entry, context=entry.context)
            elif entry.action in ("import", "pull", "held"):
                held.pop(key, None)
                held[key] = Holding(entry, "held" if entry.action == "held" else "current", entry.at)
            if entry.action in ("pull", "accept", "unchanged") and key in held:
                for (query, _), other in held.items():
                    if query == entry.query and other.state != "withdrawn":
                        other.state = "replaced"
                held[key].state, held[key].confirmed_at = "current", entry.at
            if entry.action == "withdraw":
                _withdraw(list(held.values()), entry.sha256)
        return list(held.values())

    def current(self) -> list[Holding]:
        return [holding for holding in self.holdings() if holding.state == "current"]


def _withdraw(holdings: list[Holding], sha256: str | None) -> None:
    """Withdrawing a pull brings back the one that it replaced."""
    for holding in holdings:
        if holding.sha256 != sha256:
            continue
        earlier = [
            other
            for other in holdings
            if other.entry.query == holding.entry.query
            and other.state == "replaced"
            and other.entry.action == "pull"
        ]
        if holding.state == "current" and earlier:
            earlier[-1].state = "current"
        holding.state = "withdrawn"


def _entry(line: bytes) -> Entry | None:
    try:
        fields = json.loads(line)
        return Entry(**fields | {"at": datetime.fromisoformat(fields["at"])})
    except (ValueError, TypeError, KeyError):
        return None
