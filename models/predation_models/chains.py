"""Chains that nutpie is running, from which draws can be taken as they come."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import nutpie
import pyarrow

from predation_models.problem import Array, SamplerSettings

SAMPLE_STATS = ("diverging", "energy", "n_steps", "step_size")
_SHORTEST_WAIT = 0.01
"""In seconds, between looks at the draws. Each look copies them."""


class Chains:
    """A chain's draws depend only on its seed, so its first N are the same whenever they are taken."""

    def __init__(self, sampler: Any, tune: int, while_waiting: Callable[[], None]) -> None:
        self._sampler, self._tune, self._while_waiting = sampler, tune, while_waiting
        self._started = time.perf_counter()
        self._finished = False
        self._draws: list[Any] = []
        self._stats: list[Any] = []

    def take(self, variable: str, start: int, stop: int) -> tuple[Array, dict[str, Array]]:
        """Wait for draws ``start`` to ``stop`` after tuning, and give them with their statistics.

        The draws are (chain, draw, coordinate).
        """
        self._wait_for(self._tune + stop)
        first, count = self._tune + start, stop - start

        def column(batch: Any, name: str) -> Any:
            return pyarrow.array(batch.column(name)).slice(first, count)

        positions = [column(batch, variable).flatten().to_numpy().reshape(count, -1) for batch in self._draws]
        stats = {
            name: np.array([column(batch, name).to_numpy(zero_copy_only=False) for batch in self._stats])
            for name in SAMPLE_STATS
        }
        return np.array(positions), stats

    def _wait_for(self, rows: int) -> None:
        """Run until every chain has this many rows, tuning included, and then pause."""
        if self._rows() >= rows:
            return
        self._sampler.resume()
        while (done := self._rows()) < rows:
            if self._finished:
                raise RuntimeError("the sampler stopped before it had taken its draws")
            elapsed = time.perf_counter() - self._started
            # Tuning is slower than what follows, so this would overshoot if it were not cut short.
            expected = elapsed * min(0.5 * (rows - done) / max(done, 1), 1)
            self._look(after=max(expected, _SHORTEST_WAIT))
        if not self._finished:
            self._sampler.pause()

    def _look(self, after: float) -> None:
        """Wait ``after`` seconds, or until the sampler ends, and then copy its draws so far."""
        deadline, trace = time.perf_counter() + after, None
        while trace is None and (left := deadline - time.perf_counter()) > 0:
            self._while_waiting()
            with suppress(TimeoutError):
                trace = self._sampler.wait(timeout=min(left, 1))
        self._finished = trace is not None
        if trace is None:
            trace = self._sampler.inspect()
        self._draws, self._stats = trace.get_arrow_trace()

    def _rows(self) -> int:
        """Count the draws, tuning included, that the slowest chain had at the last look."""
        return min((batch.num_rows for batch in (*self._draws, *self._stats)), default=0)


@contextmanager
def running(
    model: Any, settings: SamplerSettings, most_draws: int, while_waiting: Callable[[], None]
) -> Iterator[Chains]:
    """Start a thread for each chain, and stop them all on leaving."""
    sampler = nutpie.sample(
        model,
        chains=settings.chains,
        cores=settings.chains,  # With fewer, a chain would not start until another had taken all its draws.
        tune=settings.tune,
        draws=most_draws,
        target_accept=settings.target_accept,
        seed=settings.seed,
        progress_bar=False,
        blocking=False,
        return_raw_trace=True,
    )
    try:
        yield Chains(sampler, settings.tune, while_waiting)
    finally:
        with suppress(ValueError):  # It had finished.
            sampler.cancel()
