"""PTAGIS's lists of release sites and of antennas, from its API or as saved files."""

from datetime import date

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts, services
from predation_dagster.sources.feeds import Feed, Request
from predation_dagster.sources.ptagis import columns
from predation_dagster.sources.settings import Ptagis

MRR_SITES = Table(
    "core.mrr_sites",
    "PTAGIS's sites of marking, release and recovery. Detection sites can share a code with one of these.",
    [
        Column("site_code", pl.String, "PTAGIS's code for the site."),
        Column("name", pl.String, "The site's name.", nullable=True),
        Column("site_type", pl.String, "Such as river, hatchery or avian_colony.", nullable=True),
        Column("rkm", pl.String, "River kilometres as text, a dotted group a tributary.", nullable=True),
        Column("subbasin", pl.String, "The 8-digit hydrologic unit. The API gives none.", nullable=True),
        SHA256,
    ],
    key=("site_code",),
)
ANTENNAS = Table(
    "core.antennas",
    "The group of each antenna in each configuration of each detection site.",
    [
        Column("site_code", pl.String, "PTAGIS's code for the site."),
        Column("configuration", pl.Int32, "The site's configuration number."),
        Column("antenna_id", pl.String, "Two hex characters."),
        Column("antenna_group", pl.String, "The antenna's group.", nullable=True),
        Column("start_time", pl.Datetime("us"), "When the configuration began.", nullable=True),
        Column("end_time", pl.Datetime("us"), "When it ended. Null if it has not.", nullable=True),
        SHA256,
    ],
    key=("site_code", "configuration", "antenna_id"),
)

_SITES = [
    Field(
        "site_code", "text", ("MRR Site Info Code", "MRR Site Code", "siteCode"), required=True, filled=True
    ),
    Field("name", "text", ("MRR Site Info Name", "MRR Site Name", "name")),
    Field("site_type", "text", ("MRR Site Type Name", "MRR Site Type", "type")),
    Field("rkm", "text", ("MRR Site Info RKM Mask", "MRR Site RKM Mask", "rkmMask"), required=True),
    Field("subbasin", "text", ("MRR Site Subbasin Code", "subbasinCode")),
]
_ANTENNAS = [
    Field("site_code", required=True, filled=True),
    Field("configuration", "integer", ("configurationSequence", "config_id"), required=True),
    Field("antenna_id", required=True),
    Field("antenna_group", "text", ("antennaGroupName", "antenna_group"), required=True),
    Field("start_time", "time", ("startDate",), required=True),
    Field("end_time", "time", ("endDate",)),
]


def _parse_sites(document: Document) -> Parts:
    """Parse PTAGIS's list of sites into rows of ``core.mrr_sites``."""
    rows = document.read(_SITES).with_columns(
        columns.site_code(pl.col("site_code")).alias("site_code"),
        columns.word(pl.col("site_type")),
        rkm=columns.rkm(pl.col("rkm")),
        subbasin=columns.subbasin(pl.col("subbasin")),
    )
    rows = document.leave_out(rows, pl.col("site_code").is_null(), "an unknown site")
    yield MRR_SITES, counts.once_each(document, rows, MRR_SITES.key)


def _parse_antennas(document: Document) -> Parts:
    """Parse PTAGIS's antenna configuration into rows of ``core.antennas``."""
    rows = document.read(_ANTENNAS)
    rows = document.leave_out(rows, pl.col("antenna_id").is_null(), "a site with no antennas")
    rows = document.refuse(rows, pl.col("configuration").is_null(), "the antenna has no configuration number")
    rows = rows.with_columns(
        columns.site_code(pl.col("site_code")).alias("site_code"),
        columns.antenna(pl.col("antenna_id")),
        padded=pl.col("antenna_id").str.strip_suffix(".0").str.len_chars() == 1,
    )
    # Some sites list both 1 and 01. Detections have two characters.
    outranked = pl.col("padded") & ~pl.col("padded").all().over(ANTENNAS.key)
    reason = pl.format("the antenna is also listed in full, as {}", "antenna_id")
    rows = document.leave_out(rows, outranked, reason).drop("padded")
    yield ANTENNAS, counts.once_each(document, rows, ANTENNAS.key)


def _feed(name: str, description: str, kind: FileKind, path: str) -> Feed:
    """Declare the weekly pull of one of PTAGIS's lists, which is made if ``site_lists`` is set."""

    def requests(config: Config, today: date) -> list[Request]:
        return (
            [Request(path, services.url("ptagis", path), every_days=7)] if config[Ptagis].site_lists else []
        )

    return Feed(name, "ptagis", description, [kind], requests)


SITES_KIND = FileKind("ptagis_mrr_sites", "ptagis", "PTAGIS's list of sites", _SITES, _parse_sites)
ANTENNAS_KIND = FileKind(
    "ptagis_antennas",
    "ptagis",
    "PTAGIS's antenna configuration",
    _ANTENNAS,
    _parse_antennas,
    month_first=True,
)
SITES_FEED = _feed("ptagis_sites", "PTAGIS's list of release sites, weekly.", SITES_KIND, "/sites/mrr")
ANTENNAS_FEED = _feed(
    "ptagis_antennas",
    "PTAGIS's antenna configuration, weekly.",
    ANTENNAS_KIND,
    "/sites/interrogation/configuration",
)
