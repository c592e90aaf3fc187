"""Each population's spawners, losses and recruits, year by year."""

from collections.abc import Callable

import numpy as np
import polars as pl

from predation_dagster.base.tables import FILES, Column, Table
from predation_dagster.studies.viability import sea_lions, sheets, steelhead
from predation_dagster.studies.viability.settings import CHINOOK, STEELHEAD, Runs
from predation_dagster.studies.viability.steelhead import by_year
from predation_dagster.study_kit.estimates import files_of
from predation_models.problem import Array
from predation_models.viability import mortality, recruits

Warn = Callable[[str], None]


def _number(name: str, description: str, unit: str) -> Column:
    """Declare a column of numbers that may be null but not negative."""
    return Column(name, pl.Float64, description, unit, nullable=True, minimum=0)


SERIES = Table(
    "cohorts.spawner_series",
    "Each population's spawners, losses and recruits, for every year from its first count to its last.",
    [
        sheets.SPECIES,
        sheets.POPULATION,
        sheets.YEAR,
        Column(
            "source",
            pl.String,
            "Of the spawners.",
            nullable=True,
            allowed=("spawners", "redd_surveys", "noaa"),
        ),
        _number("wild", "Spawners of natural origin.", "fish"),
        _number("hatchery", "Spawners of hatchery origin.", "fish"),
        _number("harvest_rate", "By all its fisheries in fresh water.", "share"),
        _number("predation_rate", "By sea lions, for Chinook.", "probability"),
        _number("killed", "By sea lions, for steelhead.", "fish"),
        Column(
            "ages", pl.List(pl.Float64), "The shares aged 1 to 7, if that year has a sample.", nullable=True
        ),
        _number("adults", "Wild fish that came back this year, before fishing and sea lions.", "fish"),
        _number(
            "recruits", "The adults that this year's spawners gave. Null until they are counted.", "fish"
        ),
        Column(
            "lacking", pl.String, "What keeps this year's adults from counting as recruits.", nullable=True
        ),
        FILES,
    ],
    key=("species", "population", "year"),
)


def build(
    read: sheets.Read, noaa: pl.DataFrame, watched: pl.DataFrame, settings: Runs, warn: Warn
) -> pl.DataFrame:
    """Build the table of each population's spawners, losses and recruits, year by year."""
    _warn_of_unknown_names(read, settings, warn)
    parts = [SERIES.empty()]
    for species, run in settings.runs.items():
        spawners, ages = _counts(species, read, noaa, settings, warn)
        if spawners.is_empty():
            continue
        years = np.arange(min(spawners["year"]), max(spawners["year"]) + 1)
        rivers = {
            name: spawners.filter(population=name)
            for name in run.populations
            if name in spawners["population"]
        }
        losses = _sea_lion_losses(species, rivers, years, watched.filter(species=species), settings, warn)
        for name, own in rivers.items():
            population = run.populations[name]
            harvest = read(sheets.HARVEST_RATES).filter(
                pl.col("fishery").is_in(population.fisheries), species=species
            )
            escaping = np.ones(len(years))
            for fishery in population.fisheries:
                escaping *= 1 - by_year(harvest.filter(fishery=fishery), "harvest_rate", years)
            own_ages = ages.filter(population=name)
            behind = files_of(
                own, own_ages, harvest, watched.filter(pl.lit(population.above_falls), species=species)
            )
            rows = _with_recruits(
                own,
                own_ages,
                years,
                1 - escaping,
                *losses[name],
                run.average_missing_ages,
                settings.most_unseen,
            )
            rows = rows.filter(pl.col("year").is_between(min(own["year"]), max(own["year"])))
            parts.append(
                SERIES.conform(
                    rows.with_columns(
                        species=pl.lit(species), population=pl.lit(name), files=pl.lit(sorted(behind))
                    )
                )
            )
    return pl.concat(parts)


def _counts(
    species: str, read: sheets.Read, noaa: pl.DataFrame, settings: Runs, warn: Warn
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Gather a run's spawners and their ages, with the sheets' rows replacing other sources'.

    NOAA's and the redd surveys' are different reconstructions, and never mix.
    """
    spawners = read(sheets.SPAWNERS).filter(species=species)
    spawners = spawners.with_columns(source=pl.lit("spawners"), files=pl.concat_list("sha256"))
    ages = read(sheets.SPAWNER_AGES).filter(species=species)
    if species == STEELHEAD:
        noaa = steelhead.in_noaa(noaa, settings.winter_steelhead)
        surveyed = steelhead.reconstructed(read, settings.winter_steelhead, warn)
        beneath = steelhead.from_noaa(noaa) if surveyed is None else surveyed
        spawners = pl.concat([beneath, spawners], how="diagonal_relaxed")
        if surveyed is None or ages.is_empty():
            aged = noaa.filter(sheets.AGES_SUM_TO_ONE).with_columns(pl.col(sheets.AGES).fill_null(0))
            ages = pl.concat([aged.select(ages.columns), ages])
    key, known = ["population", "year"], pl.col("population").is_in(list(settings.runs[species].populations))
    return spawners.unique(key, keep="last").drop_nulls("wild").filter(known), ages.unique(key, keep="last")


def _sea_lion_losses(
    species: str,
    rivers: dict[str, pl.DataFrame],
    years: Array,
    watched: pl.DataFrame,
    settings: Runs,
    warn: Warn,
) -> dict[str, tuple[Array, Array]]:
    """Give each population's yearly predation rate and number killed by sea lions.

    One of the two is zero.
    """
    none, run = np.zeros(len(years)), settings.runs[species]
    exposed = [name for name in rivers if run.populations[name].above_falls]
    losses = dict.fromkeys(rivers, (none, none))
    if species == CHINOOK:
        rate = sea_lions.history(
            years, watched, "predation_rate", settings.spring_chinook.early_rate, run.early_until
        )
        return losses | dict.fromkeys(exposed, (rate, none))
    if not exposed:
        return losses
    killed = sea_lions.history(
        years, watched, "focal_kills", settings.winter_steelhead.early_kills, run.early_until
    )
    killed[years < settings.winter_steelhead.early_from] = 0
    if absent := [name for name, each in run.populations.items() if each.above_falls and name not in rivers]:
        warn(
            f"Steelhead that came back from {settings.winter_steelhead.early_from} on do not count as "
            "recruits: the sea lions' kills cannot be shared among the populations without spawners for "
            f"{', '.join(absent)}."
        )
        return losses | dict.fromkeys(exposed, (none, np.where(killed == 0, 0, np.nan)))
    totals = [
        by_year(rivers[name], "wild", years) + by_year(rivers[name], "hatchery", years) for name in exposed
    ]
    shares = mortality.shares_of_run(np.column_stack(totals))
    return losses | {name: (none, killed * share) for name, share in zip(exposed, shares.T, strict=True)}


def _with_recruits(
    spawners: pl.DataFrame,
    samples: pl.DataFrame,
    years: Array,
    harvest: Array,
    predation: Array,
    killed: Array,
    average_missing_ages: bool,
    most_unseen: float,
) -> pl.DataFrame:
    """Work out a population's returning adults and recruits by year, and what each year lacks."""
    wild = by_year(spawners, "wild", years)
    sampled = np.column_stack([np.zeros(len(years)), *(by_year(samples, age, years) for age in sheets.AGES)])
    has_sample, ages = ~np.isnan(sampled).any(axis=1), sampled.copy()
    ages[~has_sample] = (
        sampled[has_sample].mean(axis=0) if average_missing_ages and has_sample.any() else np.nan
    )
    adults = recruits.returning_adults(wild, harvest, predation, killed)
    needed = {
        "spawners": wild,
        "ages": ages[:, 0],
        "harvest rates": harvest,
        "sea lion mortality": predation + killed,
    }
    rows = pl.DataFrame(
        {
            "year": years,
            "harvest_rate": harvest,
            "predation_rate": predation,
            "killed": killed,
            "adults": adults,
            "recruits": recruits.by_brood_year(adults, ages, most_unseen),
        }
    ).fill_nan(None)
    lacking = [
        ", ".join(name for name, values in needed.items() if np.isnan(values[index])) or None
        for index in range(len(years))
    ]
    return rows.with_columns(
        ages=pl.Series(
            [list(row) if has else None for row, has in zip(sampled, has_sample, strict=True)],
            dtype=pl.List(pl.Float64),
        ),
        lacking=pl.Series(lacking, dtype=pl.String),
    ).join(
        spawners.select(pl.col("year").cast(pl.Int64), "source", "wild", "hatchery"),
        on="year",
        how="left",
        maintain_order="left",
    )


def _warn_of_unknown_names(read: sheets.Read, settings: Runs, warn: Warn) -> None:
    """Warn of each population, fishery or station in the sheets that the settings do not have."""
    for species, run in settings.runs.items():
        populations = run.populations.values()
        known = {
            "population": set(run.populations),
            "fishery": {fishery for population in populations for fishery in population.fisheries},
            "station": {
                sheets.FALLS,
                *(population.station for population in populations if population.station),
            },
        }
        for sheet in sheets.SHEETS:
            rows = read(sheet)
            rows = (
                rows.filter(species=species)
                if "species" in rows.columns
                else rows.filter(species == STEELHEAD)
            )
            for column in known.keys() & set(rows.columns):
                for name in sorted(set(rows[column]) - known[column]):
                    warn(
                        f"{sheet.name} has the {column} {name}, which is not used. [viability.{species}] in "
                        f"config.toml has {', '.join(sorted(known[column]))}."
                    )
