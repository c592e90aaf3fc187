"""NOAA's public series of spawners in listed salmon and steelhead populations.

The Northwest Fisheries Science Center keeps them as CSV in its GitHub repositories. The file of 2016
(NWCTrends) has catch and ages. The files of 2020 (VRData) have neither, and name their series.
"""

import os
from collections.abc import Callable
from urllib.parse import urlsplit

import polars as pl
from pydantic import Field as Constraint

from predation_dagster.base.config import Config, Settings
from predation_dagster.base.errors import UserError
from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts
from predation_dagster.sources.feeds import Feed, Request
from predation_dagster.sources.sheets import snake_case
from predation_dagster.store.steps import Inputs, Step

LISTED_SALMONIDS = "listed_salmonids"
AGES = [f"age_{age}" for age in range(1, 8)]
_MISSING = -99

SPAWNERS = Table(
    "core.noaa_spawners",
    "Spawners by population and year, as NOAA compiled them. Its -99 is null here.",
    [
        Column("series", pl.String, f"NOAA's name for the data set, or {LISTED_SALMONIDS} if it gives none."),
        Column("esu", pl.String, "The ESU or DPS."),
        Column("species", pl.String, "As NOAA names it."),
        Column("run_timing", pl.String, "Such as winter or spring.", nullable=True),
        Column("population", pl.String, "The river, or the counting station."),
        Column("year", pl.Int32, "The year of spawning."),
        Column("spawners", pl.Float64, "Wild and hatchery fish together.", "fish", nullable=True, minimum=0),
        Column("wild_share", pl.Float64, "Of the spawners.", "share", True, 0, 1),
        Column("catch", pl.Float64, "Taken by fisheries.", "fish", nullable=True, minimum=0),
        *(Column(age, pl.Float64, "That year's fish of this age.", "share", True, 0, 1) for age in AGES),
        SHA256,
    ],
    key=("series", "esu", "species", "run_timing", "population", "year"),
)

_LABELS = [
    Field("series"),
    Field("esu", required=True, filled=True),
    Field("species", required=True, filled=True),
    Field("run_timing", required=True),
    Field("population", "text", ("POPULATION_NAME", "COMMON_POPULATION_NAME"), required=True, filled=True),
]
_YEAR = Field("year", "integer", ("BROOD_YEAR", "YEAR"), required=True, filled=True)
_AMOUNTS = [Field("spawners", "number", ("NUMBER_OF_SPAWNERS",), required=True), Field("catch", "number")]
_SHARES = [
    Field("wild_share", "number", ("FRACWILD",), required=True),
    *(Field(age, "number", (f"{age.upper()}_RETURNS",)) for age in AGES),
]
_FIELDS = [*_LABELS, _YEAR, *_AMOUNTS, *_SHARES]


class Noaa(Settings):
    base_url: str = Constraint(pattern=r"^https?://[^\s/?#@]+(/[^\s?#]*)?$")
    files: list[str]

    def url(self, file: str) -> str:
        """Give the address of one of NOAA's files, on the host in ``PREDATION_NOAA_URL`` if it is set."""
        base = urlsplit(self.base_url)
        if replacement := os.environ.get("PREDATION_NOAA_URL"):
            host = urlsplit(replacement)
            if host.scheme not in ("http", "https") or not host.hostname or host.query or host.username:
                raise UserError(
                    "PREDATION_NOAA_URL must be a scheme and host alone, such as https://example.org."
                )
            base = base._replace(
                scheme=host.scheme, netloc=host.netloc, path=host.path.rstrip("/") + base.path
            )
        return f"{base.geturl().rstrip('/')}/{file.lstrip('/')}"


def river(name: str) -> pl.Expr:
    """Shorten the river's name in a column, so that ``North Santiam River`` is ``north_santiam``."""
    return snake_case(name).str.strip_suffix("_river")


def _parse(document: Document) -> Parts:
    """Parse one of NOAA's files into rows of ``core.noaa_spawners``, with null for its -99."""
    rows = document.read(_FIELDS).with_columns(
        pl.col(field.name for field in (*_AMOUNTS, *_SHARES)).replace(_MISSING, None),
        snake_case("esu"),
        snake_case("species"),
        snake_case("series").fill_null(LISTED_SALMONIDS),
        snake_case("run_timing").str.strip_suffix("_run").replace(str(-_MISSING), None),
        river("population"),
    )
    rows = document.refuse(rows, ~pl.col("year").is_between(1850, 2100), "the year is not from 1850 to 2100")
    for field in _AMOUNTS:
        rows = document.refuse(
            rows, pl.col(field.name) < 0, f"column '{document.heading(field)}' is negative"
        )
    # NOAA's own file has two such rows, and can never be corrected.
    rounded = pl.any_horizontal(pl.col(AGES).is_between(-0.01, 0, closed="none"))
    rows = document.leave_out(rows, rounded, "an age's share is just under 0, a remainder after rounding")
    for field in _SHARES:
        outside = ~pl.col(field.name).is_between(0, 1)
        rows = document.refuse(rows, outside, f"column '{document.heading(field)}' is not from 0 to 1")
    yield SPAWNERS, counts.once_each(document, rows, SPAWNERS.key)


def _combine(inputs: Inputs) -> list[pl.DataFrame]:
    """Join NOAA's files into one table, keeping the newest file's row for each key.

    The files carry no date. The newer is the one that reaches a later year, or else came later.
    """
    parts = [SPAWNERS.conform(file.rows.collect()) for file in inputs.files_for(SPAWNERS)]
    rows = pl.concat([SPAWNERS.empty(), *sorted(parts, key=lambda part: max(part["year"], default=0))])
    return [rows.unique(SPAWNERS.key, keep="last").sort(SPAWNERS.key)]


KIND = FileKind("noaa_spawners", "noaa", "NOAA's series of spawners", _FIELDS, _parse)
STEP = Step("noaa_spawners", [SPAWNERS], _combine, reads_archive=True)


def feed(settings: Callable[[Config], Noaa]) -> Feed:
    """Declare the monthly pull of NOAA's files, given a function that finds its settings."""
    return Feed(
        "noaa_spawners",
        "noaa",
        "Spawners of listed salmon and steelhead from NOAA's public repository, monthly.",
        [KIND],
        lambda config, _: [
            Request(file, settings(config).url(file), every_days=30) for file in settings(config).files
        ],
    )
