"""The functional response, tuned, from ``likelihood`` and ``priors``. Read ``stated`` first."""

from collections.abc import Mapping

import numpy as np

from predation_models.diet.likelihood import log_likelihood, log_overdispersion
from predation_models.diet.priors import change_of_variables, log_prior, to_parameters
from predation_models.diet.response import SCARCE, Response
from predation_models.kernel import Layout, cube, matrix, pack_named, vector, write
from predation_models.problem import Array, Problem

TITLE = "the model of the sea lions' diet"
DIMS = {
    "log_attack_rate": ("prey",),
    "handling_time": ("prey",),
    "exponent": (),
    "overdispersion": ("prey",),
}


def layout(problem: Problem) -> Layout:
    """Pack a problem's data for the kernel, with 5 coordinates, or 7 if guts are overdispersed."""
    size = 7 if problem.options["overdispersed"] else 5
    data = pack_named(("typical_log_abundance", "lamprey", "chinook", "guts", "fuller"), problem.data)
    return Layout(data, coordinates=size, values=size)


def log_density(position: Array, data: Array, gradient: Array, values: Array) -> float:
    """Give the functional response's log posterior density, and put its gradient in ``gradient``.

    ``values`` gets the parameters of ``log_likelihood``.
    """
    typical_log_abundance, lamprey, chinook = vector(data, 0), cube(data, 1), cube(data, 2)
    guts, fuller = matrix(data, 3), matrix(data, 4)
    parameters = to_parameters(position, typical_log_abundance)
    if len(values):
        write(values, 0, parameters)
    total = log_likelihood(parameters, lamprey, chinook, guts, gradient) + log_prior(parameters, gradient)
    total += log_overdispersion(parameters, fuller, gradient)
    return total + change_of_variables(position, typical_log_abundance, gradient)


def variables(problem: Problem, positions: Array, values: Array) -> dict[str, Array]:
    """Give the attack rates, handling times, exponent and any overdispersion, from ``values``."""
    named = {
        "log_attack_rate": values[:, :2],
        "handling_time": np.exp(values[:, 2:4]),
        "exponent": values[:, 4] - 1,
    }
    if problem.options["overdispersed"]:
        named["overdispersion"] = np.exp(values[:, 5:])
    return named


def published(problem: Problem, variables: Mapping[str, Array]) -> list[Array]:
    """List what must converge: every parameter, and the lamprey's share of the diet when scarce."""
    chains, draws = variables["exponent"].shape
    response = Response.of({name: np.concatenate(values) for name, values in variables.items()})
    diet_share = response.lamprey_in_diet(np.array([SCARCE])).reshape(chains, draws)
    return [*variables.values(), diet_share]
