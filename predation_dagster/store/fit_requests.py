"""A fit that a study asks for, and the key under which it is cached."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from predation_dagster.base.cache_key import cache_key
from predation_models import sampling
from predation_models.problem import Problem, SamplerSettings


@dataclass(frozen=True, eq=False)
class FitRequest:
    study: str
    label: str
    """For people. It is no part of the cache key."""
    problem: Problem
    settings: SamplerSettings
    sampled: bool = True
    """False for a model with ``calculate``, which takes only the seed from the settings."""
    of_own_tags: bool = False
    """The tags are the user's, and not shipped. Such fits are run first."""
    year: int | None = None
    """Set on a fit to the tags of one year. That year's partition runs it."""

    @cached_property
    def id(self) -> str:
        """Give the key under which the fit is cached.

        It is a hash of the inputs and their labels, the model's code and options, and the sampler's settings.
        """
        problem = self.problem
        settings = self.settings if self.sampled else self.settings.seed
        data = {name: np.asarray(problem.data[name]) for name in sorted(problem.data)}
        modules = [problem.model, sampling.__name__]
        return cache_key(modules, problem.model, data, problem.coords, problem.options, settings)
