"""Winter steelhead spawners: reconstructed from the user's redd surveys, or else from NOAA's series."""

from collections.abc import Callable

import numpy as np
import polars as pl

from predation_dagster.sources.noaa import LISTED_SALMONIDS
from predation_dagster.studies.viability import sheets
from predation_dagster.studies.viability.settings import Steelhead
from predation_dagster.study_kit.estimates import files_of
from predation_models.problem import Array
from predation_models.viability import reconstruction

_COLUMNS = ("population", "year", "wild", "hatchery", "source", "files")


def by_year(rows: pl.DataFrame, column: str, years: Array) -> Array:
    """Give a column's value for each of these years, with NaN where there is no row."""
    values = dict(rows.select("year", column).iter_rows())
    return np.array([values.get(year) for year in years], dtype=float)


def in_noaa(noaa: pl.DataFrame, settings: Steelhead) -> pl.DataFrame:
    """Select the rows of NOAA's series that are of the study's steelhead populations and years."""
    return noaa.filter(
        pl.col("year").is_between(*settings.noaa_years),
        pl.col("population").is_in(list(settings.populations)),
        series=LISTED_SALMONIDS,
        esu=settings.noaa_esu,
    )


def from_noaa(noaa: pl.DataFrame) -> pl.DataFrame:
    """Split NOAA's spawners into wild and hatchery fish."""
    wild = pl.col("spawners") * pl.col("wild_share")
    return noaa.with_columns(
        wild=wild, hatchery=pl.col("spawners") - wild, source=pl.lit("noaa"), files=pl.concat_list("sha256")
    ).select(_COLUMNS)


def reconstructed(read: sheets.Read, settings: Steelhead, warn: Callable[[str], None]) -> pl.DataFrame | None:
    """Rebuild each population's spawners from the counts at the falls and the redd surveys.

    It gives None if there are no surveys, or with a warning if a sheet lacks a population or station.
    """
    used = (sheets.REDD_SURVEYS, sheets.STEELHEAD_COUNTS, sheets.SPAWNING_HABITAT, sheets.HATCHERY_SHARES)
    surveys, counts, habitat, hatchery = map(read, used)
    if surveys.is_empty():
        return None
    files, names = sorted(files_of(surveys, counts, habitat, hatchery)), list(settings.populations)
    surveys = surveys.filter(pl.col("population").is_in(names))
    rare = pl.len().over("population", "site") < reconstruction.FEWEST_SHARED_YEARS
    for site in surveys.filter(rare)["site"].unique(maintain_order=True):
        warn(f"redd_surveys is not used for {site}: a site needs {reconstruction.FEWEST_SHARED_YEARS} years.")
    surveys = surveys.filter(~rare)
    stations = [sheets.FALLS, *(p.station for p in settings.populations.values() if p.station)]
    lacking = [
        *(f"redd_surveys has no site for {name}" for name in names if name not in surveys["population"]),
        *(f"spawning_habitat has no row for {name}" for name in names if name not in habitat["population"]),
        *(f"steelhead_counts has no row for {name}" for name in stations if name not in counts["station"]),
    ]
    if lacking:
        warn(f"The steelhead run is not reconstructed from redd_surveys: {'; '.join(lacking)}.")
        return None

    years = np.arange(min(surveys["year"]), max(surveys["year"]) + 1)
    counted = {name: by_year(counts.filter(station=name), "steelhead", years) for name in stations}
    sites = surveys.partition_by("population", "site", as_dict=True)
    densities = reconstruction.impute(
        np.column_stack([by_year(rows, "redds_per_mile", years) for rows in sites.values()]),
        np.column_stack(list(counted.values())),
    )
    river_of_site = np.array([population for population, _ in sites])
    spawners = reconstruction.apportion(
        counted[sheets.FALLS],
        settings.focal_share,
        np.column_stack(
            [counted[p.station] if p.station else np.zeros(len(years)) for p in settings.populations.values()]
        ),
        np.column_stack([densities[:, river_of_site == name].mean(axis=1) for name in names]),
        np.array([habitat.filter(population=name)["habitat_miles"].item() for name in names]),
    )
    parts = []
    for name, total in zip(names, spawners.T, strict=True):
        share = by_year(hatchery.filter(population=name), "hatchery_share", years)
        share = np.where(np.isnan(share) & (years > settings.last_hatchery_year), 0, share)
        if (unknown := years[np.isnan(total * share)]).size:
            warn(
                f"The steelhead of {name} are not reconstructed for {', '.join(map(str, unknown))}: "
                "a count or a hatchery share is missing, no redds were seen, or the stations' counts exceed "
                "the falls' share."
            )
        part = pl.DataFrame({"year": years, "wild": total * (1 - share), "hatchery": total * share}).fill_nan(
            None
        )
        parts.append(
            part.with_columns(population=pl.lit(name), source=pl.lit("redd_surveys"), files=pl.lit(files))
        )
    return pl.concat(parts).select(_COLUMNS)
