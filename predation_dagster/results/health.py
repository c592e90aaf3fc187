"""How fresh each source is, and everything that a user should know about the last run."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import get_args

import polars as pl

from predation_dagster.base.config import Config, Nightly
from predation_dagster.base.home import Home
from predation_dagster.base.tables import Column, Table
from predation_dagster.sources import pull
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.feeds import Feed
from predation_dagster.sources.ptagis.tables import TAG_EVENTS
from predation_dagster.store import sql
from predation_dagster.store.archive import Archive, Entry, now
from predation_dagster.store.parquet import Fault, Notice, Tables

FAULTS = get_args(Fault)

SOURCES = Table(
    "meta.sources",
    "How fresh each source is.",
    [
        Column("source", pl.String, "The service."),
        Column(
            "status",
            pl.String,
            "failing: a query's last try failed.",
            allowed=("ok", "failing", "stale", "never_pulled"),
        ),
        Column("last_attempt", pl.Datetime("us"), "The last request, in UTC.", nullable=True),
        Column("last_success", pl.Datetime("us"), "The last good reply, in UTC.", nullable=True),
        Column("newest_observation", pl.Date, "The last day with data, pulled or imported.", nullable=True),
        Column("message", pl.String, "What is failing.", nullable=True),
    ],
    key=("source",),
)
WARNINGS = Table(
    "meta.warnings",
    "What stood wrong or doubtful when this warehouse was published.",
    [
        Column("code", pl.String, "The kind of warning; docs/operating.md explains each."),
        Column("fault", pl.Boolean, "Someone should act on it."),
        Column("message", pl.String, "What happened."),
    ],
)
INBOX = Table(
    "inbox.refused", "Files left in the inbox.", [Column("message", pl.String, "Why it was refused.")]
)


def sources(home: Home, config: Config, feeds: Sequence[Feed], day: date) -> pl.DataFrame:
    entries, newest, rows = Archive(home).entries(), _newest_observations(Tables(home)), []
    for source in dict.fromkeys(feed.source for feed in feeds):
        own = [feed for feed in feeds if feed.source == source]
        tried = [entry for entry in entries if entry.source == source and entry.feed]
        success = max((entry.at for entry in tried if entry.action in ("pull", "unchanged")), default=None)
        messages = [message for feed in own if (message := _failures(feed, entries, config, day))]
        asked = [request for feed in own if not feed.stands_in_for for request in feed.requests(config, day)]
        live = [request.every_days for request in asked if request.year in (None, day.year)]
        allowed = timedelta(days=min(live, default=0), hours=config[Nightly].stale_after_hours)
        stale = success and live and now() - success > allowed
        answered = "ok" if success else "never_pulled"
        rows.append(
            {
                "source": source,
                "status": "failing" if messages else "stale" if stale else answered,
                "last_attempt": max((entry.at for entry in tried), default=None),
                "last_success": success,
                "newest_observation": newest.get(source),
                "message": " ".join(messages) or None,
            }
        )
    return SOURCES.of(rows)


def warnings(store: Tables, of_tables: Sequence[Notice], freshness: pl.DataFrame) -> pl.DataFrame:
    notices = list(of_tables)
    for row in freshness.iter_rows(named=True):
        if row["status"] == "failing":
            notices.append(Notice("source_failed", f"{row['message']} The last good data are kept."))
        if row["status"] == "stale":
            notices.append(
                Notice("source_stale", f"{row['source']} last answered on {row['last_success']:%F}.")
            )
    notices += [Notice("file_refused", message) for message in store.read(INBOX)["message"]]
    if (days := disagreements(store)).height:
        message = f"DART and FPC differ on {days.height:,} daily counts; see sql/checks/dart_against_fpc.sql."
        notices.append(Notice("counts_disagree", message))
    rows = WARNINGS.of({"code": n.code, "fault": n.code in FAULTS, "message": n.message} for n in notices)
    return rows.sort("fault", descending=True, maintain_order=True)


def disagreements(store: Tables) -> pl.DataFrame:
    (check,) = (query for query in sql.queries("checks") if query.name == "dart_against_fpc")
    with sql.connect() as database:
        database.register("counts", store.read(DAILY_COUNTS))
        database.execute("CREATE SCHEMA core; CREATE VIEW core.daily_counts AS SELECT * FROM counts")
        return database.sql(check.text).pl()


def _failures(feed: Feed, entries: list[Entry], config: Config, day: date) -> str | None:
    if feed.stands_in_for and not pull.failing(feed.stands_in_for, entries, config, day):
        return None
    failed = pull.failing(feed, entries, config, day)
    if not failed:
        return None
    return f"{failed[0].query}{f' and {len(failed) - 1} more' * (len(failed) > 1)}: {failed[0].message}"


def _newest_observations(store: Tables) -> dict[str, date | None]:
    counted = store.scan(DAILY_COUNTS).drop_nulls("fish").group_by("source").agg(pl.col("count_date").max())
    last_tag = store.scan(TAG_EVENTS).select(pl.col("event_time").max().dt.date()).collect().item()
    return dict(counted.collect().iter_rows()) | {"ptagis": last_tag}
