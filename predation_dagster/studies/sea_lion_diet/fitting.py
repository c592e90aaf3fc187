"""One analysis, through its four cached stages: detection, quadrature, NUTS and the predictive check."""

from dataclasses import dataclass

from predation_dagster.store.fits import Fit, FitRequest, Fitter
from predation_dagster.studies.sea_lion_diet import caveats
from predation_dagster.studies.sea_lion_diet.analyses import Analysis
from predation_dagster.studies.sea_lion_diet.settings import SeaLionDiet
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.caveats import FIT_TROUBLE
from predation_dagster.study_kit.estimates import KEPT_DRAWS, Estimate, Status
from predation_models.diet import inputs as model
from predation_models.diet.response import Response, thinned
from predation_models.problem import Array, Problem

MOST_QUADRATURE_ERROR = 0.05
"""In posterior standard deviations. It is about the Monte Carlo error of 400 effective draws."""
DOUBTFUL = 0.05
"""A posterior predictive p-value below this is reported as a misfit."""
_MOST_NEAR_BOUNDS = 0.01


@dataclass(frozen=True, eq=False)
class Fitted:
    analysis: Analysis
    counting: model.Counting
    detection: Fit
    posterior: Fit
    predictive: Fit
    """Its draws go with ``response.thinned(KEPT_DRAWS)``."""

    @property
    def response(self) -> Response:
        """Give the posterior draws of the functional response's parameters."""
        return Response(*(self.posterior[name] for name in Response._fields))

    @property
    def dispersion_p_values(self) -> Array:
        """Give each prey's chance that replicated guts vary at least as much as the real ones."""
        return (self.predictive["replicated_dispersion"] >= self.predictive["dispersion"]).mean(axis=0)

    @property
    def label(self) -> Estimate:
        """Give what the fit's estimates share, with caveats on its priors' limits and any misfit."""
        label = self.analysis.label.but(fit_id=self.posterior.id)
        if (share := self.response.share_near_bounds) > _MOST_NEAR_BOUNDS:
            label = label.noting(caveats.NEAR_PRIOR_LIMITS(share=share))
        if (self.dispersion_p_values < DOUBTFUL).any():
            label = label.noting(caveats.GUTS_VARY_MORE())
        return label


@dataclass(frozen=True, eq=False)
class Unfitted:
    analysis: Analysis
    status: Status
    why: Caveat
    fit_id: str | None = None

    @property
    def label(self) -> Estimate:
        """Give the label for rows without numbers, saying why there is no fit."""
        return self.analysis.label.but(fit_id=self.fit_id).withheld(self.status, self.why)


def detection_request(analysis: Analysis, settings: SeaLionDiet) -> FitRequest:
    """Ask for the fit of the share of lamprey that the daytime count sees."""
    label = f"daytime detection of lamprey, from {analysis.intervals.height} intervals"
    return settings.request(label, analysis.detection_problem(), sampled=False)


def fit(analysis: Analysis, settings: SeaLionDiet, fitter: Fitter) -> Fitted | Unfitted:
    """Fit the functional response to one analysis, stage by stage, or say why it has no fit."""

    def stage(what: str, problem: Problem, sampled: bool = False) -> Fit:
        label = f"{what}, {analysis.window_days}-day windows, from {analysis.basis}"
        return fitter(settings.request(label, problem, sampled))

    def failed(stage: Fit, why: Caveat | None = None) -> Unfitted:
        status: Status = "not_converged" if stage.ok else stage.status
        return Unfitted(analysis, status, why or FIT_TROUBLE(trouble=stage.trouble), stage.id)

    if analysis.lacks:
        return Unfitted(analysis, *analysis.lacks)
    detection = fitter(detection_request(analysis, settings))
    if not detection.ok:
        return failed(detection)
    try:
        removals, counting = analysis.removals(), settings.counting(detection["median"])
    except ValueError as error:
        return Unfitted(analysis, "no_input", caveats.CANNOT_BE_FITTED(reason=str(error)), detection.id)
    rules = stage("prey allowed by the counts", model.quadrature_problem(removals, counting))
    if not rules.ok:
        return failed(rules)
    kind = ", negative binomial" if analysis.overdispersed else ""
    problem = model.response_problem(removals, rules.values, analysis.overdispersed)
    posterior = stage(f"functional response{kind}", problem, sampled=True)
    if not posterior.ok:
        return failed(posterior)
    draws = Response(*(posterior[name] for name in Response._fields)).thinned(KEPT_DRAWS)
    excess = thinned(posterior["overdispersion"], KEPT_DRAWS) if analysis.overdispersed else None
    problem = model.predictive_problem(removals, counting, rules.values, draws, excess)
    predictive = stage(f"predictive check{kind}", problem)
    if not predictive.ok:
        return failed(predictive)
    if not (shift := float(predictive["quadrature_error"])) <= MOST_QUADRATURE_ERROR:
        return failed(predictive, caveats.QUADRATURE_ERROR(shift=shift))
    return Fitted(analysis, counting, detection, posterior, predictive)
