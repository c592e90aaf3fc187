"""DART's smolt-to-adult returns. Only the footer says which fish a file is about."""

import re
from dataclasses import replace
from datetime import date

import polars as pl

from predation_dagster.base.config import Config
from predation_dagster.base.errors import BadFile
from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts
from predation_dagster.sources.dart import common
from predation_dagster.sources.feeds import Feed, Request, tally_of
from predation_dagster.sources.services import dam_code
from predation_dagster.sources.settings import Dart

RETURN_RATES = Table(
    "core.return_rates",
    "Smolt-to-adult returns of PIT-tagged fish, from DART.",
    [
        Column("population", pl.String, "The ESU or DPS."),
        Column("rear_type", pl.String, "DART's group of fish: all, wild or hatchery."),
        Column("juvenile_dam", pl.String, "Where the smolts were counted."),
        Column("adult_dam", pl.String, "Where the adults were counted."),
        Column("youngest_ocean_age", pl.Int32, "Adults younger than this are left out.", "years"),
        Column("year", pl.Int32, "The year in which the smolts migrated."),
        Column("smolts", pl.Int64, "Tagged smolts.", "fish", nullable=True, minimum=0),
        Column("adults", pl.Int64, "Of those, adults seen so far.", "fish", nullable=True, minimum=0),
        Column("rate", pl.Float64, "Adults over smolts; null under 7 adults.", "probability", True, 0, 1),
        Column("lower", pl.Float64, "DART's 95% normal-approximation limit.", "probability", nullable=True),
        Column("upper", pl.Float64, "DART's 95% normal-approximation limit.", "probability", nullable=True),
        Column("complete", pl.Boolean, "Fish of three ocean years had returned when the file was made."),
        SHA256,
        replace(counts.DAM_CODE, description="The code of juvenile_dam in core.dams, or null."),
        replace(counts.DAM_CODE, name="adult_dam_code", description="The same, of adult_dam."),
    ],
    key=("population", "rear_type", "juvenile_dam", "adult_dam", "youngest_ocean_age", "year"),
)

_FIELDS = [
    Field("year", "integer", required=True, filled=True),
    Field("rate", "number", ("meanSAR",), required=True),
    Field("lower", "number", ("lowerCI",)),
    Field("upper", "number", ("upperCI",)),
    Field("smolts", "integer", ("juvCount",), required=True),
    Field("adults", "integer", ("adultCount",), required=True),
    Field("group", "text", ("srrtName",)),
    Field("reach", "text", ("reachName",)),
]
_GROUP = re.compile(r"^PIT-Tagged (.+?)(?: ESU| DPS)? \((\w+)[^)]*\)", re.M)
_REACH = re.compile(r"^(?:Smolt-to-Adult.* Survival )?([A-Za-z ]+) \(\w+\) to ([A-Za-z ]+?) \(?Adult", re.M)


def _parse(document: Document) -> Parts:
    """Parse DART's returns into rows of ``core.return_rates``, turning percentages into shares."""
    rows = document.read(_FIELDS)
    common.read_timestamp(document)
    labels = _labels(document, rows)
    rows = document.refuse(rows, ~pl.col("year").is_between(1980, 2099), "the year is not one with PIT tags")
    from_counts = 100 * pl.col("adults") / pl.col("smolts")
    wrong = ((pl.col("rate") - from_counts).abs() > 0.06) | ~pl.col("rate").is_between(0, 100)
    rows = document.refuse(rows, wrong, "meanSAR is not adultCount over juvCount, in percent")
    rows = document.refuse(rows, pl.min_horizontal("smolts", "adults") < 0, "a count is negative")
    made_in = document.as_of.year if document.as_of else rows["year"].max()
    rows = rows.drop("group", "reach").with_columns(
        pl.col("rate", "lower", "upper") / 100, complete=pl.col("year") + 3 < made_in, **labels
    )
    yield RETURN_RATES, counts.once_each(document, rows, ["year"])


def _labels(document: Document, rows: pl.DataFrame) -> dict[str, pl.Expr]:
    """Read which population, rear type, dams and ages a file is about, as columns to add."""
    text = "\n".join([*document.notes, *rows["group"].drop_nulls(), *rows["reach"].drop_nulls()])
    group, reach = _GROUP.search(text), _REACH.search(text)
    ages = [int(match[1]) for name in document.header.names if (match := re.match(r"ocean(\d)count", name))]
    if not (group and reach and ages):
        raise BadFile(
            "it does not say which population, reach and ages it is about. "
            "Keep DART's notes below the table, and the ocean age columns."
        )
    if any(len(set(pattern.findall(text))) > 1 for pattern in (_GROUP, _REACH)):
        raise BadFile("it is about more than one population or reach. Save each as its own file.")
    population = re.sub(r"[^a-z]+", "_", group[1].lower())
    if population != document.context.get("population", population):
        raise BadFile(f"it is for {population}, but {document.context['population']} was asked for.")
    return {
        "population": pl.lit(population),
        "rear_type": pl.lit(group[2].lower()),
        "juvenile_dam": dam_code(pl.lit(reach[1])).fill_null(reach[1]),
        "adult_dam": dam_code(pl.lit(reach[2])).fill_null(reach[2]),
        "youngest_ocean_age": pl.lit(min(ages)),
    }


def _requests(config: Config, today: date) -> list[Request]:
    """List a weekly request for each entry of ``return_rates`` in ``[dart]``."""
    requests = []
    for asked in config[Dart].return_rates:
        params = {"queryType": "year", "proj": asked.dam, "esu_type": asked.esu, "rt": asked.rear_type}
        params |= {"age": asked.age, "grouptype": "basin", "csvOnly": "1"}
        query = f"{asked.dam} {asked.esu} {asked.rear_type} {asked.age}"
        url, context = common.report_url("pit_sar_esu.php"), {"population": asked.population}
        requests.append(Request(query, url, list(params.items()), context, every_days=7))
    return requests


KIND = FileKind("dart_return_rates", "dart", "DART's smolt-to-adult returns", _FIELDS, _parse)
FEED = Feed(
    "dart_return_rates",
    "dart",
    "Smolt-to-adult returns by population from Columbia River DART, weekly.",
    [KIND],
    _requests,
    complete=common.reached_footer,
    tally=tally_of(RETURN_RATES, pl.when(pl.col("rate").is_not_null()).then(pl.lit("years with a rate"))),
)
