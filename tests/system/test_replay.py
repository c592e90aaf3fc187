"""A simulated year of nights, against a loopback server whose replies and faults are invented."""

import json
from datetime import date, datetime, time, timedelta

import pytest

from predation_dagster import catalog
from predation_dagster.core.files import FILES
from predation_dagster.results import alerts, health
from predation_dagster.sources import intake, pull
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.dart import adult_counts
from predation_dagster.sources.http import Client
from predation_dagster.sources.settings import Pulls
from predation_dagster.store import ledger
from predation_dagster.store.parquet import Tables
from tests.support import invented
from tests.support.homes import built, configure
from tests.support.server import Reply


def days(first, last):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    return [first + timedelta(n) for n in range((last - first).days + 1)]


OUTAGES = [*days("2026-07-10", "2026-07-12"), *days("2027-01-05", "2027-01-06"), date(2027, 3, 31)]
SHORT_REPLIES = days("2026-08-03", "2026-08-05")
STALLED = days("2026-09-02", "2026-09-20")
REVISED, WITHDRAWN = date(2026, 10, 5), date(2027, 2, 2)
FAULTS = {
    **{day: ["source_failed"] for day in OUTAGES},
    **{day: ["reply_held"] for day in SHORT_REPLIES},
    **{day: ["source_stale"] for day in days("2026-09-11", "2026-09-20")},  # The last count is of 31 August.
}


def reply(year, today, first_count):
    if today in OUTAGES:
        return Reply(status=503)
    last = min(date(2026, 8, 31) if today in STALLED else today - timedelta(1), date(year, 11, 15))
    last -= timedelta(60 * (today in SHORT_REPLIES and year == 2026))
    counted = days(first_count if year == 2027 else f"{year}-04-01", str(last))
    rows = [f"Bonneville,{day},900,30,{100 + (today >= REVISED)}\n" for day in counted]
    return (
        f"Project,Date,Chin,Stlhd,Sock\n{''.join(rows)}{invented.dart_footer()}"
        if rows
        else invented.ERROR_PAGE
    )


def replay(home, server, monkeypatch, nights, first_count="2027-04-01"):
    """Gives the codes of each night's faults, for the nights on which the webhook was told."""
    configure(home, f'[nightly]\nwebhook = "{server.url}"\n[dart]\ndams = ["BON"]\nfirst_year = 2024')
    config, told = catalog.load_config(home), {}

    class Clock(datetime):
        @classmethod
        def now(cls, _=None):
            return datetime.combine(today, time(17))

    monkeypatch.setattr(ledger, "datetime", Clock)
    server.answer = lambda _, asked: reply(int(asked["year"]), today, first_count)
    for today in nights:
        if today == WITHDRAWN:
            intake.withdraw(home, "dart_adult_counts BON 2026")
        client = Client(config[Pulls], sleep=lambda _: None)
        pull.pull(adult_counts.FEED, catalog.parser(home), config, client, today)
        built(home, FILES), built(home, DAILY_COUNTS)
        sources = health.sources(home, config, [adult_counts.FEED], today)
        warnings = health.warnings(Tables(home), Tables(home).notices([FILES]), sources)
        alerts.send(home, "published_with_faults", health.faults(warnings, offline=False))
        if server.posts:
            problems = json.loads(server.posts.pop())["problems"]
            told[today] = [warnings.filter(message=problem)["code"].item() for problem in problems]
    return told


@pytest.mark.slow
def test_each_real_fault_is_told_until_its_cause_ends_and_nothing_else_is(home, server, monkeypatch):
    assert replay(home, server, monkeypatch, days("2026-06-01", "2027-05-31")) == FAULTS
    sockeye = built(home, DAILY_COUNTS).filter(species="sockeye")
    assert set(sockeye["count_date"].dt.year()) == {2024, 2025, 2027}
    assert set(sockeye["fish"]) == {101}


def test_a_year_with_no_count_is_a_fault_only_once_its_season_is_under_way(home, server, monkeypatch):
    nights = [date(2027, 1, 2), date(2027, 4, 11), date(2027, 4, 12), date(2027, 4, 21)]
    assert replay(home, server, monkeypatch, nights, "2027-04-20") == {date(2027, 4, 12): ["source_failed"]}
