"""Running one species' fits, and turning them into estimates and tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import polars as pl

from predation_dagster.base.tables import Table
from predation_dagster.store.fits import Fit, Fitter
from predation_dagster.studies.viability import caveats, quoted, tables
from predation_dagster.studies.viability.fits import CURVE_RATES, NO_SEA_LIONS, Analysis, Model
from predation_dagster.studies.viability.settings import STEELHEAD
from predation_dagster.study_kit import shipped, wording
from predation_dagster.study_kit.caveat import Caveat, CaveatCode
from predation_dagster.study_kit.denominators import MODEL_DRAWS, Denominator
from predation_dagster.study_kit.estimates import Estimate, Findings, files_of
from predation_models.viability import recruits, risk

_PREDATOR = "california_sea_lion"

_PARAMETERS = {
    "productivity": ("productivity", "recruits per spawner"),
    "density_dependence": ("density_dependence", "per spawner"),
    "error": ("recruitment_error", "standard deviation of log recruits"),
}


def of_run(analysis: Analysis, fitter: Fitter) -> Findings:
    """Fit one run's trends and recruitment, project its risks, and give its estimates and tables."""
    work = _Work(analysis, fitter)
    fits = {model: fitter(analysis.ricker(model)) for model in analysis.models if analysis.fitted}
    converged = {model: fit for model, fit in fits.items() if fit.ok}
    fitter.run_together(analysis.following(converged))
    work.compare(converged)
    estimates = list(work.mortality())
    for population in analysis.run.populations:
        estimates += work.trend(population)
        if population in analysis.fitted:
            estimates += work.recruitment(population, fits[analysis.headline])
            estimates += work.risks(population, fits)
        else:
            broods = analysis.broods_of(population).height
            estimates += work.without_risks(
                population, work.too_little(population, caveats.TOO_FEW_BROODS, broods)
            )
    return Findings(estimates, tables={table: table.of(work.rows[table]) for table in tables.TABLES})


@dataclass
class _Work:
    analysis: Analysis
    fitter: Fitter
    rows: dict[Table, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, table: Table, model: Model | None = None, /, **values: Any) -> None:
        """Add a row to one of the result tables, with the species and any recruitment model."""
        described = asdict(model) | {"headline": model == self.analysis.headline} if model else {}
        self.rows[table].append({"species": self.analysis.species, **described, **values})

    def about(self, population: str, pooled: bool = False, broods: bool = False) -> Estimate:
        """Give what a population's rows share, dated by its ``broods`` or else by its counts.

        ``pooled`` rests on every population of the run.
        """
        counts = self.analysis.counts_of(population)
        files = files_of(self.analysis.series if pooled else counts)
        row = shipped.label(files, location=population, prey=self.analysis.species, life_stage="adult")
        if counts.is_empty():
            return row if files else row.but(basis="observations")
        used = self.analysis.broods_of(population) if broods else counts
        old, first, last = used.filter(source="noaa")["year"], used["year"][0], used["year"][-1]
        row = row.but(years=used["year"].to_list())
        if len(old):
            row = row.noting(caveats.HISTORICAL(first=old[0], last=old[-1]))
        dated = caveats.FROM_BROODS if broods else caveats.FROM_COUNTS
        row = row.noting(dated(first=first, last=last))
        if counts["source"].n_unique() > 1:
            row = row.noting(caveats.SERIES_JOINED())
        return row

    def assumptions(self, population: str) -> Iterator[Caveat]:
        """Say what a population's projection assumes."""
        analysis, counts = self.analysis, self.analysis.counts_of(population)
        start = analysis.starting_years(population).tolist()
        if warning := quoted.WARNINGS.get((analysis.species, population)):
            yield warning
        yield caveats.STARTING_YEARS(years=start)
        if guessed := sorted(set(start) - set(counts["year"])):
            yield caveats.START_INTERPOLATED(years=guessed)
        if later := [year for year in counts["year"] if year > start[-1]]:
            yield caveats.LATER_COUNTS(years=later)
        if analysis.run.populations[population].above_falls:
            returns = counts.drop_nulls("adults").filter(pl.col("year") > analysis.run.early_until)["year"]
            if assumed := sorted(set(returns) - set(analysis.watched["year"])):
                yield caveats.LOSSES_INTERPOLATED(years=assumed)

    def too_little(self, population: str, too_few: CaveatCode, count: int) -> Estimate:
        """Label a row that has no number, because the population has only ``count`` broods or years."""
        analysis, row = self.analysis, self.about(population)
        if analysis.species == STEELHEAD and analysis.series.is_empty():
            return row.withheld("no_input", caveats.NO_SPAWNER_COUNTS())
        why = too_few(count=count, needed=analysis.settings.fewest_years)
        return row.withheld("no_input", why)

    def mortality(self) -> Iterator[Estimate]:
        """Give the share that sea lions took at the falls in each year watched, and any fish killed."""
        for year in self.analysis.watched.iter_rows(named=True):
            row = shipped.label(
                year["files"],
                predator=_PREDATOR,
                location="WFF",
                prey=self.analysis.species,
                life_stage="adult",
                year=year["year"],
            ).noting(caveats.EXPANDED())
            if year["is_factor_assumed"]:
                row = row.noting(caveats.EARLY_RUN_ASSUMED())
            yield row.but(
                quantity="expanded_predation_rate",
                unit="probability",
                estimate=year["predation_rate"],
                denominator=Denominator(f"adults that came to {row.location}", row.location),
            )
            if year["focal_kills"] is not None:
                yield row.but(quantity="focal_fish_killed", unit="fish", estimate=year["focal_kills"])

    def trend(self, population: str) -> Iterator[Estimate]:
        """Give a population's yearly change in wild spawners, and the chance that it is a decline."""
        request, counts = self.analysis.trend(population), self.analysis.counts_of(population)
        labels = {"quantity": "spawner_trend", "unit": "percent a year"}
        if request is None:
            years = counts.filter(pl.col("wild") >= 1).height
            yield self.too_little(population, caveats.TOO_FEW_COUNTS, years).but(**labels)
            return
        fit = self.fitter(request)
        row = self.about(population).but(fit_id=fit.id, sample_size=counts.height, **labels)
        if not fit.ok:
            yield row.withheld_for(fit)
            return
        yield row.from_draws(100 * np.expm1(fit["slope"]), "highest_density")
        yield row.but(
            quantity="probability_of_decline",
            unit="probability",
            denominator=MODEL_DRAWS,
            estimate=float((fit["slope"] < 0).mean()),
        )

    def recruitment(self, population: str, fit: Fit) -> Iterator[Estimate]:
        """Give a population's recruits per spawner and its Ricker parameters.

        It also adds the broods and the fitted curve to the result tables.
        """
        analysis, own = self.analysis, self.analysis.broods_of(population)
        row = self.about(population, broods=True).but(sample_size=own.height, unit="recruits per spawner")
        for success in dict.fromkeys([*analysis.run.hatchery_success, 0.0]):
            spawners = recruits.effective_spawners(
                own["wild"].to_numpy(), own["hatchery"].to_numpy(), success
            )
            ratios, case = (
                own["recruits"].to_numpy() / spawners,
                row.but(scenario=f"hatchery_success_{success:g}"),
            )
            yield case.but(quantity="median_recruits_per_spawner", estimate=float(np.median(ratios)))
            yield case.but(quantity="recruits_per_spawner_spread", estimate=float(ratios.std(ddof=1)))
        if not fit.ok:
            return
        index = analysis.fitted.index(population)
        draws = {
            name: fit.select("parameters", parameter=name, population=population) for name in _PARAMETERS
        }
        row = (
            self.about(population, pooled=True, broods=True)
            .but(sample_size=own.height, fit_id=fit.id)
            .noting(caveats.MODEL(model=str(analysis.headline)))
        )
        for name, (quantity, unit) in _PARAMETERS.items():
            yield row.but(quantity=quantity, unit=unit).from_draws(draws[name], "highest_density")

        broods = analysis.broods(analysis.headline.hatchery_success).of(index)
        for year, parents, offspring in zip(broods.year, broods.spawners, broods.recruits, strict=True):
            self.add(
                tables.BROODS, population=population, year=int(year), spawners=parents, recruits=offspring
            )
        grid = np.linspace(0, 1.1 * broods.spawners.max(), 45)
        curves = draws["productivity"][:, None] * grid * np.exp(-draws["density_dependence"][:, None] * grid)
        for at, points in zip(grid, np.quantile(curves, [0.5, 0.025, 0.975], axis=0).T, strict=True):
            band = dict(zip(("recruits", "recruits_lower", "recruits_upper"), points, strict=True))
            self.add(tables.RECRUITMENT_CURVES, population=population, spawners=at, **band)

    def compare(self, fits: dict[Model, Fit]) -> None:
        """Score each recruitment model by WAIC and LOO, and add the scores to their table."""
        scores = {model: self.fitter(self.analysis.criteria(model, fit)) for model, fit in fits.items()}
        scores = {model: score for model, score in scores.items() if score.ok}
        for model, score in scores.items():
            rivals = [
                other["waic"]
                for rival, other in scores.items()
                if rival.hatchery_success == model.hatchery_success
            ]
            difference = score["waic"] - min(rivals, key=np.sum)
            self.add(
                tables.RICKER_MODELS,
                model,
                broods=len(difference),
                waic=score["waic"].sum(),
                waic_difference=difference.sum(),
                waic_difference_error=difference.std(ddof=1) * np.sqrt(len(difference)),
                loo=float(score["loo"]),
                pareto_k=float(score["pareto_k"]) if np.isfinite(score["pareto_k"]) else None,
                fit_id=fits[model].id,
            )

    def without_risks(self, population: str, withheld: Estimate) -> Iterator[Estimate]:
        """Give each scenario's row of extinction risk with no number, for the reason in ``withheld``."""
        for scenario in self.analysis.scenarios(population):
            yield withheld.but(
                quantity="extinction_risk",
                unit="probability",
                scenario=scenario,
                scenario_year=self.analysis.year_of(scenario),
                predator=_PREDATOR,
                denominator=quoted.FUTURES,
            )

    def risks(self, population: str, fits: dict[Model, Fit]) -> Iterator[Estimate]:
        """Give a population's extinction risk in each scenario, and the risk that sea lions add.

        It also adds every model's risks, the example runs and the curve of risk to the result tables.
        """
        analysis, scenarios = self.analysis, self.analysis.scenarios(population)
        projections = {
            model: self.fitter(analysis.projection(model, fit, population)) if fit.ok else fit
            for model, fit in fits.items()
        }
        by_model = {model: fit["risk"][: len(scenarios)] for model, fit in projections.items() if fit.ok}
        for model, by_draw in by_model.items():
            for (scenario, rate), draws in zip(scenarios.items(), by_draw, strict=True):
                labels: dict[str, object] = {
                    "population": population,
                    "scenario": scenario,
                    "fit_id": projections[model].id,
                }
                labels["scenario_year"] = analysis.year_of(scenario)
                self.add(tables.RISKS, model, predation_rate=rate, **labels, **_risk_columns(draws))

        headline, broods = projections[analysis.headline], analysis.broods_of(population).height
        row = self.about(population, pooled=True, broods=True).but(
            predator=_PREDATOR, fit_id=headline.id, sample_size=broods
        )
        if not headline.ok:
            yield from self.without_risks(population, row.withheld_for(headline))
            return
        zeros = analysis.counts_of(population)["recruits"].count() - broods
        row = row.but(interval="monte_carlo").noting(
            caveats.HORIZON(years=analysis.settings.years),
            caveats.MODEL(model=str(analysis.headline)),
            caveats.NO_FORECAST(),
            *self.assumptions(population),
            caveats.ZERO_BROODS_LEFT_OUT(broods=zeros) if zeros else None,
        )
        for index, (scenario, rate) in enumerate(scenarios.items()):
            draws, means = headline["risk"][index], [by_draw[index].mean() for by_draw in by_model.values()]
            case = row.but(
                scenario=scenario, scenario_year=analysis.year_of(scenario), denominator=quoted.FUTURES
            )
            if rate:
                case = case.noting(caveats.RATE_HELD(rate=rate))
            mean, lower, upper = map(float, risk.with_limits(draws))
            yield case.between(
                mean, lower, upper, quantity="extinction_risk", unit="probability", draws=draws[:1000]
            ).noting(_range_of_models(means))
            if scenario != NO_SEA_LIONS:
                mean, lower, upper = risk.difference(draws, headline["risk"][0])
                yield case.between(
                    mean, lower, upper, quantity="added_extinction_risk", unit="difference in probability"
                )
        self.examples(population, headline["examples"])
        yield from self.curve(population, headline["risk"][len(scenarios) :], row)

    def examples(self, population: str, runs: np.ndarray) -> None:
        """Add a population's counted spawners and a few simulated runs to the table of examples."""
        counts = self.analysis.counts_of(population)
        series = {"counted": zip(counts["year"] - counts["year"][0] + 1, counts["wild"], strict=True)}
        series |= {
            f"simulated_{n}": zip(range(1, len(run) + 1), run.tolist(), strict=True)
            for n, run in enumerate(runs, 1)
        }
        for name, points in series.items():
            for year, spawners in points:
                self.add(tables.EXAMPLES, population=population, series=name, year=year, spawners=spawners)

    def curve(self, population: str, by_rate: np.ndarray, row: Estimate) -> Iterator[Estimate]:
        """Give the highest predation rate that keeps a population's risk under the limit, if any.

        It also adds the risk at each rate, and the population's own row, to the result tables.
        """
        analysis, limit = self.analysis, self.analysis.settings.risk_limit
        for rate, draws in zip(CURVE_RATES, by_rate, strict=True):
            self.add(tables.RISK_CURVES, population=population, predation_rate=rate, **_risk_columns(draws))
        highest, upper, lower = (
            risk.highest_rate(CURVE_RATES, curve, limit) for curve in risk.with_limits(by_rate)
        )
        counts, broods = analysis.counts_of(population), analysis.broods_of(population)
        self.add(
            tables.POPULATIONS,
            population=population,
            first_year=counts["year"][0],
            last_year=counts["year"][-1],
            broods=row.sample_size,
            first_brood_year=broods["year"][0],
            last_brood_year=broods["year"][-1],
            historical="noaa" in broods["source"],
            years_projected=analysis.settings.years,
            risk_limit=limit,
            highest_predation_rate=highest,
        )
        if highest is not None:
            yield row.between(
                highest,
                lower or 0.0,
                upper,
                quantity="highest_predation_rate",
                unit="probability",
                denominator=Denominator("adults returning each year"),
            ).noting(
                caveats.HIGHEST_RATE(limit=limit),
                caveats.HIGHEST_RATE_TRIED() if highest == CURVE_RATES[-1] else None,
                None if analysis.run.populations[population].above_falls else caveats.BELOW_THE_FALLS(),
            )


def _risk_columns(by_draw: np.ndarray) -> dict[str, float]:
    """Give a risk and its limits for simulation error, as a table's three columns."""
    return dict(zip(("risk", "risk_lower", "risk_upper"), map(float, risk.with_limits(by_draw)), strict=True))


def _range_of_models(risks: list[float]) -> Caveat:
    """Say what risks the recruitment models give: one figure, if they are the same when rounded."""
    least, most = min(risks), max(risks)
    if wording.chance(least) == wording.chance(most):
        return caveats.MODELS_AGREE(models=len(risks), risk=least)
    return caveats.MODELS_DIFFER(models=len(risks), least=least, most=most)
