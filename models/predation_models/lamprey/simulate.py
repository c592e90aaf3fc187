"""Simulated functional responses, for trying the decision analysis without a fit."""

import numpy as np

from predation_models.diet.response import Response


def simulate_responses(rng: np.random.Generator, draws: int) -> Response:
    """Draw responses spread widely enough to include populations that settle, cycle and die out."""
    return Response(
        rng.uniform(0, 4, (draws, 2)), rng.uniform(0, 0.4, (draws, 2)), rng.uniform(-0.9, 0.5, draws)
    )
