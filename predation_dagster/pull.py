"""Pulling a feed into the archive. A failure leaves the last good reply in place."""

import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from predation_dagster.config import Config
from predation_dagster.errors import BadFile, UserError
from predation_dagster.intake import printable
from predation_dagster.sources import feeds
from predation_dagster.sources.feeds import Feed, Request
from predation_dagster.sources.http import Client, PullFailed
from predation_dagster.sources.settings import Pulls
from predation_dagster.store import atomic
from predation_dagster.store.archive import Archive, Entry, sha256_of
from predation_dagster.store.parsed import Parsed, Parser

PACIFIC = "America/Los_Angeles"


def today() -> date:
    return datetime.now(ZoneInfo(PACIFIC)).date()


def query_key(feed: Feed, request: Request) -> str:
    return f"{feed.name} {request.query}"


@dataclass
class Outcome:
    actions: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)


def pull(
    feed: Feed,
    parser: Parser,
    config: Config,
    client: Client,
    day: date,
    announce: Callable[[str], None] = lambda _: None,
) -> Outcome:
    archive, settings, outcome = Archive(parser.home), config[Pulls], Outcome()
    if feed.stands_in_for and not failing(feed.stands_in_for, archive.entries(), config, day):
        return outcome
    requests = [replace(request, query=query_key(feed, request)) for request in feed.requests(config, day)]
    answered = {held.entry.query: held.confirmed_at for held in archive.current() if held.entry.query}
    for request in feeds.due(
        requests, answered, day, settings.recheck_after_days, settings.rechecks_per_night
    ):
        announce(f"Pulling {request.query}")
        entry = _pull_one(feed, request, parser, client, settings.hold_below)
        archive.record(entry)
        outcome.actions[entry.action] += 1
        if entry.message:
            outcome.problems.append(f"{request.query}: {entry.message}")
    return outcome


def failing(feed: Feed, entries: list[Entry], config: Config, day: date) -> list[Entry]:
    """The queries still asked for whose last try failed."""
    last = {entry.query: entry for entry in entries if entry.feed == feed.name}
    asked = (last.get(query_key(feed, request)) for request in feed.requests(config, day))
    return [entry for entry in asked if entry and entry.action == "failure"]


def check_reply(feed: Feed, request: Request, parser: Parser, path: Path) -> tuple[str, Parsed]:
    sha256 = sha256_of(path)
    parsed = parser.file(path, sha256, request.context)
    if parsed.kind not in [kind.name for kind in feed.kinds] or parsed.simulated:
        raise BadFile(
            f"it is {'simulated ' * parsed.simulated}{parsed.kind}, which is not what was asked for."
        )
    if not feed.complete(parsed):
        raise BadFile("it is cut off before its closing notes.")
    return sha256, parsed


def _pull_one(feed: Feed, request: Request, parser: Parser, client: Client, hold_below: float) -> Entry:
    archive = Archive(parser.home)
    entry = Entry(action="pull", source=feed.source, feed=feed.name, query=request.query)
    with tempfile.TemporaryDirectory(suffix=atomic.PARTIAL, dir=parser.home.cache) as scratch:
        reply = Path(scratch) / "reply"
        try:
            sha256, parsed = client.fetch(
                request, reply, lambda path: check_reply(feed, request, parser, path)
            )
        except PullFailed as error:
            return replace(entry, action="failure", message=printable(str(error)))

        earlier = {}
        for holding in archive.holdings():
            if holding.entry.query == request.query and holding.state != "replaced":
                with suppress(UserError):  # A damaged copy is no reason to refuse a good reply.
                    earlier[holding.state] = holding, parser.holding(holding)
        for state, (holding, old) in earlier.items():
            if old.content == parsed.content:
                if state == "current":
                    return replace(entry, action="unchanged", sha256=holding.sha256)
                return replace(entry, action="failure", message=f"it is the reply that was {state} before.")

        archive.keep(reply, sha256)
    entry = parsed.describing(replace(entry, sha256=sha256, name=request.query, context=request.context))
    had = earlier["current"][1].row_count if "current" in earlier else 0
    if parsed.row_count < hold_below * had:
        lost = f"a reply with {parsed.row_count:,} rows, where the last had {had:,}, is held back."
        return replace(entry, action="held", message=lost)
    return entry
