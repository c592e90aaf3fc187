"""The sets of data that are fitted: the paper's tables, and each window of the daily counts."""

from dataclasses import dataclass

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts.prey_tables import DIET_ANIMALS, LAMPREY_INTERVALS, PREY_WINDOWS
from predation_dagster.sources import gut_contents
from predation_dagster.store.steps import Inputs
from predation_dagster.studies.sea_lion_diet import caveats
from predation_dagster.studies.sea_lion_diet.settings import (
    MAIN_WINDOW,
    NEGATIVE_BINOMIAL,
    WINDOWS,
    SeaLionDiet,
    scenario_name,
)
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.estimates import Basis, Estimate, Status, files_of
from predation_models.diet import inputs as model
from predation_models.diet.response import PREY
from predation_models.problem import Problem

TABLE_S4, TABLE_S5, TABLE_S6 = (f"keller_supplement/table_s{number}" for number in (4, 5, 6))
_PREDATOR, _DAM = "california_sea_lion", "BON"


@dataclass(frozen=True, eq=False)
class Analysis:
    basis: Basis
    predator: str
    dam: str
    window_days: int
    animals: pl.DataFrame
    windows: pl.DataFrame
    """A row for each ``removal_date`` of the animals, in order."""
    intervals: pl.DataFrame
    lacks: tuple[Status, Caveat] | None = None
    """Why it cannot be fitted."""
    caveats: tuple[Caveat, ...] = ()
    overdispersed: bool = False

    @property
    def label(self) -> Estimate:
        """Give the label that all of this analysis's estimates share."""
        return Estimate(
            basis=self.basis,
            predator=self.predator,
            location=self.dam,
            scenario=scenario_name(self.window_days, self.overdispersed),
            model_variant=NEGATIVE_BINOMIAL if self.overdispersed else None,
            sample_size=self.animals.height,
            files=files_of(self.animals, self.windows, self.intervals),
            caveats=self.caveats,
        )

    def removals(self) -> model.Removals:
        """Lay out each animal's gut contents and each date's prey counts as the model takes them."""
        date = (self.animals["removal_date"].rank("dense") - 1).cast(pl.Int64)
        gut, count = self.animals.select(PREY).to_numpy(), self.windows.select(PREY).to_numpy()
        return model.Removals(date.to_numpy(), gut, count, self.windows["fully_counted"].to_numpy())

    def detection_problem(self) -> Problem:
        """Give the input for fitting the share of lamprey that the daytime count sees."""
        return model.detection_problem(self.intervals["day"].to_numpy(), self.intervals["total"].to_numpy())


def published_animals() -> pl.DataFrame:
    """Read the gut contents of the paper's sea lions from its Table S6."""
    return gut_contents.numbered(
        published.read(TABLE_S6).with_columns(dam=pl.lit(_DAM), predator=pl.lit(_PREDATOR))
    )


def from_tables() -> Analysis:
    """Set up the analysis of the paper's own Tables S4 to S6."""
    windows, intervals = published.read(TABLE_S4), published.read(TABLE_S5)
    return Analysis("published_table", _PREDATOR, _DAM, MAIN_WINDOW, published_animals(), windows, intervals)


def every(inputs: Inputs) -> list[Analysis]:
    """List the analyses: the paper's tables, unless the home is simulated, then each window."""
    paper = [] if inputs.home.simulated else [from_tables()]
    return [*paper, *(_from_counts(inputs, days) for days in WINDOWS)]


def _from_counts(inputs: Inputs, window_days: int) -> Analysis:
    """Set up the analysis of guts against daily counts for one window, noting what it lacks.

    At Bonneville, Table S5 supplies the detection intervals of years that have none of their own.
    """
    settings = inputs.settings(SeaLionDiet)
    windows = inputs.read(PREY_WINDOWS).filter(window_days=window_days).drop_nulls(PREY)
    windows = windows.rename({"day": "removal_date"})
    animals = inputs.read(DIET_ANIMALS).filter(pl.col("reason").is_null())
    animals = animals.join(windows, on="removal_date", how="semi").sort("removal_date", "chinook", "lamprey")
    windows = windows.join(animals, on="removal_date", how="semi").sort("removal_date")

    intervals = inputs.read(LAMPREY_INTERVALS).filter(pl.col("reason").is_null()).drop("reason")
    sources = []
    if settings.dam == _DAM and not inputs.home.simulated:
        year = pl.col("start_date").dt.year()
        shipped = published.read(TABLE_S5).filter(~year.is_in(intervals.select(year).to_series().implode()))
        shipped = shipped.select("start_date", "day", "total", files=pl.concat_list("sha256"))
        intervals = pl.concat([intervals, shipped]).sort("start_date")
        if shipped.height:
            sources.append(caveats.INTERVALS_FROM_PAPER(quoted=shipped.height, intervals=intervals.height))
        if quoted := animals.filter(sha256=published.sha256(TABLE_S6)).height:
            sources.append(caveats.GUTS_FROM_PAPER(quoted=quoted, guts=animals.height))

    lacks: tuple[Status, Caveat] | None = None
    if animals.is_empty():
        lacks = "no_input", caveats.NO_DAILY_COUNTS(dam=settings.dam)
    elif animals.height < settings.min_animals:
        lacks = (
            "too_few_tags",
            caveats.TOO_FEW_ANIMALS(animals=animals.height, needed=settings.min_animals),
        )
    elif intervals.height < 10:
        lacks = "no_input", caveats.NO_NIGHT_COUNTS()
    basis: Basis = "simulated" if inputs.home.simulated else "observations"
    noted = () if lacks else tuple(sources)
    return Analysis(
        basis, settings.predator, settings.dam, window_days, animals, windows, intervals, lacks, noted
    )
