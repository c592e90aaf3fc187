"""Adults lost, as against eaten: some of those eaten would have died of another cause further up."""

from collections.abc import Iterator, Sequence

import numpy as np

from predation_dagster.store.fits import Fit
from predation_dagster.studies.adult_predation import caveats
from predation_dagster.studies.adult_predation.rows import summarized
from predation_dagster.studies.adult_predation.seasons import Analysis
from predation_dagster.study_kit.estimates import ADULTS_LOST, SHARE_LOST, Estimate, worked_out
from predation_models.problem import Array


def of_years(analysis: Analysis, fit: Fit, rows: Sequence[Estimate]) -> Iterator[Estimate]:
    """Give each year's share and number of adults lost above the last dams to each predator.

    They are for the annual rows of this fit, and of any quoted for the same years.
    """
    annual = {(row.quantity, row.predator, row.year, row.basis): row for row in rows if row.annual}
    years = [year.year for year in analysis.years]
    for (quantity, predator, year, basis), rate in annual.items():
        colonies = analysis.predators.get(predator or "")
        if quantity != "predation_probability" or rate.estimate is None or rate.draws is None:
            continue
        if not (fit.ok and analysis.pass_all_dams and colonies and year in years):
            continue
        mortality = fit.select("mortality", year=year)
        # The rate's own draws are used, so that the loss keeps their order and any error that years share.
        taken = np.linspace(0, len(mortality) - 1, len(rate.draws)).astype(int)
        eaten, in_reach = (
            fit.select(name, year=year, colony=colonies)[taken].sum(axis=-1)
            for name in ("predation", "conditional_predation")
        )
        lost, missing = loss(in_reach * (rate.draws / eaten)[:, None], 1 - mortality[taken])
        of_loss = [caveats.LOSS_IS_ADDITIVE()]
        if basis != analysis.basis:
            of_loss.append(caveats.QUOTED_RATE_SHARED_OUT())
        of_loss.append(caveats.OF_THE_FISH_EATEN())
        yield summarized(
            rate.but(
                annual=False, is_minimum=False, basis=worked_out(basis), caveats=(*of_loss, *rate.caveats)
            ),
            SHARE_LOST,
            lost,
        )
        consumed = annual.get(("fish_consumed", predator, year, basis))
        if consumed and consumed.estimate is not None:
            fish = missing * consumed.estimate / rate.estimate
            label = consumed.but(
                annual=False, is_minimum=False, basis=worked_out(basis), caveats=(*of_loss, *consumed.caveats)
            )
            yield summarized(label, ADULTS_LOST, fish, "fish")


def loss(in_reach: Array, passing: Array) -> tuple[Array, Array]:
    """Give the share lost of those that would have got through, and that as a share of the run.

    ``in_reach`` is (draw, reach), the share eaten of the fish entering. The last is above the last dams,
    which ``passing`` of the run got past.
    """
    spared = 1 - np.minimum(in_reach, 0.999)
    through = passing * spared[:, -1]
    return 1 - spared.prod(axis=1), through / spared.prod(axis=1) - through
