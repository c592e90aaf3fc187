"""What the user is told while fits run: which one it is, of how many, and about how long is left."""

import threading
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from time import monotonic

_FIRST_GUESS, _FIRST_GUESS_TO_COMPILE = 1.0, 15.0
"""In seconds, until this machine has been timed."""


class Progress:
    """Any thread may tell it what has happened. A fit is known by its label and its model."""

    def __init__(self, models: Sequence[str], to_compile: int, workers: int) -> None:
        self._lock = threading.Lock()
        self._total, self._workers = len(models), min(workers, len(models))
        self._unfinished = Counter(models)
        self._to_compile = to_compile
        self._started = 0
        self._running: dict[int, tuple[str, float]] = {}
        self._seconds: dict[str, list[float]] = defaultdict(list)
        self._compile_seconds: list[float] = []
        self._compiling: str | None = None

    def compiling(self, title: str) -> str:
        """Note that a model has begun to compile, and give the line that tells the user."""
        with self._lock:
            self._compiling = title
            return f"Compiling {title} ({self._time_left()})"

    def compiled(self, seconds: float) -> None:
        """Note that a model has finished compiling, and how long it took."""
        with self._lock:
            self._compiling, self._to_compile = None, max(self._to_compile - 1, 0)
            self._compile_seconds.append(seconds)

    def starting(self, label: str) -> tuple[int, str]:
        """Note that a fit has started, and give its number and the line that tells the user."""
        with self._lock:
            self._started += 1
            self._running[self._started] = label, monotonic()
            if self._total == 1:  # It follows from another fit, and no time is known for it.
                return 1, f"Fitting {label}"
            return (
                self._started,
                f"Fitting {label} (fit {self._started} of {self._total}, {self._time_left()})",
            )

    def finished(self, number: int, model: str) -> None:
        """Note that a fit has ended, and keep its time for estimating that of the model's other fits."""
        with self._lock:
            _, started = self._running.pop(number)
            self._seconds[model].append(monotonic() - started)
            self._unfinished[model] -= 1

    def still_working(self) -> str:
        """Give the line that says what is running, for when nothing has started for a while."""
        with self._lock:
            if not self._running:
                return f"Still compiling {self._compiling or 'a model'}"
            number, (label, started) = min(self._running.items())
            waited = _roughly(monotonic() - started)
            return f"Still on fit {number} of {self._total}, after {waited}: {label}"

    def _time_left(self) -> str:
        """Estimate the time left in words, from how long fits and compiles have taken so far."""
        every = [seconds for timed in self._seconds.values() for seconds in timed]
        typical = fmean(every or [_FIRST_GUESS])
        fitting = sum(
            count * fmean(self._seconds[model] or [typical]) for model, count in self._unfinished.items()
        )
        compiling = self._to_compile * fmean(self._compile_seconds or [_FIRST_GUESS_TO_COMPILE])
        return f"about {_roughly(fitting / self._workers + compiling)} left"


def _roughly(seconds: float) -> str:
    """Write a duration in round numbers, such as ``3 s``, ``45 s`` or ``2 min``."""
    if seconds >= 90:
        return f"{seconds / 60:.0f} min"
    if seconds >= 10:
        return f"{5 * round(seconds / 5)} s"
    return f"{max(seconds, 1):.0f} s"
