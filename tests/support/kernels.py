"""Calling a model's kernel from a test."""

import importlib

import numpy as np

from predation_models import kernel_cache, pymc_bridge


class Kernel:
    def __init__(self, problem):
        self.problem, self.model = problem, importlib.import_module(problem.model)
        self.layout = self.model.layout(problem)
        address = kernel_cache.machine_code(self.model.log_density).address
        self.program = pymc_bridge.program(address, self.layout)

    def density(self, position):
        return float(pymc_bridge.density_and_gradient(position, self.program)[0])

    def gradient(self, position):
        return pymc_bridge.density_and_gradient(position, self.program)[1]

    def values(self, position):
        values = np.empty((1, self.layout.values))
        pymc_bridge.fill_values(position[None], self.program, values)
        return values

    def variables(self, position):
        named = self.model.variables(self.problem, position[None], self.values(position))
        return {name: draws[0] for name, draws in named.items()}

    def assert_gradient_is_the_densitys(self, position):
        """By finite differences. Plain Python, which checks every index, must give the same."""
        steps = 1e-6 * np.eye(len(position))
        slopes = [(self.density(position + step) - self.density(position - step)) / 2e-6 for step in steps]
        rounding = 1e-9 * abs(self.density(position))
        np.testing.assert_allclose(self.gradient(position), slopes, rtol=1e-5, atol=1e-5 + rounding)

        gradient, values = np.zeros(len(position)), np.full(self.layout.values, np.nan)
        density = self.model.log_density(position, self.layout.data, gradient, values)
        np.testing.assert_allclose(density, self.density(position), rtol=1e-10)
        np.testing.assert_allclose(gradient, self.gradient(position), rtol=1e-7, atol=1e-8)
        np.testing.assert_allclose(values, self.values(position)[0], rtol=1e-9, atol=1e-12, equal_nan=False)
