"""Which years the open sources hold whole. Part of a year's finds would pass for low predation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.sources import pull
from predation_dagster.sources.colony_sheets import COLONY_SCANS
from predation_dagster.sources.dart import detections
from predation_dagster.sources.feeds import VERSION, Request
from predation_dagster.sources.ptagis import raw_files
from predation_dagster.sources.ptagis.sites import MRR_SITES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS
from predation_dagster.sources.settings import OpenTags
from predation_dagster.store.archive import Archive
from predation_dagster.store.ledger import Holding
from predation_dagster.store.steps import Inputs, Step

FEEDS = (detections.SMOLT_FEED, detections.LADDER_FEED, raw_files.FEED)
COMPLETE, PROVISIONAL, AWAITING, INCOMPLETE = "complete", "provisional", "awaiting_scan", "incomplete"
IS_USED = pl.col("status").is_in([COMPLETE, PROVISIONAL])
_MOST_NAMED = 4

YEARS = Table(
    "core.open_tag_years",
    "Whether each year of [open_tags] has been read whole. No other year is fitted from those sources.",
    [
        Column("species", pl.String, "As in [open_tags]."),
        Column("year", pl.Int32, "The year of the migration."),
        Column(
            "status",
            pl.String,
            "provisional: all is read, but more finds may come. awaiting_scan: no find has been reported.",
            allowed=(COMPLETE, PROVISIONAL, AWAITING, INCOMPLETE),
        ),
        Column("note", pl.String, "What is missing.", nullable=True),
    ],
    key=("species", "year"),
)
FILES = Table(
    "core.open_tag_files",
    "The replies that [open_tags] has pulled.",
    [SHA256, Column("used", pl.Boolean, "It is of a year read whole, so the smolts' cohorts use it.")],
    key=("sha256",),
)


def is_open(holding: Holding) -> bool:
    return holding.entry.feed in [feed.name for feed in FEEDS]


@dataclass
class _Year:
    """What the replies that one year needs come to."""

    year: int
    archive: Archive
    missing: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def add(self, request: Request) -> None:
        ledger = self.archive.ledger()
        reply, answer = ledger.reply(request.query), ledger.answered.get(request.query)
        if not reply or not answer or answer.context.get(VERSION) != request.context.get(VERSION):
            self.missing.append(f"{request.query} has not been read")
            return
        if answer.sha256 != reply.sha256 and answer.action == "held":
            self.doubts.append(f"a newer reply to {request.query} is held back")
        if VERSION in request.context:
            return
        if reply.confirmed_at.year <= (request.year or 0):
            self.doubts.append(f"it was last read before {self.year} had ended")
        rows, path = reply.entry.row_count or 0, self.archive.path(reply.sha256)
        if not self.archive.has(reply.sha256):
            self.missing.append(f"the reply to {request.query} is damaged")
        elif "page" in request.context:
            old = [file.name for file in raw_files.listed(path) if not file.readable]
            self.missing += [f"{name} is in PTAGIS's old text format, which is not read" for name in old]
            if int(request.context["page"]) == raw_files.MOST_PAGES and raw_files.may_go_on(
                request, rows, path
            ):
                self.missing.append(f"{request.query} is not the list's last page")
        elif detections.is_capped(request, rows, path):
            self.missing.append(f"{request.query} is at the cap on rows")


def _bears_on(context: Mapping[str, str], species: str, year: int, last_scan_year: int) -> bool:
    """Whether a request, or its reply, is one that this year needs."""
    asked_for = int(context["year"])
    if "fish" not in context:
        return year <= asked_for <= last_scan_year
    return context["fish"] == species and year - (context["query"] == detections.LADDERS) <= asked_for <= year


def _has_finds(inputs: Inputs, files: Sequence[Holding]) -> bool:
    events = (inputs.parser.holding(file).rows(TAG_EVENTS) for file in files)
    return any(
        rows is not None and rows.filter(event_type="recovery").head(1).collect().height for rows in events
    )


def _listing(problems: Sequence[str]) -> str:
    named = list(dict.fromkeys(problems))
    return "; ".join(named[:_MOST_NAMED]) + f"; and {len(named) - _MOST_NAMED} more" * (
        len(named) > _MOST_NAMED
    )


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    archive, settings, today = Archive(inputs.home), inputs.settings(OpenTags), pull.today()
    own = {holding.sha256 for holding in archive.current() if not is_open(holding)}
    pulled = [holding for holding in archive.current() if is_open(holding) and holding.sha256 not in own]
    if not (pulled or (settings.enabled and not inputs.home.simulated)):
        return [YEARS.empty(), FILES.empty()]
    # What was pulled stays in use when the pulling is turned off.
    config = Config({OpenTags.section: settings.model_copy(update={"enabled": True})})
    asked = [request for feed in FEEDS for request in pull.asked(feed, archive, config, today)]
    ends = pl.coalesce("end_date", "scan_date").dt.year().max()
    scans_end = dict(inputs.read(COLONY_SCANS.table).group_by("year").agg(ends=ends).drop_nulls().rows())
    rows, used = [], set()
    for species in dict.fromkeys(settings.species):
        for year in settings.years(today):
            found, last = _Year(year, archive), max(scans_end.get(year, year), year)
            for request in asked:
                if _bears_on(request.context, species, year, last):
                    found.add(request)
            if last > settings.years(today)[-1]:
                found.missing.append(f"its scan ran into {last}, which is not pulled")
            if inputs.read(MRR_SITES).is_empty():
                found.missing.append("PTAGIS's list of sites, which places each fish, has not been read")
            # A file that has left the list stays, so that no find is lost unseen.
            replies = [file for file in pulled if _bears_on(file.entry.context, species, year, last)]
            status, note = _standing(
                found, _has_finds(inputs, [f for f in replies if "file" in f.entry.context])
            )
            rows.append({"species": species, "year": year, "status": status, "note": note})
            if status in (COMPLETE, PROVISIONAL):
                used |= {file.sha256 for file in replies}
            elif status == INCOMPLETE:
                inputs.warn("open_tags", f"{species}, {year}: {note}")
    if used:
        inputs.warn("open_tags", LIMITS)
    files = FILES.of({"sha256": file.sha256, "used": file.sha256 in used} for file in pulled)
    return [YEARS.of(rows), files.unique().sort("sha256")]


def _standing(found: _Year, has_finds: bool) -> tuple[str, str | None]:
    if found.missing:
        return INCOMPLETE, f"[open_tags] gives no rate for this year: {_listing(found.missing)}."
    if not has_finds:
        return AWAITING, "No find of this year has been reported to PTAGIS."
    if found.doubts:
        return PROVISIONAL, f"More finds may yet be reported: {_listing(found.doubts)}."
    return COMPLETE, None


LIMITS = (
    "[open_tags] gives the estuary's rates for in-river smolts alone. It cannot show which fish were barged, "
    "or fish tagged as adults, so barged smolts, survival down the river and adults need PTAGIS reports."
)
STEP = Step("open_tags", [YEARS, FILES], _build, [MRR_SITES, COLONY_SCANS.table], [OpenTags], always=True)
