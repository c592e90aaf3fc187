"""Running one species' fits, and turning them into estimates and tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import polars as pl

from predation_dagster.base.tables import Table
from predation_dagster.store.fits import Fit, Fitter
from predation_dagster.studies.viability import quoted, tables
from predation_dagster.studies.viability.fits import CURVE_RATES, NO_SEA_LIONS, Analysis, Model
from predation_dagster.studies.viability.settings import STEELHEAD
from predation_dagster.study_kit import shipped, wording
from predation_dagster.study_kit.estimates import Estimate, Findings, files_of
from predation_models.viability import recruits, risk

_PREDATOR = "california_sea_lion"
_GET_STEELHEAD = (
    "Run predation refresh without --offline to pull NOAA's series, or download "
    "inst/extdata/PNW_Listed_Salmonids_2016.csv from github.com/nwfsc-math-bio/NWCTrends and run "
    "predation import on it."
)
_PARAMETERS = {
    "productivity": ("productivity", "recruits per spawner"),
    "density_dependence": ("density_dependence", "per spawner"),
    "error": ("recruitment_error", "standard deviation of log recruits"),
}


def of_run(analysis: Analysis, fitter: Fitter) -> Findings:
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
                population, work.too_little(population, f"{broods} broods with recruits")
            )
    return Findings(estimates, tables={table: table.of(work.rows[table]) for table in tables.TABLES})


@dataclass
class _Work:
    analysis: Analysis
    fitter: Fitter
    rows: dict[Table, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, table: Table, model: Model | None = None, /, **values: Any) -> None:
        described = asdict(model) | {"headline": model == self.analysis.headline} if model else {}
        self.rows[table].append({"species": self.analysis.species, **described, **values})

    def about(self, population: str, pooled: bool = False, broods: bool = False) -> Estimate:
        """What a population's rows share, dated by its ``broods`` or else by its counts.

        ``pooled`` rests on every population of the run.
        """
        counts = self.analysis.counts_of(population)
        files = files_of(self.analysis.series if pooled else counts)
        row = shipped.label(files, location=population, prey=self.analysis.species, life_stage="adult")
        if counts.is_empty():
            return row if files else row.but(basis="observations")
        used = self.analysis.broods_of(population) if broods else counts
        old, first, last = used.filter(source="noaa")["year"], used["year"][0], used["year"][-1]
        return row.but(years=used["year"].to_list()).noting(
            f"Historical: it rests on NOAA's series for {old[0]} to {old[-1]}, which is not ODFW's "
            "reconstruction. See ODFW's own risks, as reported_extinction_risk, before citing it."
            if len(old)
            else None,
            f"From the broods of {first} to {last}." if broods else f"From counts for {first} to {last}.",
            "It joins series from different sources, whose methods may differ."
            * (counts["source"].n_unique() > 1),
        )

    def assumptions(self, population: str) -> Iterator[str]:
        """Of a projection."""
        analysis, counts = self.analysis, self.analysis.counts_of(population)
        start = analysis.starting_years(population).tolist()
        yield quoted.WARNINGS.get((analysis.species, population), "")
        yield f"It starts from the spawners of {wording.years(start)}."
        if guessed := sorted(set(start) - set(counts["year"])):
            yield f"Those of {wording.years(guessed)} were not counted, and are interpolated."
        if later := [year for year in counts["year"] if year > start[-1]]:
            yield f"The counts of {wording.years(later)} are too few to start it, and enter the trend."
        if analysis.run.populations[population].above_falls:
            returns = counts.drop_nulls("adults").filter(pl.col("year") > analysis.run.early_until)["year"]
            if assumed := sorted(set(returns) - set(analysis.watched["year"])):
                yield f"Losses to sea lions in {wording.years(assumed)} are assumed, by interpolation."

    def too_little(self, population: str, has: str) -> Estimate:
        analysis, row = self.analysis, self.about(population)
        if analysis.species == STEELHEAD and analysis.series.is_empty():
            return row.withheld("no_input", f"There are no spawner counts. {_GET_STEELHEAD}")
        why = f"It has {has}, and needs {analysis.settings.fewest_years}: see cohorts.spawner_series."
        return row.withheld("no_input", why)

    def mortality(self) -> Iterator[Estimate]:
        for year in self.analysis.watched.iter_rows(named=True):
            row = shipped.label(
                year["files"],
                predator=_PREDATOR,
                location="WFF",
                prey=self.analysis.species,
                life_stage="adult",
                year=year["year"],
            ).noting(
                "Expanded for water that was not watched, and for steelhead for the early run.", year["note"]
            )
            yield row.but(
                quantity="expanded_predation_rate", unit="probability", estimate=year["predation_rate"]
            )
            if year["focal_kills"] is not None:
                yield row.but(quantity="focal_fish_killed", unit="fish", estimate=year["focal_kills"])

    def trend(self, population: str) -> Iterator[Estimate]:
        request, counts = self.analysis.trend(population), self.analysis.counts_of(population)
        labels = {"quantity": "spawner_trend", "unit": "percent a year"}
        if request is None:
            yield self.too_little(population, f"{(counts['wild'] >= 1).sum()} years with wild spawners").but(
                **labels
            )
            return
        fit = self.fitter(request)
        row = self.about(population).but(fit_id=fit.id, sample_size=counts.height, **labels)
        if not fit.ok:
            yield row.withheld(fit.status, fit.trouble)
            return
        yield row.from_draws(100 * np.expm1(fit["slope"]), "highest_density")
        yield row.but(
            quantity="probability_of_decline", unit="probability", estimate=float((fit["slope"] < 0).mean())
        )

    def recruitment(self, population: str, fit: Fit) -> Iterator[Estimate]:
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
            .noting(f"Model: {analysis.headline}.")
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
        for scenario in self.analysis.scenarios(population):
            yield withheld.but(
                quantity="extinction_risk", unit="probability", scenario=scenario, predator=_PREDATOR
            )

    def risks(self, population: str, fits: dict[Model, Fit]) -> Iterator[Estimate]:
        analysis, scenarios = self.analysis, self.analysis.scenarios(population)
        projections = {
            model: self.fitter(analysis.projection(model, fit, population)) if fit.ok else fit
            for model, fit in fits.items()
        }
        by_model = {model: fit["risk"][: len(scenarios)] for model, fit in projections.items() if fit.ok}
        for model, by_draw in by_model.items():
            for (scenario, rate), draws in zip(scenarios.items(), by_draw, strict=True):
                labels = {"population": population, "scenario": scenario, "fit_id": projections[model].id}
                self.add(tables.RISKS, model, predation_rate=rate, **labels, **_risk_columns(draws))

        headline, broods = projections[analysis.headline], analysis.broods_of(population).height
        row = self.about(population, pooled=True, broods=True).but(
            predator=_PREDATOR, fit_id=headline.id, sample_size=broods
        )
        if not headline.ok:
            yield from self.without_risks(population, row.withheld(headline.status, headline.trouble))
            return
        zeros = analysis.counts_of(population)["recruits"].count() - broods
        row = row.but(interval="monte_carlo").noting(
            f"Over {analysis.settings.years} years. Model: {analysis.headline}. "
            "The interval is simulation error alone. It compares scenarios, and is no forecast.",
            *self.assumptions(population),
            f"It leaves out {zeros} broods with no wild spawners or no recruits, and so may be too hopeful."
            if zeros
            else None,
        )
        for index, (scenario, rate) in enumerate(scenarios.items()):
            draws, means = headline["risk"][index], [by_draw[index].mean() for by_draw in by_model.values()]
            case = row.but(scenario=scenario).noting(
                f"Sea lions take {rate:.1%} every year." if rate else None
            )
            mean, lower, upper = map(float, risk.with_limits(draws))
            yield case.between(
                mean, lower, upper, quantity="extinction_risk", unit="probability", draws=draws[:1000]
            ).noting(f"The {len(means)} recruitment models give {_spread(min(means), max(means))}.")
            if scenario != NO_SEA_LIONS:
                mean, lower, upper = risk.difference(draws, headline["risk"][0])
                yield case.between(
                    mean, lower, upper, quantity="added_extinction_risk", unit="difference in probability"
                )
        self.examples(population, headline["examples"])
        yield from self.curve(population, headline["risk"][len(scenarios) :], row)

    def examples(self, population: str, runs: np.ndarray) -> None:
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
                highest, lower or 0.0, upper, quantity="highest_predation_rate", unit="probability"
            ).noting(
                f"The most that keeps the risk under {100 * limit:g}%. Another model may allow far less.",
                "It is the highest rate tried." if highest == CURVE_RATES[-1] else None,
                None
                if analysis.run.populations[population].above_falls
                else "This population does not pass the falls: "
                "the rate is on top of any predation that it met in those years.",
            )


def _risk_columns(by_draw: np.ndarray) -> dict[str, float]:
    return dict(zip(("risk", "risk_lower", "risk_upper"), map(float, risk.with_limits(by_draw)), strict=True))


def _spread(least: float, most: float) -> str:
    return " to ".join(dict.fromkeys(map(wording.chance, (least, most))))
