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
        return Model(self.run.variant, self.run.hatchery_success[0])

    @property
    def models(self) -> list[Model]:
        return [Model(variant, success) for success in self.run.hatchery_success for variant in VARIANTS]

    @cached_property
    def fitted(self) -> list[str]:
        """The populations with enough broods, in the models' order."""
        return [
            name for name in self.run.populations if self.broods_of(name).height >= self.settings.fewest_years
        ]

    def counts_of(self, population: str) -> pl.DataFrame:
        return self.series.filter(population=population).drop_nulls("wild")

    def broods_of(self, population: str) -> pl.DataFrame:
        """A log-normal model has no place for a zero."""
        return self.counts_of(population).filter(pl.col("wild") > 0, pl.col("recruits") > 0)

    def broods(self, hatchery_success: float) -> Broods:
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
        """Their spawners start a projection: the last generation counted, or the most nearly counted."""
        counts = self.counts_of(population)
        counted, ages = counts["year"].to_numpy(), len(counts["ages"].drop_nulls()[0])
        generations = counted[:, None] - np.arange(ages)[::-1]
        return max(generations[::-1], key=lambda years: np.isin(years, counted).sum())

    def scenarios(self, population: str) -> dict[str, float]:
        """Predation rates, each held for the whole projection."""
        years = self.watched.filter(self.run.populations[population].above_falls).select(
            "year", "predation_rate"
        )
        return {NO_SEA_LIONS: 0.0} | {scenario_of_year(year): rate for year, rate in years.iter_rows()}

    def year_of(self, scenario: str) -> int | None:
        """Give the year whose predation a scenario holds, or None for that with no sea lions."""
        return {scenario_of_year(year): year for year in self.watched["year"]}.get(scenario)

    def plan(self) -> Iterator[FitRequest]:
        yield from filter(None, map(self.trend, self.run.populations))
        yield from map(self.ricker, self.models if self.fitted else [])

    def following(self, fits: Mapping[Model, Fit]) -> Iterator[FitRequest]:
        """The calculations that need these fits of recruitment."""
        for model, fit in fits.items():
            yield self.criteria(model, fit)
            yield from (self.projection(model, fit, population) for population in self.fitted)

    def trend(self, population: str) -> FitRequest | None:
        counts = self.counts_of(population)
        if (counts["wild"] >= 1).sum() < self.settings.fewest_years:
            return None
        problem = inputs.trend_problem(counts["year"].to_numpy(), counts["wild"].to_numpy())
        return self._request(f"trend in the {population}", problem)

    def ricker(self, model: Model) -> FitRequest:
        priors = inputs.RickerPriors(self.run.productivity_prior)
        problem = inputs.ricker_problem(
            self.broods(model.hatchery_success), model.variant, priors, self.fitted
        )
        return self._request(f"recruitment, {model}", problem)

    def criteria(self, model: Model, fit: Fit) -> FitRequest:
        assert fit.posterior
        data = asdict(self.broods(model.hatchery_success)) | inputs.ricker_draws(
            fit.posterior.chains["parameters"]
        )
        return self._request(
            f"WAIC and LOO, {model}", Problem("predation_models.viability.criteria", data), False
        )

    def projection(self, model: Model, fit: Fit, population: str) -> FitRequest:
        """The scenarios' rates, and after them for the headline model the curve's."""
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
        return self.settings.request(f"{self.species} {label}", problem, sampled)


def scenario_of_year(year: int) -> str:
    """Name the scenario in which sea lions take that year's share every year."""
    return f"sea_lions_{year}"
