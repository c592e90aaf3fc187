"""What ``prior_survivors`` does to the annual smolt predation rate, in five invented seasons.

Each has a run of eleven weeks, with the same share found in every week but for chance.
"""

import numpy as np
from scipy import stats

from predation_dagster.base import config
from predation_models import sampling
from predation_models.problem import SamplerSettings
from predation_models.smolt.inputs import Detection, Season, rate_problem, spanning
from predation_models.smolt.simulate import CORMORANT_DEPOSITION, TERN_DEPOSITION

WEEKS = np.arange(15, 26)
TERNS = TERN_DEPOSITION, Detection.measured(np.array([[15, 100, 59], [37, 100, 98]]), 2.5, 0.25)
CORMORANTS = CORMORANT_DEPOSITION, Detection.assumed(0.36, 0.81, 22, 0.05)
UNASSIGNED = spanning([TERN_DEPOSITION, CORMORANT_DEPOSITION]), Detection.assumed(0.36, 0.87, 22, 0.05)
SEASONS = [
    ("terns, control tags", TERNS, 5, 500),
    ("cormorants, assumed detection", CORMORANTS, 5, 500),
    ("terns, control tags", TERNS, 4_500, 40_000),
    ("cormorants, assumed detection", CORMORANTS, 920, 20_000),
    ("unassigned, assumed detection", UNASSIGNED, 3_800, 40_000),
]


def main() -> None:
    settings = SamplerSettings(**config.defaults()["smolt_predation"]["sampler"])
    rng, run = np.random.default_rng(1), stats.norm.pdf(WEEKS, 20, 1.8)
    for name, priors, found, tags in SEASONS:
        available = rng.multinomial(tags - len(WEEKS), run / run.sum()) + 1
        recovered = rng.multivariate_hypergeometric(available, found)
        for survivors in (0, 4):
            posterior = sampling.fit(
                rate_problem(Season(WEEKS, available, recovered, *priors, survivors)), settings
            )
            median, lower, upper = np.quantile(posterior["predation"], [0.5, 0.025, 0.975])
            trouble = "" if posterior.diagnostics.converged else f", not converged: {posterior.diagnostics}"
            rate = f"{median:.1%} ({lower:.1%} to {upper:.1%})"
            print(f"{name}, {found:,} of {tags:,}, prior_survivors {survivors}: {rate}{trouble}")


if __name__ == "__main__":
    main()
