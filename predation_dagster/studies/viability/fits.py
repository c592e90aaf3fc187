"""One run's series as the inputs of its trends, recruitment models and projections."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import polars as pl

from predation_dagster.store.fits import Fit, FitRequest
from predation_dagster.studies.viability.settings import Run, Viability
from predation_models.problem import Array, Problem
from predation_models.viability import inputs, recruits
from predation_models.viability.inputs import VARIANTS, Broods, Variant

NO_SEA_LIONS = "no_sea_lions"
CURVE_RATES = np.concatenate([np.arange(20) / 40, [0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9]])


@dataclass(frozen=True)
class Model:
    variant: Variant
    hatchery_success: float

    def __str__(self) -> str:
        return f"{self.variant.replace('_', ' ')}, hatchery success {self.hatchery_success:g}"


@dataclass(frozen=True)
class Analysis:
    species: str
    series: pl.DataFrame
    """Its rows of ``cohorts.spawner_series``."""
    watched: pl.DataFrame
    """Its rows of ``cohorts.sea_lion_mortality``."""
    settings: Viability

    @property
    def run(self) -> Run:
        return self.settings.runs[self.species]

    @property
    def headline(self) -> Model:
        """Give the main recruitment model, on which the published estimates rest."""
        return Model(self.run.variant, self.run.hatchery_success[0])

    @property
    def models(self) -> list[Model]:
        """List the recruitment models to fit: every variant at every hatchery success."""
        return [Model(variant, success) for success in self.run.hatchery_success for variant in VARIANTS]

    @cached_property
    def fitted(self) -> list[str]:
        """List the populations with enough broods, in the models' order."""
        return [
            name for name in self.run.populations if self.broods_of(name).height >= self.settings.fewest_years
        ]

    def counts_of(self, population: str) -> pl.DataFrame:
        """Select a population's years that have a count of wild spawners."""
        return self.series.filter(population=population).drop_nulls("wild")

    def broods_of(self, population: str) -> pl.DataFrame:
        """Select a population's years in which both wild spawners and recruits are above zero.

        A log-normal model has no place for a zero.
        """
        return self.counts_of(population).filter(pl.col("wild") > 0, pl.col("recruits") > 0)

    def broods(self, hatchery_success: float) -> Broods:
        """Gather the fitted populations' broods, weighting hatchery spawners by their success."""
        rows = pl.concat(
            self.broods_of(name).with_columns(index=index) for index, name in enumerate(self.fitted)
        )
        spawners = recruits.effective_spawners(
            rows["wild"].to_numpy(), rows["hatchery"].to_numpy(), hatchery_success
        )
        return Broods(
            rows["index"].to_numpy(), rows["year"].to_numpy(), spawners, rows["recruits"].to_numpy()
        )

    def starting_years(self, population: str) -> Array:
        """Give the years whose spawners start a projection.

        They are the last generation counted, or the most nearly counted.
        """
        counts = self.counts_of(population)
        counted, ages = counts["year"].to_numpy(), len(counts["ages"].drop_nulls()[0])
        generations = counted[:, None] - np.arange(ages)[::-1]
        return max(generations[::-1], key=lambda years: np.isin(years, counted).sum())

    def scenarios(self, population: str) -> dict[str, float]:
        """Give each scenario's predation rate, which is held for the whole projection."""
        years = self.watched.filter(self.run.populations[population].above_falls).select(
            "year", "predation_rate"
        )
        return {NO_SEA_LIONS: 0.0} | {scenario_of_year(year): rate for year, rate in years.iter_rows()}

    def year_of(self, scenario: str) -> int | None:
        """Give the year whose predation a scenario holds, or None for that with no sea lions."""
        return {scenario_of_year(year): year for year in self.watched["year"]}.get(scenario)

    def plan(self) -> Iterator[FitRequest]:
        """List the run's first fits: each population's trend, and each recruitment model."""
        yield from filter(None, map(self.trend, self.run.populations))
        yield from map(self.ricker, self.models if self.fitted else [])

    def following(self, fits: Mapping[Model, Fit]) -> Iterator[FitRequest]:
        """List the calculations that need these fits of recruitment: scores and projections."""
        for model, fit in fits.items():
            yield self.criteria(model, fit)
            yield from (self.projection(model, fit, population) for population in self.fitted)

    def trend(self, population: str) -> FitRequest | None:
        """Ask for the fit of a population's trend in wild spawners, or None with too few years."""
        counts = self.counts_of(population)
        if (counts["wild"] >= 1).sum() < self.settings.fewest_years:
            return None
        problem = inputs.trend_problem(counts["year"].to_numpy(), counts["wild"].to_numpy())
        return self._request(f"trend in the {population}", problem)

    def ricker(self, model: Model) -> FitRequest:
        """Ask for the fit of one Ricker model to the broods of all the fitted populations."""
        priors = inputs.RickerPriors(self.run.productivity_prior)
        problem = inputs.ricker_problem(
            self.broods(model.hatchery_success), model.variant, priors, self.fitted
        )
        return self._request(f"recruitment, {model}", problem)

    def criteria(self, model: Model, fit: Fit) -> FitRequest:
        """Ask for the WAIC and LOO scores of one fitted recruitment model."""
        assert fit.posterior
        data = asdict(self.broods(model.hatchery_success)) | inputs.ricker_draws(
            fit.posterior.chains["parameters"]
        )
        return self._request(
            f"WAIC and LOO, {model}", Problem("predation_models.viability.criteria", data), False
        )

    def projection(self, model: Model, fit: Fit, population: str) -> FitRequest:
        """Ask for a population's projection under one recruitment model, at each predation rate.

        The scenarios' rates come first, and after them for the headline model the curve's.
        """
        settings, index, counts = self.settings, self.fitted.index(population), self.counts_of(population)
        broods = self.broods(model.hatchery_success).of(index)
        ages = np.array(counts["ages"].drop_nulls().to_list())
        productivity, density_dependence = (
            fit.select("parameters", parameter=name, population=population)
            for name in ("productivity", "density_dependence")
        )
        chosen = inputs.representative(productivity, settings.parameter_draws)
        data: dict[str, Array] = {
            "productivity": productivity[chosen],
            "density_dependence": density_dependence[chosen],
            "brood_year": broods.year,
            "spawners": broods.spawners,
            "recruits": broods.recruits,
            "ages": ages,
            "recent_spawners": np.interp(self.starting_years(population), counts["year"], counts["wild"]),
            "harvest_rate": np.array(
                counts["harvest_rate"].drop_nulls().tail(settings.recent_harvest_years).mean()
            ),
            "predation_rates": np.array(
                [*self.scenarios(population).values(), *(CURVE_RATES if model == self.headline else ())]
            ),
        }
        options = settings.model_dump(
            include={"replicates", "years", "failure_threshold", "extinction_threshold", "years_below"}
        )
        problem = Problem("predation_models.viability.projection", data, options)
        return self._request(f"projection for the {population}, {model}", problem, False)

    def _request(self, label: str, problem: Problem, sampled: bool = True) -> FitRequest:
        """Ask for a fit or calculation, with the species at the start of its name."""
        return self.settings.request(f"{self.species} {label}", problem, sampled)


def scenario_of_year(year: int) -> str:
    """Name the scenario in which sea lions take that year's share every year."""
    return f"sea_lions_{year}"
