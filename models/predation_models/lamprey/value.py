"""The best action under uncertainty, and what it would be worth to remove the uncertainty first."""

import numpy as np

from predation_models.problem import Array


def value_of_information(utility: Array, weights: Array) -> dict[str, Array]:
    """Find the best action, and the expected gain from first removing each kind of uncertainty.

    It works from utility (action, draw, parasitism), once for each row of weights (set, draw) on the draws.

    ``best`` is the index of a*, and ``expected_utility`` is max_a E[U]. The rest are gains over that:
    ``evpi`` is E[max_a U]; ``evpi_functional_response`` is E_f[max_a E_p U]; ``evpi_parasitism`` is E_p[max_a
    E_f U].
    """
    by_level = np.tensordot(weights, utility, axes=(1, 1))
    expected = by_level.mean(axis=2)
    hedged = expected.max(axis=1)
    informed = {
        "evpi": weights @ utility.max(axis=0).mean(axis=1),
        "evpi_functional_response": weights @ utility.mean(axis=2).max(axis=0),
        "evpi_parasitism": by_level.max(axis=1).mean(axis=1),
    }
    gains = {name: np.maximum(value - hedged, 0) for name, value in informed.items()}  # Rounding aside.
    return {"best": expected.argmax(axis=1), "expected_utility": hedged, **gains}
