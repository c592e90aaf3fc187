"""A fish's ESU or DPS, from its species, run and release site."""

from collections.abc import Mapping, Sequence

import polars as pl

from predation_dagster.river.entries import Population
from predation_dagster.river.values import UNASSIGNED

_ORIGIN = ["species", "run", "release_site", "release_rkm", "release_subbasin"]


def with_population(fish: pl.DataFrame, sites: pl.DataFrame, rules: Mapping[str, Population]) -> pl.DataFrame:
    """Adds ``population``, and ``placed``: whether anything says where its release site is."""
    origins = (
        fish.select(_ORIGIN)
        .unique()
        .join(sites.select("rkm", "subbasin", release_site="site_code"), on="release_site", how="left")
        .with_columns(
            rkm=pl.coalesce(_usable("release_rkm"), _usable("rkm")),
            subbasin=pl.coalesce("subbasin", "release_subbasin"),
        )
    )
    names = (pl.when(_fits(rule)).then(pl.lit(name)) for name, rule in rules.items())
    origins = origins.select(
        *_ORIGIN,
        population=pl.coalesce(*names, pl.lit(UNASSIGNED)),
        placed=pl.col("rkm").is_not_null() | pl.col("subbasin").is_not_null(),
    )
    return fish.join(origins, on=_ORIGIN, how="left", nulls_equal=True)


def columbia_km(rkm: pl.Expr) -> pl.Expr:
    """Give the first group of a river kilometre, which is the distance up the Columbia itself."""
    return rkm.str.extract(r"^(\d+)").cast(pl.Int32)


def _usable(column: str) -> pl.Expr:
    """Give a column's river kilometre, or null where it names no place.

    Hatcheries have * for their kilometres, and reaches of the Columbia have 000.
    """
    return pl.when(columbia_km(pl.col(column)) > 0).then(column)


def _fits(rule: Population) -> pl.Expr:
    """Give an expression for whether a fish's species, run and place of release fit a population."""
    rkm, site = pl.col("rkm"), pl.col("release_site")

    def starts(text: pl.Expr, prefixes: Sequence[str]) -> pl.Expr:
        return pl.any_horizontal(False, *(text.str.starts_with(prefix) for prefix in prefixes)).fill_null(
            False
        )

    def within(rivers: Sequence[str]) -> pl.Expr:
        return starts(rkm + ".", [f"{river}." for river in rivers])

    by_km = within(rule.rivers)
    if rule.columbia_km:
        by_km |= columbia_km(rkm).is_between(*rule.columbia_km)
    by_subbasin = starts(pl.col("subbasin"), rule.subbasins)
    place = pl.when(rkm.is_null()).then(by_subbasin).otherwise(by_km & ~within(rule.except_rivers))
    place = (place & ~site.is_in(rule.except_sites).fill_null(False)) | site.is_in(rule.sites)
    return (
        place & (pl.col("species") == rule.species) & (pl.col("run").is_in(rule.runs) if rule.runs else True)
    )
