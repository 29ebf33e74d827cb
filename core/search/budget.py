"""When a run ends, and the checking of the numbers that say so."""

import numbers
import os
from typing import Any

import attrs

from shopsearch.core.errors import UsageError
from shopsearch.core.schedule import Number

UNLIMITED = 2**62
DEFAULT_SECONDS = 10.0
MAX_WORKERS = 1024


@attrs.frozen
class Budget:
    """When a run ends. `iterations` counts over all workers."""

    time_limit: float | None = None
    iterations: int | None = None
    target: Number | None = None
    workers: int = 1

    def share(self, worker: int) -> int:
        """One worker's part of the iterations."""
        if self.iterations is None:
            return UNLIMITED
        return self.iterations // self.workers + (worker < self.iterations % self.workers)


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_number(name: str, value: Any, kind: type, low: float, high: float = 2**62) -> Any:
    """`value` as a plain int or float, or a `UsageError` that says what `name` may be."""
    if value is None:
        return None
    whole = isinstance(value, numbers.Integral)
    valid = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not valid or not low <= value < high or (kind is int and not whole):
        number = "a whole number" if kind is int else "a finite number"
        limits = f" from {low:g}" + (f" to {high - 1:g}" if high < 2**62 else " up")
        raise UsageError(f"{name} must be {number}{limits if low >= 0 else ''}, not {value!r}")
    return int(value) if whole else float(value)


def checked_budget(time_limit: Any, iterations: Any, target: Any, workers: Any) -> Budget:
    """A budget from what a user gave. With no limit, it is the default time."""
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    return Budget(
        checked_number("the time limit", time_limit, float, 0),
        checked_number("iterations", iterations, int, 0),
        checked_number("the target", target, float, -(2**62)),
        checked_number("workers", workers, int, 1, MAX_WORKERS + 1) or core_count(),
    )
