"""FPC's lamprey counts at Bonneville: a file for each ladder or passage structure (LPS), and year."""

import polars as pl

from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import simplified
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts

DAM = "BON"
ROUTES = ("lamprey_day", "lamprey_night", "lamprey_lps")
_WINDOWS = {
    "Bonneville Bradford Island": "bradford_island",
    "Bonneville Washington Shore": "washington_shore",
}
_STRUCTURES = {
    "BI AWS LPS Mech": "bradford_island_lps",
    "WA AWS LPS Mech": "washington_shore_lps",
    "Cascades Island AWS Traps": "cascades_island_lps",
}
_PLACES = _WINDOWS | _STRUCTURES

LADDER_COUNTS = Table(
    "core.lamprey_ladder_counts",
    "Lamprey counted at each of Bonneville's two ladder windows and three passage structures, from FPC.",
    [
        Column("place", pl.String, "The ladder or passage structure.", allowed=tuple(_PLACES.values())),
        Column("count_date", pl.Date, "The day of the count."),
        Column("species", pl.String, "The route, named as in core.daily_counts.", allowed=ROUTES),
        Column("fish", pl.Int64, "Net lamprey passing upstream. Null is not counted.", "fish", nullable=True),
        SHA256,
        counts.DAM_CODE,
    ],
    key=("place", "count_date", "species"),
)

_FIELDS = [
    Field("place", "text", ("Location",), required=True, filled=True),
    Field("count_date", "date", ("CountDate",), required=True, filled=True),
    Field("day", "integer", ("dayCount",), required=True),
    Field("night", "integer", ("nightCount",), required=True),
    Field("corrected", "integer", ("dayCountCorrected",), required=True),
]


def in_night_season(day: pl.Expr) -> pl.Expr:
    """Whether a day is from 15 May to 30 September, when the windows are watched at night."""
    return day.is_between(pl.date(day.dt.year(), 5, 15), pl.date(day.dt.year(), 9, 30))


def dam_totals(rows: pl.DataFrame) -> pl.DataFrame:
    """Sum each route's daily counts for the whole dam, in the years that have all five places.

    Each row has its ``files``. Out of season a place with no row is shut. In season it leaves the route's
    total unknown.
    """
    day = pl.col("count_date")
    places = pl.when(pl.col("species") == "lamprey_lps").then(len(_STRUCTURES)).otherwise(len(_WINDOWS))
    known = (pl.col("counted") == places) | (~in_night_season(day) & (pl.col("counted") == pl.col("rows")))
    return (
        rows.filter(pl.col("place").n_unique().over(day.dt.year()) == len(_PLACES))
        .group_by("count_date", "species")
        .agg(
            pl.col("fish").sum(), counted=pl.col("fish").count(), rows=pl.len(), files=pl.col("sha256").sort()
        )
        .select(
            pl.lit("fpc").alias("source"),
            pl.lit(DAM).alias("dam"),
            "count_date",
            "species",
            pl.when(known).then("fish").alias("fish"),
            pl.col("files").list.first().alias("sha256"),
            pl.lit(DAM).alias("dam_code"),
            "files",
        )
        .sort("count_date", "species")
    )


def missing_places(rows: pl.DataFrame) -> dict[int, list[str]]:
    """Give FPC's names for the missing places, for each year that has only some of the five files."""
    held = rows.group_by(year=pl.col("count_date").dt.year()).agg(pl.col("place").unique()).sort("year")
    lacking = {year: [name for name in _PLACES if _PLACES[name] not in have] for year, have in held.rows()}
    return {year: names for year, names in lacking.items() if names}


def _parse(document: Document) -> Parts:
    """Parse a ladder's or a passage structure's file into a row for each day and route.

    ``LPSLamprey`` is never read: at a window it is day plus night, and no passage-structure count.
    """
    rows = document.read(_FIELDS)
    spelling = pl.col("place").str.to_lowercase().str.replace_all(r"[^a-z0-9]", "")
    place = spelling.replace_strict({simplified(name): code for name, code in _PLACES.items()}, default=None)
    unknown = pl.concat_str(
        pl.lit("'"), pl.col("place").str.head(40), pl.lit(f"' is none of {', '.join(_PLACES)}")
    )
    rows = document.refuse(rows, place.is_null(), unknown).with_columns(place=place)
    year = pl.col("count_date").dt.year()
    rows = document.refuse(
        rows, ~year.is_between(1938, 2099), "the date is before counting began, or far off"
    )
    impossible = pl.any_horizontal(pl.col("day", "night", "corrected").abs() > 100_000)
    rows = document.refuse(rows, impossible, "a count is far beyond any day's passage")
    rows = counts.once_each(document, rows, ["place", "count_date"])

    at_window = pl.col("place").is_in(list(_WINDOWS.values()))
    watched = in_night_season(pl.col("count_date")) | (pl.col("night") != 0)
    # A structure's mechanical count can be out by a factor of three, so only the corrected one is kept.
    routes = {
        "lamprey_day": (at_window, pl.col("day")),
        "lamprey_night": (at_window, pl.when(watched).then("night")),
        "lamprey_lps": (~at_window, pl.col("corrected")),
    }
    parts = [
        rows.filter(where).select("line", "place", "count_date", species=pl.lit(route), fish=fish)
        for route, (where, fish) in routes.items()
    ]
    yield LADDER_COUNTS, pl.concat(parts).with_columns(dam_code=pl.lit(DAM))


KIND = FileKind(
    "fpc_lamprey_ladder", "fpc", "FPC's lamprey counts by ladder", _FIELDS, _parse, month_first=True
)
