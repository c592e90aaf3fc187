"""Whose find is it? PTAGIS has one code for a colony, however many kinds of bird nest there."""

from collections.abc import Mapping

import polars as pl

from predation_dagster.cohorts.smolt_tables import SMOLT_SCAN_DATES
from predation_dagster.river.entries import Presence
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.river.values import UNASSIGNED

_FIND = ["tag_code", "colony", "scan_year"]
_EVIDENCE = ("sheet", "comment", "scan_date", "only_bird")
"""Best first. The first that says anything decides, even if what it says is that the birds were mixed."""


def scan_dates(listed: pl.DataFrame, inferred: pl.DataFrame) -> pl.DataFrame:
    """Give the rows of ``colony_scans`` that name a bird, and inferred dates for other seasons."""
    own = listed.drop_nulls("predator").with_columns(inferred=False)
    rest = inferred.join(own, on=["colony", "year"], how="anti").with_columns(inferred=True)
    last_day = pl.coalesce("end_date", "scan_date")
    both = pl.concat(SMOLT_SCAN_DATES.conform(rows.with_columns(last_day)) for rows in (own, rest))
    return both.sort("colony", "year", "scan_date", "predator")


def attributed(
    found: pl.DataFrame,
    dates: pl.DataFrame,
    river: SmoltRiver,
    colonies: Mapping[str, Mapping[str, Presence]],
) -> pl.DataFrame:
    """Name the bird behind each find from the best evidence, in a row a tag, colony and scan.

    Each row has ``predator``, ``predator_from`` and ``inferred``.
    """
    finds = (
        found.sort("predator", "sha256", nulls_last=True)
        .group_by(_FIND)
        .agg(
            pl.col("found_on").min(),
            pl.col("sha256").first(),
            sheet=pl.col("predator").first(),
            text=pl.concat_str("file_name", "comment", separator="\n", ignore_nulls=True).str.join("\n"),
        )
        .join(_by_date(found, dates), on=_FIND, how="left")
        .join(_only_birds(found, colonies), on=["colony", "scan_year"], how="left")
        .with_columns(comment=_by_comment(river))
    )
    source = pl.coalesce(pl.when(pl.col(name).is_not_null()).then(pl.lit(name)) for name in _EVIDENCE)
    return finds.select(
        *_FIND,
        "found_on",
        "sha256",
        predator=pl.coalesce(*_EVIDENCE, pl.lit(UNASSIGNED)),
        predator_from=source,
        inferred=(pl.col("inferred") & (source == "scan_date")).fill_null(False),
    )


def _by_comment(river: SmoltRiver) -> pl.Expr:
    """Give the bird that a find's text names: unassigned if several or mixed, and null if none."""

    def says(pattern: str) -> pl.Expr:
        return pl.col("text").str.contains(f"(?im){pattern}")

    named = {name: says(pattern) for name, pattern in river.comment_patterns.items()}
    mixed = says(river.mixed_birds) | (pl.sum_horizontal(0, *named.values()) > 1)
    answers = {UNASSIGNED: mixed} | named
    return pl.coalesce(pl.when(applies).then(pl.lit(name)) for name, applies in answers.items())


def _by_date(found: pl.DataFrame, dates: pl.DataFrame) -> pl.DataFrame:
    """Give, as ``scan_date``, the bird whose ground was being scanned on the day of each find.

    It is unassigned if the scans of several birds take in that day.
    """
    birds = pl.col("predator")
    return (
        found.select(*_FIND, "found_on")
        .join(dates, left_on=["colony", "scan_year"], right_on=["colony", "year"])
        .filter(pl.col("found_on").is_between("scan_date", "end_date"))
        .group_by(_FIND)
        .agg(
            pl.col("inferred").any(),
            scan_date=pl.when(birds.n_unique() == 1).then(birds.first()).otherwise(pl.lit(UNASSIGNED)),
        )
    )


def _only_birds(found: pl.DataFrame, colonies: Mapping[str, Mapping[str, Presence]]) -> pl.DataFrame:
    """Give, as ``only_bird``, the bird of each colony and year in which just one kind nested."""
    seasons = found.select("colony", "scan_year").unique()
    nesting = [
        [name for name, bird in colonies[code].items() if bird.nested_in(year)]
        for code, year in seasons.iter_rows()
    ]
    sole = [names[0] if len(names) == 1 else None for names in nesting]
    return seasons.with_columns(only_bird=pl.Series(sole, dtype=pl.String))
